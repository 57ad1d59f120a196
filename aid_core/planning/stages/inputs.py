"""The first stage: the inputs, in the parts that later stages read."""

from dataclasses import replace

import pandas as pd

from aid_core.assembly.inputs import Inputs
from aid_core.domain.catalogue import ACTIVE, for_learning
from aid_core.planning.stage import Made, Work, stage
from aid_core.purchasing.terms import Terms


@stage(
    makes=(
        *("panel", "attributes", "catalogue", "policies", "lead_times", "horizon", "stock"),
        *("shelf_overrides", "given_overrides", "issues", "deliveries"),
    ),
    settings=("policy", "forecast", "purchasing"),
    by_content=True,
)
def weekly_sales(work: Work, inputs: Inputs) -> Made:
    """Terms of ordering leave the panel, so that a new service level, price or supplier retrains nothing."""
    panel = inputs.overrides.on_panel(inputs.panel)
    terms = Terms.of(panel, work.settings, inputs.suppliers, inputs.receipts)
    policies, active = terms.policies, (terms.catalogue["item_status"] == ACTIVE).to_numpy()
    return {
        "panel": replace(
            panel,
            terms=pd.DataFrame(index=range(len(panel))),
            attributes=for_learning(panel.attributes),
            active=active if active.any() else None,
        ),
        "attributes": panel.attributes,
        "catalogue": terms.catalogue,
        "policies": policies,
        "lead_times": terms.lead_times,
        "horizon": max(policies.horizon, work.settings.forecast.horizon),
        "stock": inputs.stock,
        "shelf_overrides": inputs.overrides.in_stock,
        "given_overrides": inputs.overrides.for_orders(policies.lead_time + policies.wait, policies.review_period),
        "issues": inputs.issues + terms.issues,
        "deliveries": inputs.deliveries,
    }
