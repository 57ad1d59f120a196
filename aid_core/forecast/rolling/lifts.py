"""How much each series has responded to its drivers: a ridge regression, kept up to date week by week."""

import numpy as np

from aid_core.compute.kernels import kernel
from aid_core.domain.arrays import FloatArray, IntArray
from aid_core.forecast.rolling.history import WeekKind

MEMORY, LEVEL_RATE, RIDGE = 0.99, 0.1, 4.0
LARGEST_LOG_LIFT = 3.5
BASE_WEEKS = 30


@kernel
def responses(
    demand: FloatArray, kind: IntArray, season: FloatArray, drivers: FloatArray, series: IntArray, origin: IntArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """For each sorted pair of a series and an origin: log lift by driver, the drivers' usual values, and the level.

    Demand in week t is then level x season[t] x exp(slopes . (drivers[t] - usual)). Demand and drivers are both
    measured from their running means, and the slopes follow by recursive least squares.
    """
    count = drivers.shape[2]
    slopes, usuals, levels = np.zeros((len(series), count)), np.zeros((len(series), count)), np.zeros(len(series))
    slope, usual, away, gain = np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count)
    covariance = np.zeros((count, count))
    t = seen = 0
    typical = 0.0
    for pair in range(len(series)):
        row = series[pair]
        if pair == 0 or row != series[pair - 1]:
            t = seen = 0
            slope[:], covariance[:] = 0.0, np.eye(count) / RIDGE
        while t < origin[pair]:
            if demand[row, t] > 0:
                value = np.log(demand[row, t] / season[row, t])
                for i in range(count):
                    away[i] = drivers[row, t, i] - usual[i]
                if seen:
                    _learn(away, value - typical, slope, covariance, gain)
                seen += 1
                rate = max(1 / seen, LEVEL_RATE)
                typical += rate * (value - typical)
                for i in range(count):
                    usual[i] += rate * away[i]
            t += 1
        sold = exposure = 0.0
        weight, closed = 1.0, False
        for week in range(t - 1, max(t - BASE_WEEKS, 0) - 1, -1):
            closed |= demand[row, week] > 0
            if kind[row, week] == WeekKind.OBSERVED or (kind[row, week] != WeekKind.HIDDEN and not closed):
                lift = 0.0
                for i in range(count):
                    lift += slope[i] * (drivers[row, week, i] - usual[i])
                lift = np.exp(min(max(lift, -LARGEST_LOG_LIFT), LARGEST_LOG_LIFT))
                sold, exposure = sold + weight * demand[row, week] / lift, exposure + weight * season[row, week]
                weight *= 1 - LEVEL_RATE
        slopes[pair], usuals[pair], levels[pair] = slope, usual, sold / exposure if exposure else np.nan
    return slopes, usuals, levels


@kernel
def _learn(away: FloatArray, outcome: float, slope: FloatArray, covariance: FloatArray, gain: FloatArray) -> None:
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
