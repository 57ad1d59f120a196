"""How surprising a zero would be with stock on the shelf, judged by the sales on both sides of it."""

import math

import numpy as np

from aid_core.compute.kernels import inner, kernel
from aid_core.domain.arrays import FloatArray, IntArray
from aid_core.identify.known import Seen

# The level blends a short memory with a long one. Each is the factor by which a weight falls with each period on sale.
SHORT_MEMORY, LONG_MEMORY, LONG_WEIGHT = 0.85, 0.98, 0.15
# A sale counts for no more than this many typical sales, so that one freak order sets neither level nor spread.
FREAK = 6.0
# The relative variance of the level that no number of neighbours removes, and what each period of a gap adds to it.
DRIFT, GAP_DRIFT = 0.04, 0.003
# No series tells the panel's season of more than this many typical sales in a period.
LOUDEST = 4.0


@kernel
def winsorise(sales: FloatArray) -> FloatArray:
    """Series x periods: sales, cut to `FREAK` times the mean of the other sales nearby, and 0 where unknown."""
    winsorised = np.zeros(sales.shape)
    totals, weights = np.empty(sales.shape[1]), np.empty(sales.shape[1])
    for row in range(len(sales)):
        total = weight = 0.0
        for t in range(sales.shape[1]):
            totals[t], weights[t] = total, weight
            if sales[row, t] > 0:
                total, weight = SHORT_MEMORY * total + sales[row, t], SHORT_MEMORY * weight + 1
        total = weight = 0.0
        for t in range(sales.shape[1] - 1, -1, -1):
            if sales[row, t] > 0:
                others = weight + weights[t]
                winsorised[row, t] = min(sales[row, t], FREAK * (total + totals[t]) / others if others else math.inf)
                total, weight = SHORT_MEMORY * total + sales[row, t], SHORT_MEMORY * weight + 1
    return winsorised


@kernel
def zero_rate(sales: FloatArray, seen: IntArray, season: FloatArray, out: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Series x periods: r = -log P(no demand), and the relative variance of that estimate.

    Periods count by the chance 1 - `out` that they had stock. For counts with mean m and variance D m, the binomial,
    Poisson and negative binomial laws all have r = m log(D) / (D - 1). The unit counted is the series' smallest
    sale, so r does not depend on the scale. Sales that thin out toward zero can also reach it, so r is at most about
    -log Phi(-m / s), its value for a normal law with the same mean and deviation.
    """
    series, periods = sales.shape
    rate, variance = np.zeros((series, periods), np.float32), np.ones((series, periods), np.float32)
    stocked, sold, exposure = np.empty(periods), np.empty(periods), np.empty(periods)
    values, totals, weights = np.empty(periods), np.empty(periods), np.empty(periods)
    for row in range(series):
        largest, smallest = 0.0, math.inf
        for t in range(periods):
            if seen[row, t] == Seen.SALE:
                largest, smallest = max(largest, sales[row, t]), min(smallest, sales[row, t])
        if largest == 0:
            continue
        for t in range(periods):
            stocked[t] = 1 - out[row, t] if seen[row, t] <= Seen.STOCKED_ZERO else 0.0
            values[t] = sales[row, t] / largest if seen[row, t] == Seen.SALE else 0.0
            exposure[t] = stocked[t] * season[row, t]
            totals[t] = weights[t] = 0.0
        for forwards in (True, False):
            _add_neighbours(values, exposure, stocked, forwards, totals, weights)

        squares = level = count = 0.0
        for t in range(periods):
            sold[t] = season[row, t] * totals[t] / weights[t] if weights[t] > 0 else values[t]
            squares += stocked[t] * (values[t] - sold[t]) ** 2
            level += stocked[t] * sold[t]
            count += stocked[t]
        if not level > 0:
            continue
        # One imagined period that is off by half the level keeps a few equal sales from looking certain.
        spread = (squares + 0.25 * (level / count) ** 2) / level
        dispersion = min(max(spread * largest / smallest, 0.5), 10.0)
        shape = dispersion * math.log(dispersion) / (dispersion - 1) if abs(dispersion - 1) > 1e-6 else 1.0
        for t in range(periods):
            ratio = sold[t] / spread
            rate[row, t] = min(shape * ratio, 0.5 * ratio + 0.65 * math.sqrt(ratio) + math.log(2), 1e3)
            variance[row, t] = min(DRIFT + spread / totals[t], 1.0) if totals[t] > 0 else 1.0
        _widen_in_gaps(seen[row], variance[row])
    return rate, variance


@inner
def _widen_in_gaps(seen: IntArray, variance: FloatArray) -> None:
    """The longer a gap between sales, the further the level may have wandered from that at its ends."""
    start = 0
    for end in range(len(seen) + 1):
        if end == len(seen) or seen[end] == Seen.SALE:
            for t in range(start, end):
                variance[t] = min(variance[t] + GAP_DRIFT * (end - start), 1.0)
            start = end + 1


@inner
def _add_neighbours(
    values: FloatArray,
    exposure: FloatArray,
    stocked: FloatArray,
    forwards: bool,
    totals: FloatArray,
    weights: FloatArray,
) -> None:
    """Add the fading sums from one side. A zero sees nothing of its own run, which must not vouch for itself."""
    short = short_weight = long = long_weight = total = weight = 0.0
    for step in range(len(values)):
        t = step if forwards else len(values) - 1 - step
        if values[t] > 0:
            total, weight = short + LONG_WEIGHT * long, short_weight + LONG_WEIGHT * long_weight
        totals[t] += total
        weights[t] += weight
        fade, slow_fade = 1 - (1 - SHORT_MEMORY) * stocked[t], 1 - (1 - LONG_MEMORY) * stocked[t]
        short, short_weight = fade * short + values[t], fade * short_weight + exposure[t]
        long, long_weight = slow_fade * long + values[t], slow_fade * long_weight + exposure[t]
        if values[t] > 0:
            total, weight = short + LONG_WEIGHT * long, short_weight + LONG_WEIGHT * long_weight


@kernel
def relative_sales(sales: FloatArray, seen: IntArray) -> tuple[FloatArray, FloatArray]:
    """Series x periods: sales in units of the series' typical sale, and the share of nearby periods with a sale.

    The second is what the first would be in an ordinary period, so their sums compare periods over many series.
    """
    series, periods = sales.shape
    actual, usual = np.zeros((series, periods), np.float32), np.zeros((series, periods), np.float32)
    before = np.empty((periods, 3))
    for row in range(series):
        total = hits = count = 0.0
        for t in range(periods):
            before[t, 0], before[t, 1], before[t, 2] = total, hits, count
            if seen[row, t] <= Seen.STOCKED_ZERO:
                total, hits = LONG_MEMORY * total + sales[row, t], LONG_MEMORY * hits + (sales[row, t] > 0)
                count = LONG_MEMORY * count + 1
        total = hits = count = 0.0
        for t in range(periods - 1, -1, -1):
            if seen[row, t] <= Seen.STOCKED_ZERO:
                total, hits = LONG_MEMORY * total + sales[row, t], LONG_MEMORY * hits + (sales[row, t] > 0)
                count = LONG_MEMORY * count + 1
                usual[row, t] = (hits + before[t, 1]) / (count + before[t, 2])
                if sales[row, t] > 0:
                    actual[row, t] = min(sales[row, t] * (hits + before[t, 1]) / (total + before[t, 0]), LOUDEST)
    return actual, usual
