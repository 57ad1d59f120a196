"""The first stage: the inputs, in the parts that later stages read."""

from dataclasses import dataclass, replace

import pandas as pd

from aid_core.assembly.demand.overrides import Overrides
from aid_core.assembly.inputs import Inputs
from aid_core.domain.catalogue import ACTIVE, for_learning
from aid_core.domain.network import Network
from aid_core.domain.panel import Panel
from aid_core.domain.problems import Issue
from aid_core.forecast.opening import idle_ahead
from aid_core.identify.closing_stock import SHORT_LIVED_DAYS
from aid_core.inventory.policies import Policies
from aid_core.planning.stage import Work, stage
from aid_core.purchasing.cash import cash_periods
from aid_core.purchasing.offers import Offers
from aid_core.purchasing.prices import Prices
from aid_core.purchasing.sourcing import Sourcing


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
    network: Network
    locations: pd.DataFrame
    location_rows: pd.DataFrame
    lead_times: pd.DataFrame
    horizon: int
    shelf_overrides: pd.DataFrame
    given_overrides: Overrides
    issues: list[Issue]
    deliveries: list[int]


@stage(settings=("policy", "forecast", "purchasing", "calendar"), by_content=True)
def weekly_sales(work: Work, inputs: Inputs) -> InputsResult:
    """Terms of ordering leave the panel, so that a new service level, price or supplier retrains nothing."""
    panel = inputs.overrides.on_panel(inputs.panel)
    panel = replace(panel, idle=idle_ahead(panel, work.settings.calendar.country))
    terms = Sourcing.of(panel, work.settings, inputs.buying)
    usual = terms.usual
    needed = usual.policies.horizon + _in_transit(usual.policies, panel.network)
    horizon = max(needed, work.settings.forecast.periods(panel.calendar))
    reach = max(horizon, cash_periods(panel))
    policies, active = _timed_for(reach, usual.policies), (panel.catalogue["item_status"] == ACTIVE).to_numpy()
    short_lived = (policies.shelf_life <= SHORT_LIVED_DAYS) & (panel.grain == "day")
    return InputsResult(
        panel=replace(
            panel,
            terms=pd.DataFrame(index=range(len(panel))),
            attributes=for_learning(panel.attributes),
            catalogue=pd.DataFrame(),
            locations=pd.DataFrame(),
            active=active if active.any() else None,
            short_lived=short_lived if short_lived.any() else None,
        ),
        attributes=panel.attributes,
        catalogue=usual.catalogue,
        policies=policies,
        breaks=usual.prices,
        backups=replace(terms.backups, policies=_timed_for(reach, terms.backups.policies)),
        currency=terms.currency,
        prices=terms.prices,
        supplier_terms=terms.supplier_terms,
        network=panel.network,
        locations=panel.locations.reindex(columns=["supplied_from", "address"])
        .reset_index(names="location")
        .astype("str"),
        location_rows=panel.locations,
        lead_times=terms.lead_times,
        horizon=horizon,
        shelf_overrides=inputs.overrides.in_stock,
        given_overrides=inputs.overrides.for_orders(policies.lead_time + policies.wait, policies.review_period),
        issues=inputs.issues + terms.issues,
        deliveries=inputs.deliveries,
    )


def _timed_for(periods: int, policies: Policies) -> Policies:
    """Without the timing of orders far beyond those periods, which by day would be most of what a plan stores."""
    kept = periods + policies.calendar.quarter
    return replace(policies, covers=policies.covers[:, :kept].copy(), leads=policies.leads[:, :kept].copy())


def _in_transit(policies: Policies, network: Network) -> int:
    """The periods by which a warehouse must look further ahead than its own order does."""
    return sum(int((policies.lead_time + policies.review_period - 1)[rows].max()) for rows in network.tiers[1:])
