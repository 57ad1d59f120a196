"""The smoothed series: each series' local level, by Friedman's Super Smoother."""

import numpy as np

from aid_core.compute.executor import Executor
from aid_core.domain.arrays import BoolArray, FloatArray, shards
from aid_core.identify.smoothers import supersmoother

FEWEST_SALES = 7


def smooth_series(values: FloatArray, kept: BoolArray, executor: Executor) -> FloatArray:
    """Series x periods: the smooth of the kept values, never negative.

    Gaps are bridged by straight lines, and the ends are held. A series with fewer than seven non-zero values gets
    its mean, and one with no values zero.
    """
    parts = shards(len(values))
    return np.concatenate(executor.map(_smooth, [values[rows] for rows in parts], [kept[rows] for rows in parts]))


def _smooth(values: FloatArray, kept: BoolArray) -> FloatArray:
    time = np.arange(values.shape[1], dtype=np.float64)
    smooth = np.zeros(values.shape)
    for row, periods in enumerate(kept):
        x, y = time[periods], values[row, periods].astype(np.float64)
        if np.count_nonzero(y) >= FEWEST_SALES:
            smooth[row] = np.interp(time, x, supersmoother(x, y))
        elif len(y):
            smooth[row] = y.mean()
    return np.maximum(smooth, 0)
