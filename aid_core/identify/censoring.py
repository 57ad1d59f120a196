"""Demand in a period that sold out, from that period's sales and those before it.

The square root of demand is a wandering level plus logistic noise, times a lift for promotions, and cut off at zero.
Every period says only that it lay in an interval: around the sales, at most zero, or, if the shelf ran out, at least
the sales. A Tobit Kalman filter follows the level through such intervals, by Masreliez's update. One filter runs for
each pair of a spread and a speed of drift, and they are weighed by how well they have predicted.

A run of sold-out periods may also hide a leap in demand, which no bell-shaped belief allows for. So each filter keeps
the chance that demand has leapt beyond the shelf, by a Pareto factor. It grows until a period ends with stock left.
Sales also dip for reasons that no count shows, such as mislaid stock. Dips are set apart, lest they widen the tail.
Lumpy demand is nothing or a sizeable amount. So some filters follow the sizes alone, and take zeroes as they come.
"""

import math

import numpy as np

from aid_core.compute.kernels import inner, kernel
from aid_core.domain.arrays import BoolArray, FloatArray

# The noise's variance is `COUNTING` for whole units (a Poisson's is 1/4), plus `RELATIVE` squared times a typical sale.
COUNTING = np.array([0.12, 0.25, 0.25, 0.25, 0.25, 0.25, 0.25, 0.25, 0.25])
RELATIVE = np.array([0.02, 0.03, 0.09, 0.16, 0.27, 0.45, 0.8, 0.09, 0.35])
SPREAD_PRIOR = np.array([0.15, 0.35, 0.17, 0.13, 0.1, 0.06, 0.04, 0.05, 0.05])
# These spreads are of sizes alone.
IS_HURDLE = np.array([0, 0, 0, 0, 0, 0, 0, 1, 1], bool)
# The level's step in a period, as a share of the noise; and its variance at the start, as a share of the first sale.
DRIFTS, DRIFT_PRIOR = np.array([0.03, 0.35]), np.array([0.8, 0.2])
FIRST_VARIANCE = 0.1
# For each drift, the chance of a leap in a period. After one, demand is taken to be this many times the sales.
LEAPS, LEAP_SIZE, SUREST_LEAP = np.array([0.0005, 0.02]), 2.0, 0.9
# The chance of a dip, and that one goes on. Half of all dips sell nothing, and the rest anything up to the level.
DIP, DIP_LASTS = 0.05, 0.8
# A filter's past record fades by this factor a period, so that a series may change its ways.
MEMORY = 0.99
# The typical sale follows sales at this rate, and takes none for more than so many times itself.
SIZE_RATE, LARGEST_SIZE = 0.1, 4.0
# On the logarithm of the lift: the prior deviation of a driver's effect, and the share by which promotions differ.
EFFECT_DEVIATION, LIFT_DEVIATION = 0.3, 0.5
# A sold-out period raises the level to at most this many times its sales, and a level above that sinks toward it at
# this rate. So an item that always sells out is not ordered without bound.
MOST_RAISED, SINKING = 1.5, 0.03
# The filters start this many periods before the first that sold out.
WARM_UP = 104
# The scale of a logistic law with a variance of 1.
LOGISTIC = math.sqrt(3) / math.pi
TAIL_POINTS, HIGHEST_DRAW, GOLDEN = 16, 0.985, (math.sqrt(5) - 1) / 2
# No one period removes more of the level's variance than leaves this share.
LEAST_KEPT = 0.2
LARGEST, LARGEST_LOG_LIFT = 3e38, 2.5
# A filter's state; its prediction for the period; and the slope and curvature of the period's log-likelihood in that.
LEVEL, VARIANCE, LEAPT, DIPPED, RECORD, CENTRE, SCALE, SLOPE, CURVATURE = range(9)


@kernel
def impute(
    sales: FloatArray, sold_out: BoolArray, in_stock: FloatArray, on_sale: BoolArray, drivers: FloatArray, planned: int
) -> tuple[FloatArray, FloatArray]:
    """Series x periods, float32: the mean of demand and one draw of it where a period `sold_out` with sales; else 0.

    The mean is the estimate to publish. Models learn from the draws, since means would hide how much demand varies.

    Args:
        in_stock: The share of the period with stock, where known. It tells how much of the period's demand was seen.
        on_sale: The periods whose sales tell of demand.
        drivers: Series x periods x drivers, from `driver_changes`.
        planned: How many of them are the user's. Promotions differ from one another, while weekdays do not.
    """
    mean, draw = np.zeros(sales.shape, np.float32), np.zeros(sales.shape, np.float32)
    filters = np.empty((len(RELATIVE) * len(DRIFTS), CURVATURE + 1))
    effects, gain = np.empty(drivers.shape[2]), np.empty(drivers.shape[2])
    covariance = np.empty((len(effects), len(effects)))
    for row in range(len(sales)):
        first = last = -1
        for t in range(sales.shape[1]):
            if sold_out[row, t] and sales[row, t] > 0:
                first, last = t if first < 0 else first, t
        size = probability = zeroes = periods = 0.0
        unit, count = 1.0, 0
        for t in range(max(first - WARM_UP, 0), last + 1):
            sold, share = sales[row, t], in_stock[row, t]
            if not (sold > 0 or (count and on_sale[row, t])):
                continue
            if not count:
                size = sold
                _start(filters, effects, covariance, sold)
            count += sold > 0
            unit = unit if sold == np.floor(sold) else 0.0
            lift, lift_variance = _lift(drivers[row, t], planned, effects, covariance, gain)
            _predict(filters, size, unit, lift, lift_variance)
            no_sale = (zeroes + 0.5) / (periods + 1)
            zeroes, periods = MEMORY * zeroes + (sold == 0), MEMORY * periods + 1

            wanted, imputed = sold, sold_out[row, t] and sold > 0
            if imputed:
                # Successive draws are spread evenly over their tails, from a start that differs between series.
                probability = (probability + GOLDEN if t > first else (size + t) * GOLDEN * 1e3) % 1
            if imputed and 0 < share < 1:
                wanted, drawn = _tail(filters, 0.0, unit, probability)
                wanted, drawn = _completed(sold, share, wanted), _completed(sold, share, drawn)
                _update(filters, wanted, unit, lift, False, no_sale)
            else:
                _update(filters, sold, unit, lift, imputed, no_sale)
                if imputed:
                    wanted, drawn = _tail(filters, sold, unit, probability)
            if imputed:
                mean[row, t], draw[row, t] = min(wanted, LARGEST), min(np.rint(drawn) if unit else drawn, LARGEST)
            if lift_variance:
                _update_effects(filters, effects, covariance, gain, lift_variance)
            if sold > 0:
                size += (min(wanted / lift**2, LARGEST_SIZE * size) - size) * max(1 / count, SIZE_RATE)
    return mean, draw


@inner
def _start(filters: FloatArray, effects: FloatArray, covariance: FloatArray, sold: float) -> None:
    for i in range(len(filters)):
        filters[i, LEVEL], filters[i, VARIANCE] = math.sqrt(sold), FIRST_VARIANCE * sold
        filters[i, LEAPT] = filters[i, DIPPED] = filters[i, RECORD] = 0.0
    for j in range(len(effects)):
        effects[j] = 0.0
        for k in range(len(effects)):
            covariance[j, k] = EFFECT_DEVIATION**2 * (j == k)


@inner
def _lift(
    drivers: FloatArray, planned: int, effects: FloatArray, covariance: FloatArray, gain: FloatArray
) -> tuple[float, float]:
    """The factor on the level, and the variance of its logarithm. `gain` becomes `covariance` times `drivers`."""
    log_lift = promoted = variance = 0.0
    for j in range(len(effects)):
        gain[j] = 0.0
        for k in range(len(effects)):
            gain[j] += covariance[j, k] * drivers[k]
        log_lift, variance = log_lift + effects[j] * drivers[j], variance + gain[j] * drivers[j]
        promoted = log_lift if j < planned else promoted
    log_lift = min(max(log_lift, -LARGEST_LOG_LIFT), LARGEST_LOG_LIFT)
    return math.exp(log_lift), variance + (LIFT_DEVIATION * min(max(promoted, 0.0), LARGEST_LOG_LIFT)) ** 2


@inner
def _predict(filters: FloatArray, size: float, unit: float, lift: float, lift_variance: float) -> None:
    for i in range(len(filters)):
        counting, relative = unit * COUNTING[i // len(DRIFTS)], RELATIVE[i // len(DRIFTS)] ** 2 * size
        noise = counting + relative
        variance = min(filters[i, VARIANCE] + DRIFTS[i % len(DRIFTS)] ** 2 * noise, max(noise, FIRST_VARIANCE * size))
        filters[i, VARIANCE], filters[i, CENTRE] = variance, filters[i, LEVEL] * lift
        filters[i, SCALE] = LOGISTIC * math.sqrt(counting + lift**2 * (variance + relative + lift_variance * size))


@inner
def _update(filters: FloatArray, sold: float, unit: float, lift: float, censored: bool, no_sale: float) -> None:
    """Move each level by its variance times the slope of the interval's log-likelihood, and add that to its record.

    `no_sale` is the share of zeroes so far.
    """
    half = max(unit / 2, 1e-3 * sold)
    low, high, most = math.sqrt(max(sold - half, 0.0)), math.sqrt(sold + half), math.sqrt(MOST_RAISED * sold) / lift
    for i in range(len(filters)):
        is_hurdle = IS_HURDLE[i // len(DRIFTS)]
        if is_hurdle and sold == 0:
            filters[i, RECORD] = MEMORY * filters[i, RECORD] + math.log(no_sale)
            filters[i, SLOPE] = filters[i, CURVATURE] = filters[i, LEAPT] = 0.0
            continue
        level, variance, centre, scale = filters[i, LEVEL], filters[i, VARIANCE], filters[i, CENTRE], filters[i, SCALE]
        below = 1 / (1 + math.exp((centre - low) / scale)) if sold > 0 else 0.0
        within = 1.0 if censored else 1 / (1 + math.exp((centre - high) / scale))
        slope, curvature = (below + within - 1) / scale, (below * (1 - below) + within * (1 - within)) / scale**2
        ordinary, dip = within - below, 0.0
        if not censored and high < centre:
            chance = max(DIP, DIP_LASTS * filters[i, DIPPED])
            ordinary, dip = (1 - chance) * ordinary, chance / 2 * (2 * half / centre**2 if sold > 0 else 1.0)
        filters[i, DIPPED] = dip / (ordinary + dip + 1e-12)
        slope, curvature = slope * (1 - filters[i, DIPPED]), curvature * (1 - filters[i, DIPPED])
        moved = level + variance * lift * slope
        if censored and level >= most:
            moved, slope = level + SINKING * (most - level), 0.0
        elif censored:
            moved = min(moved, most)
        variance *= max(1 - variance * lift**2 * curvature, LEAST_KEPT)

        prior = filters[i, LEAPT] + (1 - filters[i, LEAPT]) * LEAPS[i % len(DRIFTS)]
        leap = prior * (_pareto_tail(centre, low) - (0.0 if censored else _pareto_tail(centre, high))) * (sold > 0)
        likelihood = leap + (1 - prior) * (ordinary + dip) + 1e-12
        leapt = leap / likelihood
        if low > centre:
            moved += leapt * max(low / lift - moved, 0.0)
            variance += leapt * (scale / LOGISTIC / lift) ** 2
        filters[i, LEVEL], filters[i, VARIANCE] = moved, variance
        filters[i, LEAPT] = min(leapt, SUREST_LEAP) if censored else 0.0
        filters[i, RECORD] = MEMORY * filters[i, RECORD] + math.log(likelihood * (1 - no_sale * is_hurdle))
        filters[i, SLOPE], filters[i, CURVATURE] = slope, curvature


@inner
def _pareto_tail(centre: float, root: float) -> float:
    """The chance that demand which has leapt from `centre` squared passes `root` squared."""
    return max(centre / root, 1e-3) ** 2 if root > max(centre, 0.0) else 1.0


@inner
def _update_effects(
    filters: FloatArray, effects: FloatArray, covariance: FloatArray, gain: FloatArray, variance: float
) -> None:
    """The same update for the drivers' effects, which all filters share."""
    centre, slope, curvature = _weighed(filters, CENTRE, SLOPE, CURVATURE)
    centre = max(centre, 0.0)
    information = curvature * centre**2 / (1 + curvature * centre**2 * variance)
    for j in range(len(effects)):
        effects[j] += gain[j] * centre * slope
        for k in range(len(effects)):
            covariance[j, k] -= gain[j] * gain[k] * information


@inner
def _weighed(filters: FloatArray, first: int, second: int, third: int) -> tuple[float, float, float]:
    """The means of three columns, with each filter weighed by its prior and its record."""
    best = -math.inf
    for i in range(len(filters)):
        best = max(best, filters[i, RECORD])
    total = one = two = three = 0.0
    for i in range(len(filters)):
        weight = SPREAD_PRIOR[i // len(DRIFTS)] * DRIFT_PRIOR[i % len(DRIFTS)] * math.exp(filters[i, RECORD] - best)
        total += weight
        one += weight * filters[i, first]
        two += weight * filters[i, second]
        three += weight * filters[i, third]
    return one / total, two / total, three / total


@inner
def _tail(filters: FloatArray, least: float, unit: float, probability: float) -> tuple[float, float]:
    """The mean of the period's demand given that it was at least `least`, and its quantile at `probability`."""
    centre, scale, leapt = _weighed(filters, CENTRE, SCALE, LEAPT)
    # The chance is squared, so that the odd sold-out period is judged as if there had been no leap.
    centre += leapt**2 * max(math.sqrt(LEAP_SIZE * least) - centre, 0.0)
    bound = (math.sqrt(max(least - unit / 2, 0.0)) - centre) / scale if least > 0 else -30.0
    depth = max(bound, 0.0) + math.log1p(math.exp(-abs(bound)))
    mean = 0.0
    for point in range(TAIL_POINTS):
        mean += _quantile(centre, scale, depth, (point + 0.5) / TAIL_POINTS, least, unit) / TAIL_POINTS
    return mean, _quantile(centre, scale, depth, min(probability, HIGHEST_DRAW), least, unit)


@inner
def _quantile(centre: float, scale: float, depth: float, probability: float, least: float, unit: float) -> float:
    """A quantile of demand within the upper tail whose chance is exp(-`depth`)."""
    depth -= math.log1p(-probability)
    demand = max(centre + scale * (depth + math.log(1e-300 - math.expm1(-depth))), 0.0) ** 2
    return max(np.rint(demand) if unit else demand, least)


@inner
def _completed(sold: float, share: float, predicted: float) -> float:
    """Sales, plus the time without stock at a pace between the period's own and the predicted, by the `share` seen."""
    return sold + (1 - share) * (sold + (1 - share) * predicted)
