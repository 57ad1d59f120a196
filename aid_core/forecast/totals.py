"""Demand summed over groups of series, with intervals that allow for series moving together.

Beside its own noise, each series shares a relative error with the others of its group. So the variance of a total is
the sum of the series' variances, plus the variance of that shared error times the products of their means.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from aid_core.compute.executor import Executor
from aid_core.domain.arrays import FloatArray, IntArray, shards
from aid_core.domain.panel import Panel
from aid_core.forecast.groups import is_measure
from aid_core.forecast.result import Demand, Forecast, PastForecasts, quantiles_at

LEVELS = {"q10": 0.1, "q50": 0.5, "q90": 0.9}
DRAWS = 64
# Before any evidence, series are taken to share an error of this relative variance. It counts as so many weeks.
PRIOR_VARIANCE, PRIOR_WEEKS = 0.1**2, 1.0
# The shared error is measured apart in the bands of weeks ahead that start here.
BANDS = np.array([1, 3, 6, 14])
# With under a year of history, the season adds this to it over a quarter.
UNSEEN_SEASON = 0.15**2
MOST_SERIES = 2000


def group_totals(forecast: Forecast, panel: Panel, executor: Executor) -> pd.DataFrame:
    """The table `forecast_totals`."""
    demand, past = forecast.demand, past_forecasts(forecast, panel)
    mean = demand.mean.astype(float)
    horizon = mean.shape[1]
    variance = np.concatenate(executor.map(_variance, map(demand.take, shards(len(panel)))))
    unseen = np.minimum(np.arange(1, horizon + 1) / panel.calendar.quarter, 1) * (panel.periods < panel.calendar.year)
    tables = []
    for grouping, group, names in _groupings(panel):
        total, own, squares = (_sums(values, group, len(names)) for values in (mean, variance, mean**2))
        shared = shared_variance(past, group, horizon) + UNSEEN_SEASON * unseen
        together = shared * np.maximum(total**2 - squares, 0)
        quantiles = _gamma_quantiles(total, own + together)
        whole = _sums(~demand.whole[:, None], group, len(names))[:, 0] == 0
        quantiles[whole] = np.rint(quantiles[whole])
        alone = np.flatnonzero((group >= 0) & (np.bincount(group + 1)[group + 1] == 1))
        if len(alone):
            quantiles[group[alone]] = quantiles_at(demand.take(alone), list(LEVELS.values()))
        columns = {
            "week": np.tile(panel.ahead(horizon), len(names)),
            "grouping": grouping,
            "name": np.repeat(names, horizon),
            "mean": total.ravel(),
            **dict(zip(LEVELS, quantiles.reshape(-1, len(LEVELS)).T, strict=True)),
            "horizon": np.tile(np.arange(1, horizon + 1), len(names)),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True).astype({"grouping": "str", "name": "str"})


def past_forecasts(forecast: Forecast, panel: Panel) -> PastForecasts:
    """Its own, or else a moving average's."""
    return forecast.past or _moving_averages(panel)


def shared_variance(past: PastForecasts, group: IntArray, horizon: int) -> FloatArray:
    """For each week ahead, the mean product of the relative errors of two series in a group.

    Large series count for more, as they do in the total. It never falls with the weeks ahead.
    """
    rows = group[past.series] >= 0
    mean, ahead = past.mean[rows].astype(float), past.ahead[rows].astype(np.int64)
    week = past.origin[rows] + ahead
    cell, cells = pd.factorize((group[past.series[rows]] * (week.max(initial=0) + 1) + week) * 1024 + ahead)

    def products(values: FloatArray) -> FloatArray:
        return (np.bincount(cell, values) ** 2 - np.bincount(cell, values**2)).astype(float)

    errors, means = products(past.actual[rows] - mean), products(mean)
    # Neither a large group nor a large week may decide for all the others.
    weight = 1 / np.maximum(np.bincount(cell, mean) ** 2 + np.bincount(cell, (past.actual[rows] - mean) ** 2), 1e-200)
    band = np.searchsorted(BANDS, cells % 1024, side="right") - 1
    errors, means = (np.bincount(band, weight * values, len(BANDS)).astype(float) for values in (errors, means))
    by_band = np.maximum.accumulate(np.maximum(errors + PRIOR_VARIANCE * PRIOR_WEEKS, 0) / (means + PRIOR_WEEKS))
    return by_band[np.searchsorted(BANDS, np.arange(1, horizon + 1), side="right") - 1]


def _groupings(panel: Panel) -> Iterator[tuple[str, IntArray, np.ndarray]]:
    """Each grouping, each series' group in it or -1, and the groups' names."""
    columns = [("all", pd.Series("all", range(len(panel)))), ("location", panel.keys["location"])]
    columns += [(str(name), values) for name, values in panel.attributes.items() if not is_measure(values)]
    for grouping, values in columns:
        group, names = pd.factorize(values, sort=True)
        written = [f"{name:.15g}" if isinstance(name, float) else str(name) for name in names]
        yield grouping, group, np.array(written, object)


def _sums(values: np.ndarray, group: IntArray, groups: int) -> FloatArray:
    return np.column_stack([np.bincount(group + 1, column, groups + 1)[1:] for column in values.T]).astype(float)


def _variance(demand: Demand) -> FloatArray:
    paths = demand.sample(DRAWS, demand.mean.shape[1])
    # A sale that is too rare to be drawn still has at least the variance of its occurrence.
    least = demand.mean.astype(float) ** 2 * (1 / np.maximum(demand.p_demand, 1e-12) - 1)
    return np.maximum(paths.var(axis=1, dtype=float), least)


def _gamma_quantiles(mean: FloatArray, variance: FloatArray) -> FloatArray:
    shape = np.clip(mean**2 / np.maximum(variance, 1e-200), 1e-6, 1e12)[:, :, None]
    return gammaincinv(shape, list(LEVELS.values())) / shape * mean[:, :, None]


def _moving_averages(panel: Panel) -> PastForecasts:
    """The last year's forecasts by a quarter's mean sales, for an approach that has no record of its own."""
    rows = np.arange(0, len(panel), len(panel) // MOST_SERIES + 1)
    sales = panel.sales[rows]
    means = pd.DataFrame(sales.T).rolling(panel.calendar.quarter, min_periods=1).mean().to_numpy().T
    place, origin, band = np.indices((len(rows), min(panel.periods, panel.calendar.year), len(BANDS))).reshape(3, -1)
    origin, ahead = panel.periods - origin, BANDS[band]
    week = origin + ahead - 1
    mean, actual = means[place, origin - 1], sales[place, np.minimum(week, panel.periods - 1)]
    known = (week < panel.periods) & (mean > 0) & ~np.isnan(actual)
    return PastForecasts(rows[place[known]], origin[known], ahead[known], mean[known], actual[known])
