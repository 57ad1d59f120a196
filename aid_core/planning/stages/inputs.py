"""The first stage: the inputs, in the parts that later stages read."""

from dataclasses import dataclass, replace

import pandas as pd

from aid_core.assembly.demand.overrides import Overrides
from aid_core.assembly.inputs import Inputs
from aid_core.domain.catalogue import ACTIVE, for_learning
from aid_core.domain.panel import Panel
from aid_core.domain.problems import Issue
from aid_core.inventory.policies import Policies
from aid_core.planning.stage import Work, stage
from aid_core.purchasing.prices import Prices
from aid_core.purchasing.sourcing import Offers, Sourcing


@dataclass(frozen=True)
class InputsResult:
    panel: Panel
    attributes: pd.DataFrame
    catalogue: pd.DataFrame
    policies: Policies
    breaks: Prices
    backups: Offers
    currency: str | None
    prices: pd.DataFrame
    supplier_terms: pd.DataFrame
    lead_times: pd.DataFrame
    horizon: int
    shelf_overrides: pd.DataFrame
    given_overrides: Overrides
    issues: list[Issue]
    deliveries: list[int]


@stage(settings=("policy", "forecast", "purchasing"), by_content=True)
def weekly_sales(work: Work, inputs: Inputs) -> InputsResult:
    """Terms of ordering leave the panel, so that a new service level, price or supplier retrains nothing."""
    panel = inputs.overrides.on_panel(inputs.panel)
    terms = Sourcing.of(panel, work.settings, inputs.buying)
    usual = terms.usual
    policies, active = usual.policies, (panel.catalogue["item_status"] == ACTIVE).to_numpy()
    return InputsResult(
        panel=replace(
            panel,
            terms=pd.DataFrame(index=range(len(panel))),
            attributes=for_learning(panel.attributes),
            catalogue=pd.DataFrame(),
            active=active if active.any() else None,
        ),
        attributes=panel.attributes,
        catalogue=usual.catalogue,
        policies=policies,
        breaks=usual.prices,
        backups=terms.backups,
        currency=terms.currency,
        prices=terms.prices,
        supplier_terms=terms.supplier_terms,
        lead_times=terms.lead_times,
        horizon=max(policies.horizon, work.settings.forecast.horizon),
        shelf_overrides=inputs.overrides.in_stock,
        given_overrides=inputs.overrides.for_orders(policies.lead_time + policies.wait, policies.review_period),
        issues=inputs.issues + terms.issues,
        deliveries=inputs.deliveries,
    )
