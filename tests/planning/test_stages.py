"""What stages hand to each other."""

import numpy as np
import pandas as pd

from aid_core.assembly.demand.context import with_items
from aid_core.assembly.inputs import Inputs, SupplyReader
from aid_core.compute.digests import digest
from aid_core.compute.executor import LocalExecutor
from aid_core.domain.panel import Panel
from aid_core.planning.planner import Planner
from aid_core.planning.stages import STAGES
from aid_core.settings import Settings


def test_a_stage_reads_what_one_earlier_stage_makes_and_as_the_same_type():
    made = {"inputs": Inputs, "supply": SupplyReader}
    for stage in STAGES.values():
        assert stage.reads == {name: made.get(name) for name in stage.reads}, stage.name
        assert not made.keys() & stage.makes.keys(), stage.name
        made |= stage.makes


def test_a_cost_a_supplier_and_a_name_reach_the_catalogue_but_not_the_forecasts_panel():
    sales = Panel.of(np.ones((2, 8)))

    def planner(**columns):
        panel, _ = with_items(sales, sales.keys.assign(family="tea", **columns), sales.keys)
        return Planner.of(Inputs.of(panel), Settings(), LocalExecutor(1))

    bare, bought = planner(), planner(Vendor="Acme", Cost=2.5, Description="Assam")
    assert digest(bought["panel"]) == digest(bare["panel"])
    assert bought["catalogue"].loc[0, ["supplier", "unit_cost", "item_name"]].tolist() == ["Acme", 2.5, "Assam"]
    assert list(bought["attributes"]) == ["family", "Vendor", "Cost", "Description"]
    pd.testing.assert_frame_equal(sales.catalogue, bare.inputs().panel.catalogue)
