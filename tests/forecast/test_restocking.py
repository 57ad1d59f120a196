import numpy as np

from aid_core.assembly.inputs import Inputs
from aid_core.compute.executor import LocalExecutor
from aid_core.domain.panel import Panel
from aid_core.identify.flags import Status
from aid_core.planning.planner import Planner
from aid_core.settings import Settings


def test_an_empty_shelf_is_planned_for_its_demand_even_where_stockouts_last():
    random = np.random.default_rng(0)
    sales = random.poisson(20, (60, 80)).astype(float)
    for row, start in enumerate(random.integers(10, 60, 60)):
        sales[row, start : start + 10] = 0
    sales[0, -2:] = 0
    planner = Planner.of(Inputs.of(Panel.of(sales)), Settings(), LocalExecutor(1))
    flags, forecast = planner["flags"], planner["forecast"]
    assert flags.status[0, -1] == Status.STOCKOUT
    assert 15 < forecast.demand.mean[0, 0] < 25
