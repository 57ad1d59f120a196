"""The panels and origins on which forecasts are compared."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from aid_core.assembly.inputs import Inputs
from aid_core.compute.executor import LocalExecutor
from aid_core.domain.arrays import FloatArray
from aid_core.domain.panel import Panel
from aid_core.evaluate.metrics import rmsse, scaled_pinball
from aid_core.forecast.result import Demand
from aid_core.planning.planner import Planner
from aid_core.settings import Settings
from benchmarks import datasets

WEEKS_KEPT, WEEKS_SCORED = 5, 2
LEVELS = (0.8, 0.9, 0.95, 0.99)


@dataclass(frozen=True)
class Trial:
    """A history, and the demand of the weeks after it: NaN where unknown or known to be out of stock."""

    history: Panel
    actual: FloatArray

    def score(self, forecast: FloatArray) -> dict[str, float]:
        """The mean scores over the series, of a mean and then quantiles at `LEVELS`, each series x weeks."""
        sales, actual = self.history.sales, self.actual[:, :WEEKS_SCORED]
        losses = [scaled_pinball(sales, actual, *pair) for pair in zip(forecast[1:], LEVELS, strict=True)]
        return {"RMSSE": float(np.nanmean(rmsse(sales, actual, forecast[0]))), "pinball": float(np.nanmean(losses))}


def planner_of(history: Panel, settings: Settings | None = None) -> Planner:
    """The stages of a live run on this history, by default with the default settings."""
    return Planner.of(Inputs.of(history), settings or Settings(), LocalExecutor())


def points_and_quantiles(demand: Demand) -> FloatArray:
    """A forecast in the form that `Trial.score` takes."""
    return np.stack([demand.mean, *map(demand.quantile, LEVELS)])[:, :, :WEEKS_SCORED]


def trials(name: str) -> list[Trial]:
    """One trial for each origin of a panel in `REAL` or `HARD`."""
    return (REAL | HARD)[name]()


def at_origins(panel: Panel, origins: range, weeks: int | None = None, ahead: int = WEEKS_KEPT) -> list[Trial]:
    """Trials that see the last `weeks` before each origin, or all. Weeks beyond the panel's end are unknown."""
    demand = np.pad(np.where(panel.in_stock < 1, np.nan, panel.sales), ((0, 0), (0, ahead)), constant_values=np.nan)
    return [Trial(_last(panel.until(end), weeks or end), demand[:, end : end + ahead]) for end in origins]


def _last(panel: Panel, weeks: int) -> Panel:
    start = panel.periods - weeks
    return replace(
        panel,
        dates=panel.dates[start:],
        sales=panel.sales[:, start:],
        in_stock=panel.in_stock[:, start:],
        net_returns=panel.net_returns[:, start:],
        drivers={name: values[:, start:] for name, values in panel.drivers.items()},
    )


def _thinned(panel: Panel) -> Panel:
    """Three weeks' sales in four are erased, and half of the items stop selling in a random week."""
    random = np.random.default_rng(0)
    kept = random.random(panel.sales.shape) < 0.25
    last_week = random.integers(0, 2 * panel.periods, (len(panel), 1))
    return replace(panel, sales=panel.sales * (kept & (np.arange(panel.periods) <= last_week)))


REAL: dict[str, Callable[[], list[Trial]]] = {
    "vn2": lambda: at_origins(datasets.vn2(), range(109, 152, 6)),
    "m5": lambda: at_origins(datasets.m5(), range(228, 274, 9)),
    "orange_juice": lambda: at_origins(datasets.orange_juice(), range(82, 118, 7)),
    "online_retail": lambda: at_origins(datasets.online_retail(), range(28, 49, 4)),
}
HARD: dict[str, Callable[[], list[Trial]]] = {
    "vn2_12_weeks": lambda: at_origins(datasets.vn2(), range(109, 152, 8), weeks=12),
    "m5_20_weeks": lambda: at_origins(datasets.m5(), range(228, 274, 9), weeks=20),
    "m5_thinned": lambda: at_origins(_thinned(_last(datasets.m5(), 104)), range(75, 101, 5)),
    "online_thinned": lambda: at_origins(_thinned(datasets.online_retail().take(slice(0, None, 4))), range(28, 49, 4)),
}
