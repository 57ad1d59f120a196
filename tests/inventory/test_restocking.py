import numpy as np

from aid_core.compute import LocalExecutor
from aid_core.evaluate.replay import forecast_as_of
from aid_core.identify.flags import Status
from aid_core.panel import Panel
from aid_core.settings import Settings


def test_an_empty_shelf_is_planned_for_its_demand_even_where_stockouts_last():
    random = np.random.default_rng(0)
    sales = random.poisson(20, (60, 80)).astype(float)
    for row, start in enumerate(random.integers(10, 60, 60)):
        sales[row, start : start + 10] = 0
    sales[0, -2:] = 0
    flags, forecast = forecast_as_of(Panel.of(sales), Settings(), 2, LocalExecutor(1))
    assert flags.status[0, -1] == Status.STOCKOUT
    assert 15 < forecast.demand.mean[0, 0] < 25
