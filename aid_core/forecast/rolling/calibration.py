"""The shape of sizes, from errors out of sample."""

from functools import cache

import numpy as np
from scipy.special import gammaincc, gammainccinv

from aid_core.domain.arrays import BoolArray, FloatArray
from aid_core.forecast.rolling.demand import DEPTHS, SPREADS, Shapes, continuous_size
from aid_core.forecast.rolling.dependence import fit_correlations
from aid_core.forecast.rolling.feature_table import ACTIVITIES, FeatureTable

# How many rows of its own a part of the panel needs to count as much as the whole; the same for the panel and a gamma.
PART_PRIOR, PANEL_PRIOR = 400, 300
# Sizes are bent apart around these relative deviations.
SPREAD_KNOTS = np.array([0.1, 0.3, 0.5, 0.8, 1.4])
DEEPEST = 5.9
# The share of weeks beyond which the shape of sizes is no longer followed.
RAREST_WEEKS = 0.01
_FINE_DEPTHS = np.linspace(0, DEEPEST, 119)
_BEYOND = np.exp(-(DEPTHS**2))


def fit_shapes(table: FeatureTable, estimates: FloatArray) -> Shapes:
    """Bend a gamma size, by activity and spread, until its quantiles have held as often as they claim.

    `estimates` is the stack of the chance of demand, its size in units and the spread of that.
    """
    chance, expected, spread = estimates
    actual = table.units
    size, relative = continuous_size(expected, spread, table.whole)
    above, reached = _gamma_tails(actual, size, relative, table.whole)
    jitter, sold = np.random.default_rng(0).random(len(table)), actual > 0
    depth = _depth(above + jitter * (reached - above))
    overall = _recalibrate_quantiles(depth[sold], DEPTHS, PANEL_PRIOR)
    knot = np.where(sold, np.rint(_among_knots(relative)), -1)
    bends = np.empty((ACTIVITIES, len(SPREAD_KNOTS), len(DEPTHS)))
    for one in range(len(SPREAD_KNOTS)):
        depths, activity = depth[knot == one], table.activity[knot == one]
        alike = _recalibrate_quantiles(depths, overall, PART_PRIOR)
        bends[:, one] = [
            _recalibrate_quantiles(depths[activity == band], alike, PART_PRIOR) for band in range(ACTIVITIES)
        ]

    above, reached = (chance * np.exp(-(np.interp(_depth(ends), overall, DEPTHS) ** 2)) for ends in (above, reached))
    correlations = fit_correlations(table, np.where(sold, above, chance), np.where(sold, reached, 1))
    selling = (np.bincount(table.activity, sold, ACTIVITIES) + 1) / (np.bincount(table.activity, None, ACTIVITIES) + 1)
    sizes = [_tapered(_sizes(bend), share) for bend, share in zip(bends, selling, strict=True)]
    return Shapes(np.array(sizes, np.float32), *correlations)


def _tapered(sizes: FloatArray, selling: float) -> FloatArray:
    """Beyond the rarest weeks, sizes grow no faster than a normal tail, lest a few huge sales set the mean."""
    last = np.searchsorted(DEPTHS, _depth(np.array(min(RAREST_WEEKS / selling, 0.2))))
    return np.minimum(sizes, sizes[:, last, None] * np.maximum(DEPTHS / DEPTHS[last], 1))


def _among_knots(spread: FloatArray) -> FloatArray:
    return np.interp(np.log(spread), np.log(SPREAD_KNOTS), np.arange(len(SPREAD_KNOTS)))


def _gamma_tails(
    actual: FloatArray, size: FloatArray, relative: FloatArray, whole: BoolArray
) -> tuple[FloatArray, FloatArray]:
    """The chances that a gamma size passes each outcome, and that it reaches it. They differ for whole units."""
    shape = relative**-2.0
    above = gammaincc(shape, shape * actual / size)
    return above, np.where(whole, gammaincc(shape, shape * np.maximum(actual - 1, 0) / size), above)


def _depth(beyond: FloatArray) -> FloatArray:
    return np.sqrt(-np.log(np.clip(beyond, np.exp(-(DEEPEST**2)), 1)))


def _recalibrate_quantiles(depths: FloatArray, prior: FloatArray, weight: float) -> FloatArray:
    """The gamma's depth that was passed as often as each of `DEPTHS` should be."""
    if not len(depths):
        return prior
    # Past the last few outcomes, the bend goes on in parallel with its prior.
    seen = _BEYOND * len(depths) >= min(5, len(depths))
    shift = np.quantile(depths, 1 - _BEYOND[seen]) - prior[seen]
    shift[0] = 0
    bend = prior + np.interp(DEPTHS, DEPTHS[seen], shift) * len(depths) / (len(depths) + weight)
    return np.maximum.accumulate(np.clip(bend, 0, DEEPEST))


@cache
def _gamma_sizes() -> FloatArray:
    shape = SPREADS[:, None] ** -2.0
    return gammainccinv(shape, np.minimum(np.exp(-(_FINE_DEPTHS**2)), 1 - 1e-4)) / shape


def _sizes(bends: FloatArray) -> FloatArray:
    """`SPREADS` x `DEPTHS`, from the bend at each knot."""
    shares = np.maximum(1 - np.abs(_among_knots(SPREADS)[:, None] - np.arange(len(SPREAD_KNOTS))), 0)
    return np.stack(
        [np.interp(bend, _FINE_DEPTHS, row) for bend, row in zip(shares @ bends, _gamma_sizes(), strict=True)]
    )
