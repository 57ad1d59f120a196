"""Demand in a period that sold out, from that period's sales and those before it.

The square root of demand is a wandering level plus logistic noise, cut off at zero. Every period says only that it lay
in an interval: around the sales, at most zero, or, if the shelf ran out, at least the sales. A Tobit Kalman filter
follows the level through such intervals, by Masreliez's update. One filter runs for each pair of a spread and a speed
of drift, and they are weighed by how well they have predicted.
"""

import math

import numpy as np

from aid_core.compute.kernels import inner, kernel
from aid_core.domain.arrays import BoolArray, FloatArray

# The noise's variance is `COUNTING` for whole units (a Poisson's is 1/4), plus `RELATIVE` squared times a typical sale.
COUNTING = np.array([0.12, 0.25, 0.25, 0.25, 0.25, 0.25, 0.25])
RELATIVE = np.array([0.02, 0.03, 0.09, 0.16, 0.27, 0.45, 0.8])
SPREAD_PRIOR = np.array([0.05, 0.2, 0.25, 0.2, 0.15, 0.1, 0.05])
# The level's step in a period, as a share of the noise.
DRIFTS = np.array([0.04, 0.3])
# A filter's past record fades by this factor a period, so that a series may change its ways.
MEMORY = 0.98
SIZE_RATE = 0.1
# A sold-out period raises the level to at most this many times its sales; and while every period sells out, a level
# above that sinks toward it at this rate. So an item that always sells out is not ordered without bound.
MOST_RAISED, SINKING = 1.5, 0.03
# The filters start this many periods before the first that sold out.
WARM_UP = 104
# The scale of a logistic law with a variance of 1.
LOGISTIC = math.sqrt(3) / math.pi
TAIL_POINTS, GOLDEN = 16, (math.sqrt(5) - 1) / 2
LARGEST = 3e38
LEVEL, VARIANCE, SCORE, CENTRE, SCALE = range(5)


@kernel
def impute(
    sales: FloatArray, sold_out: BoolArray, in_stock: FloatArray, on_sale: BoolArray
) -> tuple[FloatArray, FloatArray]:
    """Series x periods, float32: the mean of demand and one draw of it where a period `sold_out` with sales; else 0.

    The mean is the estimate to publish. Models learn from the draws, since means would hide how much demand varies.

    Args:
        in_stock: The share of the period with stock, where known. It tells how much of the period's demand was seen.
        on_sale: The periods whose sales tell of demand.
    """
    mean, draw = np.zeros(sales.shape, np.float32), np.zeros(sales.shape, np.float32)
    filters = np.empty((len(RELATIVE) * len(DRIFTS), 5))
    for row in range(len(sales)):
        first = last = -1
        for t in range(sales.shape[1]):
            if sold_out[row, t] and sales[row, t] > 0:
                first, last = t if first < 0 else first, t
        size = level = 0.0
        unit, count = 1.0, 0
        for t in range(max(first - WARM_UP, 0), last + 1):
            sold, share = sales[row, t], in_stock[row, t]
            if not (sold > 0 or (count and on_sale[row, t])):
                continue
            if sold > 0:
                unit = unit if sold == np.floor(sold) else 0.0
                if not count:
                    size = sold
                    _start(filters, sold)
                count += 1
            _predict(filters, size, unit)
            censored = sold_out[row, t] and sold > 0
            if censored:
                # Successive draws are spread evenly over their tails, from a start that differs between series.
                level = (level + GOLDEN if t > first else (size + t) * GOLDEN * 1e3) % 1
            if censored and 0 < share < 1:
                typical, drawn = _tail(filters, 0.0, unit, level)
                wanted, drawn = _completed(sold, share, typical), _completed(sold, share, drawn)
                _update(filters, wanted, unit, False)
            else:
                _update(filters, sold, unit, censored)
                wanted, drawn = _tail(filters, sold, unit, level) if censored else (sold, sold)
            if censored:
                mean[row, t], draw[row, t] = min(wanted, LARGEST), min(np.rint(drawn) if unit else drawn, LARGEST)
            if sold > 0:
                size += (min(wanted, 4 * size) - size) * max(1 / count, SIZE_RATE)
    return mean, draw


@inner
def _start(filters: FloatArray, sold: float) -> None:
    for i in range(len(filters)):
        filters[i, LEVEL], filters[i, VARIANCE], filters[i, SCORE] = math.sqrt(sold), 0.1 * sold, 0.0


@inner
def _predict(filters: FloatArray, size: float, unit: float) -> None:
    """Set each filter's `CENTRE` and `SCALE` for the coming period."""
    for i in range(len(filters)):
        spread = i // len(DRIFTS)
        noise = unit * COUNTING[spread] + RELATIVE[spread] ** 2 * size
        filters[i, VARIANCE] = min(filters[i, VARIANCE] + DRIFTS[i % len(DRIFTS)] ** 2 * noise, max(noise, 0.1 * size))
        filters[i, CENTRE], filters[i, SCALE] = filters[i, LEVEL], LOGISTIC * math.sqrt(filters[i, VARIANCE] + noise)


@inner
def _update(filters: FloatArray, sold: float, unit: float, censored: bool) -> None:
    """Move each level by its variance times the slope of the interval's log-likelihood, and score the filter."""
    half = max(unit / 2, 1e-3 * sold)
    low, high = math.sqrt(max(sold - half, 0.0)), math.sqrt(sold + half)
    for i in range(len(filters)):
        level, variance, scale = filters[i, LEVEL], filters[i, VARIANCE], filters[i, SCALE]
        below = 1 / (1 + math.exp((level - low) / scale)) if sold > 0 else 0.0
        within = 1.0 if censored else 1 / (1 + math.exp((level - high) / scale))
        information = (below * (1 - below) + within * (1 - within)) / scale**2
        moved = level + variance * (below + within - 1) / scale
        if censored:
            most = math.sqrt(MOST_RAISED * sold)
            moved = min(moved, most) if level < most else level + SINKING * (most - level)
        filters[i, LEVEL], filters[i, VARIANCE] = moved, variance * max(1 - variance * information, 0.2)
        filters[i, SCORE] = MEMORY * filters[i, SCORE] + math.log(within - below + 1e-12)


@inner
def _tail(filters: FloatArray, least: float, unit: float, level: float) -> tuple[float, float]:
    """The mean of the period's demand given that it was at least `least`, and its quantile at `level`."""
    best = -math.inf
    for i in range(len(filters)):
        best = max(best, filters[i, SCORE])
    total = centre = scale = 0.0
    for i in range(len(filters)):
        weight = SPREAD_PRIOR[i // len(DRIFTS)] * math.exp(filters[i, SCORE] - best)
        total, centre, scale = total + weight, centre + weight * filters[i, CENTRE], scale + weight * filters[i, SCALE]
    centre, scale = centre / total, scale / total
    bound = (math.sqrt(max(least - unit / 2, 0.0)) - centre) / scale if least > 0 else -30.0
    log_tail = max(bound, 0.0) + math.log1p(math.exp(-abs(bound)))
    mean = demand = 0.0
    for point in range(TAIL_POINTS + 1):
        depth = log_tail - math.log1p(-((point + 0.5) / TAIL_POINTS if point < TAIL_POINTS else min(level, 0.995)))
        demand = max(centre + scale * (depth + math.log(-math.expm1(-depth) + 1e-300)), 0.0) ** 2
        demand = max(np.rint(demand) if unit else demand, least)
        mean += demand / TAIL_POINTS if point < TAIL_POINTS else 0.0
    return mean, demand


@inner
def _completed(sold: float, share: float, predicted: float) -> float:
    """Sales, plus the time without stock at a pace between the period's own and the predicted, by the `share` seen."""
    return sold + (1 - share) * (sold + (1 - share) * predicted)
