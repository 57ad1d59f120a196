"""How much each series has responded to its drivers: a ridge regression, kept up to date week by week."""

import numpy as np

from aid_core.compute.kernels import kernel
from aid_core.domain.arrays import BoolArray, FloatArray, IntArray, shards
from aid_core.forecast.rolling.drivers import Drivers
from aid_core.forecast.rolling.history import History, WeekKind
from aid_core.forecast.rolling.memory import SLOW, Memory

MEMORY, RIDGE = 0.99, 4.0
LARGEST_LOG_LIFT = 3.5
# The level rests on this many times the memory of the slow mean.
BASE_SPAN = 3
SPREAD_RATE = 0.03
# With this many series, each starts from half of the response that they have in common.
POOLING_SERIES = 5
# A week with a larger log lift is too uncertain to tell of the season.
MILD_LIFT = 0.4


def without_lifts(history: History, drivers: Drivers, memory: Memory) -> tuple[FloatArray, BoolArray, FloatArray]:
    """Demand with the user's drivers taken out, the weeks that they moved but mildly, and the common slopes."""
    weeks, common = history.demand.shape[1], np.zeros(len(drivers.values))
    if not drivers.rivals:
        return history.demand, np.broadcast_to(True, history.demand.shape), common
    mild = np.empty(history.demand.shape, bool)
    demand, total, planned = history.demand.copy(), common.copy(), len(drivers.rivals)
    for part in shards(len(demand)):
        some, stack = history.take(part), drivers.take(part).stacked()
        series = np.arange(len(stack))
        slopes = responses(
            some.demand, some.kind, np.ones_like(some.demand), stack, common, series, 0 * series + weeks, memory
        )[0]
        log_lift = np.einsum("std,sd->st", stack[:, :weeks, :planned], slopes[:, :planned])
        log_lift = np.clip(log_lift - np.median(log_lift, axis=1, keepdims=True), -LARGEST_LOG_LIFT, LARGEST_LOG_LIFT)
        demand[part] /= np.exp(log_lift)
        mild[part] = np.abs(log_lift) < MILD_LIFT
        total[:planned] += slopes[:, :planned].sum(axis=0)
    return demand, mild, total / (history.has_sold().sum() + POOLING_SERIES)


@kernel
def responses(
    demand: FloatArray,
    kind: IntArray,
    season: FloatArray,
    drivers: FloatArray,
    common: FloatArray,
    series: IntArray,
    origin: IntArray,
    memory: Memory,
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """For each sorted pair of a series and an origin: slopes, usual values, the level, and the variance of log errors.

    Demand in week t is then level x season[t] x exp(slopes . (drivers[t] - usual)). Demand and drivers are both
    measured from their running means, and the slopes follow from the `common` ones by recursive least squares.
    """
    count, level_rate = drivers.shape[2], memory.rates[SLOW]
    slopes, usuals = np.zeros((len(series), count)), np.zeros((len(series), count))
    levels, variances = np.zeros(len(series)), np.zeros(len(series))
    slope, usual, away, gain = np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count)
    covariance = np.zeros((count, count))
    t = seen = 0
    typical = variance = 0.0
    for pair in range(len(series)):
        row = series[pair]
        if pair == 0 or row != series[pair - 1]:
            t = seen = 0
            variance = 0.0
            slope[:], covariance[:] = common, np.eye(count) / RIDGE
        while t < origin[pair]:
            if demand[row, t] > 0:
                value = np.log(demand[row, t] / season[row, t])
                for i in range(count):
                    away[i] = drivers[row, t, i] - usual[i]
                if seen:
                    square = _learn(away, value - typical, slope, covariance, gain)
                    variance += (square - variance) * max(1 / seen, SPREAD_RATE)
                seen += 1
                rate = max(1 / seen, level_rate)
                typical += rate * (value - typical)
                for i in range(count):
                    usual[i] += rate * away[i]
            t += 1
        sold = exposure = 0.0
        weight, closed = 1.0, False
        for week in range(t - 1, max(t - round(BASE_SPAN / level_rate), 0) - 1, -1):
            closed |= demand[row, week] > 0
            if kind[row, week] == WeekKind.OBSERVED or (kind[row, week] != WeekKind.HIDDEN and not closed):
                lift = 0.0
                for i in range(count):
                    lift += slope[i] * (drivers[row, week, i] - usual[i])
                lift = np.exp(min(max(lift, -LARGEST_LOG_LIFT), LARGEST_LOG_LIFT))
                sold, exposure = sold + weight * demand[row, week] / lift, exposure + weight * season[row, week]
                weight *= 1 - level_rate
        slopes[pair], usuals[pair], levels[pair] = slope, usual, sold / exposure if exposure else np.nan
        variances[pair] = variance
    return slopes, usuals, levels, variances


@kernel
def _learn(away: FloatArray, outcome: float, slope: FloatArray, covariance: FloatArray, gain: FloatArray) -> float:
    """Update the slopes, and return the squared error less the part that their uncertainty explains."""
    error, spread = outcome, 1.0
    for i in range(len(away)):
        gain[i] = 0.0
        for j in range(len(away)):
            gain[i] += covariance[i, j] * away[j]
        error, spread = error - slope[i] * away[i], spread + gain[i] * away[i]
    for i in range(len(away)):
        slope[i] += gain[i] * error / spread
        for j in range(len(away)):
            covariance[i, j] -= gain[i] * gain[j] / spread
        # Responses drift, so covariance creeps back toward where it began.
        covariance[i, i] += (1 - MEMORY) ** 2 * (1 / RIDGE - covariance[i, i]) * 4
    return error**2 / spread
