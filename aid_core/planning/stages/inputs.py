"""The first stage: the inputs, in the parts that later stages read."""

from dataclasses import replace

import numpy as np
import pandas as pd

from aid_core.assembly.inputs import Inputs
from aid_core.domain.catalogue import catalogue_of
from aid_core.domain.periods import WEEK
from aid_core.inventory.policies import resolve_policies
from aid_core.planning.stage import Made, Work, stage


@stage(
    makes=(
        *("panel", "attributes", "catalogue", "policies", "lead_times", "horizon", "stock"),
        *("shelf_overrides", "given_overrides", "issues", "deliveries"),
    ),
    settings=("policy", "forecast"),
    by_content=True,
)
def weekly_sales(work: Work, inputs: Inputs) -> Made:
    """Terms of ordering leave the panel for `policies`, so that a new service level retrains nothing."""
    panel = inputs.overrides.on_panel(inputs.panel)
    policies = resolve_policies(panel, work.settings.policy)
    catalogue = catalogue_of(panel.attributes).assign(min_order_value=np.nan, next_order=panel.dates[-1] + WEEK)
    return {
        "panel": replace(panel, terms=pd.DataFrame(index=range(len(panel)))),
        "attributes": panel.attributes,
        "catalogue": catalogue,
        "policies": policies,
        "lead_times": pd.DataFrame(columns=["supplier", "receipts", "median_days", "q90_days"]),
        "horizon": max(policies.horizon, work.settings.forecast.horizon),
        "stock": inputs.stock,
        "shelf_overrides": inputs.overrides.in_stock,
        "given_overrides": inputs.overrides,
        "issues": inputs.issues,
        "deliveries": inputs.deliveries,
    }
