"""What a series learns from its groups: the season, how they have sold of late, and their typical level."""

import numpy as np

from aid_core.compute.kernels import kernel
from aid_core.domain.arrays import BoolArray, FloatArray, IntArray
from aid_core.domain.periods import PERIODS_A_YEAR, YEAR
from aid_core.forecast.groups import Shared
from aid_core.forecast.rolling.history import History, WeekKind

HALF_YEAR = YEAR // 2
WEEKS_A_YEAR = PERIODS_A_YEAR["week"]
# The weight of a year against the next.
YEAR_FADE = 0.55
# For the whole panel and for a group: the weight of the weeks on either side, and the precision of "no season".
PANEL_SMOOTHING, GROUP_SMOOTHING = (0.05, 20.0), (0.25, 100.0)
# How much of a pattern is expected to repeat before any has had the chance to, and the weight of that guess.
TRUST, TRUST_WEIGHT = 0.8, 20.0
LEAST_NOISE, FEWEST_WEEKS = 0.03, 20
TURN_WEEKS = 3
# The precision of "it follows the panel one for one", and the limits of how a series does.
LOADING_PRIOR, LARGEST_LOADING, LEAST_INDEX = 100.0, 2.5, 0.1


def seasons(demand: FloatArray, usable: BoolArray, groups: list[IntArray], weeks: int) -> tuple[Shared, FloatArray]:
    """The seasonal index of the whole panel, and series x `weeks` of each series' own, from its `usable` weeks.

    A week's index rests on the same week of earlier years, each against the year centred on it, so it is known
    24 weeks ahead. A series follows the panel's index with a loading of its own. Each grouping in turn, and last the
    series itself, then corrects it as far as its evidence goes and as that grouping's patterns have repeated.
    """
    season, everyone = np.ones((len(demand), weeks), np.float32), np.zeros(len(demand), np.int64)
    # Measured twice, since a season that is left in makes the most seasonal series look like the noisiest.
    swing = _panel_index(*_against_year(demand, usable, np.ones(usable.shape[1], np.float32)))
    actual, expected = _against_year(demand, usable, swing)
    swing, groups = _panel_index(actual, expected), [*groups, np.arange(len(demand))]
    loading = _loadings(actual, expected, swing, groups)

    def correct(group: IntArray, smoothing: tuple[float, float], unseen: float = 0.0) -> None:
        members = _members(group)
        trust = unseen * TRUST + (1 - unseen) * _trust(actual, expected, *members, smoothing)
        if demand.shape[1] < YEAR + HALF_YEAR and weeks > YEAR:
            season[:, YEAR:] /= (1 + trust * (_index_at_turn(actual, expected, group, smoothing[1]) - 1))[:, None]
        _correct(actual, expected, *members, smoothing, trust, season)

    # Until a whole year has come round, quiet weeks that did not repeat do not show that the peaks will not.
    correct(everyone, PANEL_SMOOTHING, unseen=1 - float(np.clip(usable.shape[1] / YEAR - 1, 0, 1)) ** 2)
    overall = Shared(season[:1].copy(), everyone)
    season[:] = np.maximum(1 + loading * (season - 1), LEAST_INDEX)
    expected *= np.maximum(1 + loading * (swing - 1), LEAST_INDEX) / swing
    for group in groups:
        correct(group, GROUP_SMOOTHING)
    return overall, season


def momentum(history: History, season: FloatArray, group: IntArray) -> tuple[Shared, Shared]:
    """Each group's recent sales over what its series' levels and season led one to expect, and its mean log level."""
    group = group + 1
    surprise, level = _momentum(history.demand, history.kind, season, *_members(group))
    return Shared(surprise, group), Shared(level, group)


def _panel_index(actual: FloatArray, expected: FloatArray) -> FloatArray:
    """The index that came true for the whole panel in each week."""
    return (actual.sum(axis=0) + PANEL_SMOOTHING[1]) / (expected.sum(axis=0) + PANEL_SMOOTHING[1])


def _loadings(actual: FloatArray, expected: FloatArray, swing: FloatArray, groups: list[IntArray]) -> FloatArray:
    """Series x 1: how strongly each follows the panel's swings. A ridge slope, corrected by each grouping in turn."""
    lift, slope = swing - 1, np.zeros(len(actual))
    beyond = np.einsum("st,t->s", actual, lift) - np.einsum("st,t->s", expected, swing * lift)
    evidence = np.einsum("st,t->s", expected, lift**2)
    for group in groups:
        step = np.bincount(group + 1, beyond - slope * evidence) / (np.bincount(group + 1, evidence) + LOADING_PRIOR)
        slope += np.where(group < 0, 0, step[group + 1])
    return np.clip(1 + slope, 0, LARGEST_LOADING).astype(np.float32)[:, None]


def _index_at_turn(actual: FloatArray, expected: FloatArray, group: IntArray, prior: float) -> FloatArray:
    """For each series, its group's index where the first year ends.

    The first year has no index, so levels that rest on it still hold their season, and the second year's index must
    not add it again. The last weeks of the first year measure it, but so does a trend; the first weeks are next to
    them in the calendar, but may be a holiday. The geometric mean of the two halves either error.
    """
    end = min(np.flatnonzero(expected.any(axis=0)).max(initial=0) + 1, YEAR)

    def index(weeks: slice) -> FloatArray:
        sold, usual = (np.bincount(group + 1, part[:, weeks].sum(axis=1)) / TURN_WEEKS for part in (actual, expected))
        return (sold + prior) / (usual + prior)

    both = np.sqrt(index(slice(TURN_WEEKS)) * index(slice(max(end - TURN_WEEKS, 0), end)))
    return np.where(group < 0, 1, both[group + 1])


def _members(group: IntArray) -> tuple[IntArray, IntArray]:
    """The series in order of their group, and where each group starts among them."""
    order = np.argsort(group, kind="stable")
    return order, np.searchsorted(group[order], np.arange(group.max() + 2))


@kernel
def _against_year(demand: FloatArray, usable: BoolArray, index: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Demand over the mean of the year around it, times the precision of that ratio; and the precision.

    The mean and the precision are those of demand with each week's `index` taken out.
    """
    series, weeks = usable.shape
    actual, precision = np.zeros((series, weeks), np.float32), np.zeros((series, weeks), np.float32)
    count, total, steps = np.zeros(weeks + 1), np.zeros(weeks + 1), np.zeros(weeks + 1)
    for row in range(series):
        last = 0.0
        for t in range(weeks):
            seen, value = usable[row, t], np.float64(demand[row, t]) * usable[row, t] / index[t]
            count[t + 1], total[t + 1] = count[t] + seen, total[t] + value
            steps[t + 1] = steps[t] + ((value - last) ** 2 if seen and count[t] else 0.0)
            last = value if seen else last
        for t in range(weeks):
            start, stop = max(t - HALF_YEAR + 1, 0), min(t + HALF_YEAR + 1, weeks)
            seen_weeks, sold = count[stop] - count[start], total[stop] - total[start]
            if usable[row, t] and seen_weeks >= FEWEST_WEEKS and sold > 0:
                level = sold / seen_weeks
                precision[row, t] = 1 / (LEAST_NOISE + (steps[stop] - steps[start]) / (2 * seen_weeks * level**2))
                actual[row, t] = precision[row, t] * demand[row, t] / level
    return actual, precision


@kernel
def _trust(
    actual: FloatArray, expected: FloatArray, order: IntArray, starts: IntArray, smoothing: tuple[float, float]
) -> float:
    """The slope of what came true on what earlier years predicted, over a thousand or so of the groups."""
    sums, predicted = np.empty((4, actual.shape[1])), np.empty(actual.shape[1])
    repeated, total = TRUST * TRUST_WEIGHT, TRUST_WEIGHT
    for group in range(0, len(starts) - 1, max(len(starts) // 1000, 1)):
        _seasonal_forecast(actual, expected, order[starts[group] : starts[group + 1]], smoothing, sums, predicted)
        for t in range(len(predicted)):
            repeated += predicted[t] * (sums[0, t] - sums[1, t])
            total += predicted[t] ** 2 * sums[1, t]
    return min(max(repeated / total, 0.0), 1.0)


@kernel
def _correct(
    actual: FloatArray,
    expected: FloatArray,
    order: IntArray,
    starts: IntArray,
    smoothing: tuple[float, float],
    trust: float,
    season: FloatArray,
) -> None:
    """Multiply `season` by each group's factor from earlier years, and `expected` by the factor that came true."""
    sums, predicted, prior = np.empty((4, actual.shape[1])), np.empty(season.shape[1]), smoothing[1]
    for group in range(len(starts) - 1):
        members = order[starts[group] : starts[group + 1]]
        _seasonal_forecast(actual, expected, members, smoothing, sums, predicted)
        came_true = (sums[0] + prior) / (sums[1] + prior)
        for row in members:
            for t in range(len(predicted)):
                season[row, t] = min(max(season[row, t] * (1 + trust * predicted[t]), 0.05), 20.0)
            for t in range(len(came_true)):
                expected[row, t] *= came_true[t]


@kernel
def _seasonal_forecast(
    actual: FloatArray,
    expected: FloatArray,
    members: IntArray,
    smoothing: tuple[float, float],
    sums: FloatArray,
    predicted: FloatArray,
) -> None:
    """Fill `sums` with a group's actual and expected, plain and blurred, and `predicted` with its factor less 1."""
    (blur, prior), weeks = smoothing, actual.shape[1]
    sums[:] = 0.0
    for row in members:
        for t in range(weeks):
            sums[0, t] += actual[row, t]
            sums[1, t] += expected[row, t]
    for side in range(2):
        for t in range(weeks):
            beside = (sums[side, t - 1] if t else 0.0) + (sums[side, t + 1] if t + 1 < weeks else 0.0)
            sums[2 + side, t] = sums[side, t] + blur * beside
    above, below, weight = np.full(len(predicted), prior), np.full(len(predicted), prior), 1.0
    for years in range(1, len(predicted) // YEAR + 1):
        lag = round(years * WEEKS_A_YEAR)
        for t in range(lag, min(len(predicted), weeks + lag)):
            above[t] += weight * sums[2, t - lag]
            below[t] += weight * sums[3, t - lag]
        weight *= YEAR_FADE
    for t in range(len(predicted)):
        predicted[t] = above[t] / below[t] - 1


@kernel
def _momentum(
    demand: FloatArray, kind: IntArray, season: FloatArray, order: IntArray, starts: IntArray
) -> tuple[FloatArray, FloatArray]:
    groups, weeks = len(starts) - 1, demand.shape[1]
    surprise, typical = np.empty((groups, weeks), np.float32), np.empty((groups, weeks), np.float32)
    sold, due, logs, counts = np.empty(weeks), np.empty(weeks), np.empty(weeks), np.empty(weeks)
    for group in range(groups):
        sold[:], due[:], logs[:], counts[:] = 0.0, 0.0, 0.0, 0.0
        for row in order[starts[group] : starts[group + 1]]:
            total = squares = exposure = 0.0
            for t in range(weeks):
                if kind[row, t] == WeekKind.HIDDEN:
                    continue
                value = np.float64(demand[row, t])
                if total > 0 and squares > 0:
                    size, level = squares / total, total / exposure
                    sold[t] += min(value / size, 4.0)
                    due[t] += season[row, t] * level / size
                total, squares = 0.9 * total + value, 0.9 * squares + value**2
                exposure = 0.9 * exposure + season[row, t]
                if value > 0:
                    logs[t] += np.log(total / exposure)
                    counts[t] += 1
        above = below = log_sum = count = 0.0
        for t in range(weeks):
            above, below = 0.5 * above + sold[t], 0.5 * below + due[t]
            log_sum, count = 0.8 * log_sum + logs[t], 0.8 * count + counts[t]
            surprise[group, t] = (above + 3) / (below + 3)
            typical[group, t] = log_sum / count if count > 0 else np.nan
    return surprise, typical
