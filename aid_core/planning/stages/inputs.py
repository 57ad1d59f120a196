"""The first stage: the inputs, in the parts that later stages read."""

from dataclasses import replace

import pandas as pd

from aid_core.assembly.inputs import Inputs
from aid_core.inventory.policies import resolve_policies
from aid_core.planning.stage import Made, Work, stage


@stage(
    makes=("panel", "policies", "horizon", "stock", "shelf_overrides", "given_overrides", "issues", "deliveries"),
    settings=("policy", "forecast"),
    by_content=True,
)
def weekly_sales(work: Work, inputs: Inputs) -> Made:
    """Terms of ordering leave the panel for `policies`, so that a new service level retrains nothing."""
    panel = inputs.overrides.on_panel(inputs.panel)
    policies = resolve_policies(panel, work.settings.policy)
    return {
        "panel": replace(panel, terms=pd.DataFrame(index=range(len(panel)))),
        "policies": policies,
        "horizon": max(policies.horizon, work.settings.forecast.horizon),
        "stock": inputs.stock,
        "shelf_overrides": inputs.overrides.in_stock,
        "given_overrides": inputs.overrides,
        "issues": inputs.issues,
        "deliveries": inputs.deliveries,
    }
