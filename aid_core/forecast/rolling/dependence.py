"""The dependence between a series' weeks, from errors out of sample."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from aid_core.domain.arrays import FloatArray, IntArray
from aid_core.domain.calendar import Calendar
from aid_core.forecast.rolling.demand import FADE, HurdleDemand, Shapes
from aid_core.forecast.rolling.feature_table import ACTIVITIES, INTERRUPTED, FeatureTable

# Before any evidence, which takes this many pairs of weeks to count as much. Interrupted sales return or stay away.
LASTING, LASTING_INTERRUPTED, DRIFT, PRIOR_PAIRS = 0.05, 0.7, 0.003, 100
# The high quantiles of totals are checked at these levels, by so many paths.
TOTAL_LEVELS, DRAWS = np.array([0.85, 0.9, 0.95, 0.99]), 128
# With this many runs, the dependence moves half way to the one under which their totals hold.
PRIOR_RUNS, FEWEST_RUNS, MOST_RUNS = 150, 50, 2000
LARGEST_LASTING, LARGEST_DRIFT, HALVINGS = 0.95, 0.25, 5
# A total counts if this share of its weeks is known.
MOSTLY_KNOWN = 0.7
# More covers long totals better where seasons are strong, and overstocks where they are weak. By day it gains nothing.
UNSEEN_DRIFT = 0.1


def fit_correlations(table: FeatureTable, above: FloatArray, reached: FloatArray) -> FloatArray:
    """The lasting and fading correlation and the drift, by activity, from the chances of passing and reaching outcomes.

    For coarse outcomes, E[score score'] is about the copula's correlation times the two shares revealed.
    """
    score, revealed = _normal_scores(above, reached)
    near, far = (_correlations(table, score, revealed, lags) for lags in ((1,), (3, 4)))
    left = (FADE**2 + FADE**3) / 2
    fading = np.clip((near - far) / (1 - left), 0, 0.4)
    lasting = np.clip(near - fading, 0, LARGEST_LASTING - fading / FADE)
    return np.array([lasting, fading, np.full(ACTIVITIES, DRIFT)]).round(3)


def covering_totals(shapes: Shapes, table: FeatureTable, estimates: FloatArray, short_run: int) -> Shapes:
    """Move the lasting correlation until high quantiles of short totals hold, then the drift for long ones.

    Large errors run together more than small ones do, which a Gaussian copula fitted to all of them misses.
    """
    longest, actual = int(table.ahead.max(initial=0)), table.units
    for part, cover in (("lasting", short_run), ("drift", max(round(MOSTLY_KNOWN * longest), 2 * short_run))):
        runs = _runs(table, cover)
        for activity in range(ACTIVITIES):
            rows = runs[table.activity[runs.max(axis=1)] == activity]
            if len(rows) >= FEWEST_RUNS:
                some = rows[:: len(rows) // MOST_RUNS + 1]
                known, last = some >= 0, some.max(axis=1)
                chance, size, spread = estimates[:, some]
                kinds = table.whole[last], table.activity[last], np.ones(len(some))
                demand = HurdleDemand(chance * size, chance * known, size, spread, *kinds, shapes)
                shapes = _moved_to_cover(demand, (actual[some] * known).sum(axis=1), part, len(rows))
    return shapes


def with_unseen_season(shapes: Shapes, calendar: Calendar, periods: int) -> Shapes:
    """Under a year of history cannot show how far a season moves all of a series' coming weeks together."""
    if calendar.period != "week" or periods >= calendar.year:
        return shapes
    return replace(shapes, drift=np.minimum(shapes.drift + UNSEEN_DRIFT, LARGEST_DRIFT).round(4))


def _moved_to_cover(demand: HurdleDemand, totals: FloatArray, part: str, runs: int) -> Shapes:
    """Bisect on the square root of one `part` of one stratum's dependence."""
    shapes, stratum = demand.shapes, demand.stratum[0]

    def with_root(root: float) -> Shapes:
        values = getattr(shapes, part).copy()
        values[stratum] = round(root**2, 4)
        return replace(shapes, **{part: values})

    low, high = 0.0, np.sqrt(LARGEST_DRIFT if part == "drift" else LARGEST_LASTING - shapes.fading[stratum] / FADE)
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        paths = replace(demand, shapes=with_root(middle)).sample(DRAWS, demand.mean.shape[1]).sum(axis=2)
        low, high = (low, middle) if _coverage(paths, totals) >= TOTAL_LEVELS.mean() else (middle, high)
    start = np.sqrt(getattr(shapes, part)[stratum])
    return with_root(start + ((low + high) / 2 - start) * runs / (runs + PRIOR_RUNS))


def _coverage(paths: FloatArray, totals: FloatArray) -> float:
    """The mean share of totals within the quantiles at `TOTAL_LEVELS`. A tie is within in proportion."""
    below, reached = (
        (paths <= totals[:, None] * factor - gap).sum(axis=1) for factor, gap in ((1 - 1e-6, 1e-30), (1 + 1e-6, 0))
    )
    places = TOTAL_LEVELS[:, None] * (DRAWS + 1)
    return float(np.clip((places - below) / (reached + 1 - below), 0, 1).mean())


def _runs(table: FeatureTable, cover: int) -> IntArray:
    """Runs x `cover`: the rows of each forecast whose first weeks are mostly known, and -1 for those that are not."""
    starts = (np.diff(table.series, prepend=-1) != 0) | (np.diff(table.origin, prepend=-1) != 0)
    rows = np.flatnonzero(table.ahead <= cover)
    runs = np.full((starts.sum(), cover), -1)
    runs[np.cumsum(starts)[rows] - 1, table.ahead[rows] - 1] = rows
    return runs[(runs >= 0).mean(axis=1) >= MOSTLY_KNOWN]


def _normal_scores(above: FloatArray, reached: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The mean of a standard normal over each outcome's range of levels, and the share of its variance so revealed."""
    low, high = -ndtri(np.clip(reached, 1e-4, 1 - 2e-4)), -ndtri(np.clip(above, 0.5e-4, 1 - 1e-4))
    high = np.maximum(high, low + 1e-3)
    mass, at_low, at_high = ndtr(high) - ndtr(low), *(np.exp(-(end**2) / 2) / np.sqrt(2 * np.pi) for end in (low, high))
    score = (at_low - at_high) / mass
    return score, np.clip(score**2 - (low * at_low - high * at_high) / mass, 0, 1)


def _correlations(table: FeatureTable, score: FloatArray, revealed: FloatArray, lags: tuple[int, ...]) -> FloatArray:
    products, weights = np.zeros(ACTIVITIES), np.zeros(ACTIVITIES)
    for lag in lags:
        same = (table.series[lag:] == table.series[:-lag]) & (table.origin[lag:] == table.origin[:-lag])
        first = np.flatnonzero(same & (table.ahead[:-lag] <= 2))
        products += np.bincount(table.activity[first], score[first] * score[first + lag], ACTIVITIES)
        weights += np.bincount(table.activity[first], revealed[first] * revealed[first + lag], ACTIVITIES)
    prior = np.full(ACTIVITIES, (products.sum() + LASTING * PRIOR_PAIRS) / (weights.sum() + PRIOR_PAIRS))
    prior[INTERRUPTED] = LASTING_INTERRUPTED
    return (products + prior * PRIOR_PAIRS) / (weights + PRIOR_PAIRS)
