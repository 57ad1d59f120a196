"""The shape of sizes and the dependence between weeks, from errors out of sample."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.special import gammaincc, gammainccinv, ndtr, ndtri

from aid_core.domain.arrays import BoolArray, FloatArray, IntArray
from aid_core.forecast.rolling.demand import DEPTHS, FADE, SPREADS, HurdleDemand, Shapes, continuous_size
from aid_core.forecast.rolling.feature_table import FeatureTable

# How many rows of its own a stratum needs to count as much as the whole panel; the same for the panel and a gamma.
STRATUM_PRIOR, PANEL_PRIOR = 400, 300
# Totals over this many weeks are checked at these levels, and the correlation raised in so many steps of this size.
COVER, TOTAL_LEVELS = 5, np.array([0.9, 0.95, 0.99])
MOST_RAISES, RAISE = 5, 0.05
FEWEST_RUNS, MOST_RUNS = 300, 3000
DEEPEST = 5.9
_FINE_DEPTHS = np.linspace(0, DEEPEST, 119)
_BEYOND = np.exp(-(DEPTHS**2))


def fit_shapes(
    table: FeatureTable, chance: FloatArray, expected: FloatArray, spread: FloatArray, stratum: IntArray, strata: int
) -> Shapes:
    """Bend a gamma size, in each stratum, until its quantiles have held as often as they claim."""
    actual = np.where(table.whole, np.round(table.actual * table.scale), table.actual * table.scale)
    expected = expected * table.scale
    above, reached = _gamma_tails(actual, expected, spread, table.whole)
    jitter, sold = np.random.default_rng(0).random(len(table)), actual > 0
    depth = _depth(above + jitter * (reached - above))
    overall = _recalibrate_quantiles(depth[sold], DEPTHS, PANEL_PRIOR)
    recalibrated = [
        _recalibrate_quantiles(depth[sold & (stratum == one)], overall, STRATUM_PRIOR) for one in range(strata)
    ]
    sizes = np.stack([_sizes(bend) for bend in recalibrated]).astype(np.float32)

    above, reached = (chance * np.exp(-(np.interp(_depth(ends), overall, DEPTHS) ** 2)) for ends in (above, reached))
    scores = _normal_scores(np.where(sold, above, chance), np.where(sold, reached, 1))
    shapes = Shapes(sizes, *_dependence(table, *scores, stratum, strata))
    runs = _whole_runs(table)
    chance, expected, first = chance[runs], expected[runs], runs[:, 0]
    demand = HurdleDemand(chance * expected, chance, expected, spread[runs], table.whole[first], stratum[first], shapes)
    return _covering_totals(demand, actual[runs].sum(axis=1), table.activity[first])


def _gamma_tails(
    actual: FloatArray, expected: FloatArray, spread: FloatArray, whole: BoolArray
) -> tuple[FloatArray, FloatArray]:
    """The chances that a gamma size passes each outcome, and that it reaches it. They differ for whole units."""
    size, relative = continuous_size(expected, spread, whole)
    shape = relative**-2.0
    above = gammaincc(shape, shape * actual / size)
    return above, np.where(whole, gammaincc(shape, shape * np.maximum(actual - 1, 0) / size), above)


def _whole_runs(table: FeatureTable) -> IntArray:
    """Runs x `COVER`: the rows of forecasts whose first weeks all have outcomes."""
    first = np.flatnonzero(table.ahead[: max(len(table) - COVER + 1, 0)] == 1)
    last = first + COVER - 1
    same = (table.series[first] == table.series[last]) & (table.origin[first] == table.origin[last])
    return first[same & (table.ahead[last] == COVER), None] + np.arange(COVER)


def _covering_totals(demand: HurdleDemand, totals: FloatArray, activity: IntArray) -> Shapes:
    """Raise the lasting correlation, for each activity, until high quantiles of totals hold.

    Large errors run together more than small ones do, which a Gaussian copula fitted to all of them misses.
    """
    shapes = demand.shapes
    for band in np.flatnonzero(np.bincount(activity) >= FEWEST_RUNS):
        rows = np.flatnonzero(activity == band)
        strata = np.isin(np.arange(len(shapes.lasting)), demand.stratum[rows])
        rows = rows[:: len(rows) // MOST_RUNS + 1]
        for _ in range(MOST_RAISES):
            paths = replace(demand.take(rows), shapes=shapes).sample(256, COVER).sum(axis=2)
            below = (paths < totals[rows, None] * (1 - 1e-6)).mean(axis=1)
            if (below[:, None] < TOTAL_LEVELS).mean() >= TOTAL_LEVELS.mean():
                break
            shapes = replace(shapes, lasting=_feasible(shapes.lasting + RAISE * strata, shapes.fading))
    return shapes


def _feasible(lasting: FloatArray, fading: FloatArray) -> FloatArray:
    """The nearest lasting correlation that leaves the copula positive definite."""
    return np.clip(lasting, 0, 0.95 - fading / FADE).round(3)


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


def _sizes(bend: FloatArray) -> FloatArray:
    return np.stack([np.interp(bend, _FINE_DEPTHS, row) for row in _gamma_sizes()])


def _normal_scores(above: FloatArray, reached: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The mean of a standard normal over each outcome's range of levels, and the share of its variance so revealed."""
    low, high = -ndtri(np.clip(reached, 1e-4, 1 - 2e-4)), -ndtri(np.clip(above, 0.5e-4, 1 - 1e-4))
    high = np.maximum(high, low + 1e-3)
    mass, at_low, at_high = ndtr(high) - ndtr(low), *(np.exp(-(end**2) / 2) / np.sqrt(2 * np.pi) for end in (low, high))
    score = (at_low - at_high) / mass
    return score, np.clip(score**2 - (low * at_low - high * at_high) / mass, 0, 1)


def _dependence(
    table: FeatureTable, score: FloatArray, revealed: FloatArray, stratum: IntArray, strata: int
) -> tuple[FloatArray, FloatArray]:
    """For coarse outcomes, E[score score'] is about the copula's correlation times the two shares revealed."""
    near, far = (_correlations(table, score, revealed, stratum, strata, lags) for lags in ((1,), (3, 4)))
    left = (FADE**2 + FADE**3) / 2
    fading = np.clip((near - far) / (1 - left), 0, 0.4)
    return _feasible(near - fading, fading), fading.round(3)


def _correlations(
    table: FeatureTable, score: FloatArray, revealed: FloatArray, stratum: IntArray, strata: int, lags: tuple[int, ...]
) -> FloatArray:
    products, weights = np.zeros(strata), np.zeros(strata)
    for lag in lags:
        same = (table.series[lag:] == table.series[:-lag]) & (table.origin[lag:] == table.origin[:-lag])
        first = np.flatnonzero(same & (table.ahead[:-lag] <= 2))
        products += np.bincount(stratum[first], score[first] * score[first + lag], strata)
        weights += np.bincount(stratum[first], revealed[first] * revealed[first + lag], strata)
    overall = (products.sum() + 0.05 * 100) / (weights.sum() + 100)
    return (products + overall * 100) / (weights + 100)
