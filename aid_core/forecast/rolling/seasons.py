"""The seasonal index of each series, pooled over its groups."""

from itertools import product, repeat
from typing import NamedTuple

import numpy as np

from aid_core.compute.executor import LocalExecutor
from aid_core.compute.kernels import kernel
from aid_core.domain.arrays import BoolArray, FloatArray, IntArray, shards
from aid_core.domain.calendar import Calendar
from aid_core.domain.shared import Shared
from aid_core.forecast.groups import members_of


class Smoothing(NamedTuple):
    """How earlier years make an index.

    Attributes:
        decay: The weight of a week against its neighbour nearer the week of the index: 0 keeps peaks sharp.
        prior: The precision of "no season".
        fade: The weight of a year against the next.
    """

    decay: float
    prior: float
    fade: float


PANEL_SMOOTHING, GROUP_SMOOTHING = Smoothing(0.05, 20.0, 0.55), Smoothing(0.2, 100.0, 0.55)
SMOOTHINGS = [
    Smoothing(*choice) for choice in product((0.0, 0.2, 0.45, 0.7, 0.85), (1.5, 15.0, 120.0, 1000.0), (0.55, 0.9))
]
# Another smoothing must have forecast the past better by this share of what it explains, and by this chi-square.
CLEAR_SHARE, CLEAR_GAIN = 0.05, 6.0
# How much of a pattern is expected to repeat before any has had the chance to, and the weight of that guess.
TRUST, TRUST_WEIGHT = 0.8, 12.0
# An index this far from 1 is half a wiggle and half a peak. Peaks tend to repeat more.
PEAK = 0.15
LEAST_NOISE, FEWEST_WEEKS = 0.03, 20
TURN_WEEKS = 3
MOST_GROUPS = 600
# The precision of "it follows the panel one for one", and the limits of how a series does.
LOADING_PRIOR, LARGEST_LOADING, LEAST_INDEX = 100.0, 2.5, 0.1


def seasons(
    demand: FloatArray,
    usable: BoolArray,
    groups: list[IntArray],
    weeks: int,
    calendar: Calendar,
    threads: LocalExecutor,
) -> tuple[Shared, FloatArray]:
    """The seasonal index of the whole panel, and series x `weeks` of each series' own, from its `usable` weeks.

    A week's index rests on the same week of earlier years, each against the year around it. A series follows the
    panel's index with a loading of its own. Each grouping in turn, and last the series itself, then corrects it as far
    as its evidence goes and as that grouping's patterns have repeated.
    """
    season, everyone = np.ones((len(demand), weeks), np.float32), np.zeros(len(demand), np.int64)
    year = calendar.year
    actual, expected, swing = ratios(demand, usable, year, calendar.of_weeks(FEWEST_WEEKS), threads)
    groups = [*groups, np.arange(len(demand))]
    loading = _loadings(actual, expected, swing, groups)

    def correct(group: IntArray, default: Smoothing, unseen: float, explained: bool) -> None:
        members = members_of(group)
        smoothing, trust = _best_smoothing(group_sums(actual, expected, *members), default, calendar, threads)
        trust = unseen * TRUST + (1 - unseen) * trust
        if demand.shape[1] < year + year // 2 and weeks > year:
            turn = _index_at_turn(actual, expected, group, smoothing.prior, calendar)
            season[:, year:] /= (1 + trust.mean() * (turn - 1))[:, None]
        _correct(actual, expected, *members, *smoothing, calendar.mean_year, trust, explained, season)

    # Until a whole year has come round, quiet weeks that did not repeat do not show that the peaks will not.
    correct(
        everyone, PANEL_SMOOTHING, unseen=1 - float(np.clip(usable.shape[1] / year - 1, 0, 1)) ** 2, explained=False
    )
    overall = Shared(season[:1].copy(), everyone)
    for rows in shards(len(season)):
        season[rows] = np.maximum(1 + loading[rows] * (season[rows] - 1), LEAST_INDEX)
        expected[rows] *= np.maximum(1 + loading[rows] * (swing - 1), LEAST_INDEX)
    for group in groups:
        correct(group, GROUP_SMOOTHING, unseen=0, explained=True)
    return overall, season


def ratios(
    demand: FloatArray,
    usable: BoolArray,
    window: int,
    fewest: int,
    threads: LocalExecutor,
    least_noise: float = LEAST_NOISE,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Demand over the mean of the `window` around it, times the precision of that; the precision; the panel's index."""
    actual, expected = np.empty((2, *usable.shape), np.float32)
    swing: FloatArray = np.ones(usable.shape[1], np.float32)
    # Measured twice, since a season that is left in makes the most seasonal series look like the noisiest.
    for _ in range(2):
        parts = (map(array.__getitem__, shards(len(demand))) for array in (demand, usable, actual, expected))
        threads.map(_against_year, *parts, repeat(swing), repeat(window), repeat(fewest), repeat(least_noise))
        swing = _panel_index(actual, expected)
    return actual, expected, swing


def _best_smoothing(
    sums: FloatArray, default: Smoothing, calendar: Calendar, threads: LocalExecutor
) -> tuple[Smoothing, FloatArray]:
    """The smoothing by which earlier years best forecast later ones, and how far its wiggles and its peaks held."""
    actual, expected = sums[:, 0], sums[:, 1]
    # A large group is less precise than its series add up to, since they share their chance ups and downs.
    ratio, precision = actual / np.maximum(expected, 1e-9), np.minimum(expected[:, 1:], expected[:, :-1])
    squares = (np.diff(ratio) ** 2 * precision)[precision > 0]
    dispersion = max(float(np.median(squares)), 1) if len(squares) else 1

    def tried(smoothing: Smoothing) -> tuple[float, Smoothing, FloatArray]:
        squares, repeated = (part / dispersion for part in _repeats(sums, *smoothing, calendar.mean_year))
        trust = np.linalg.solve(squares + TRUST_WEIGHT * np.eye(2), repeated + TRUST * TRUST_WEIGHT).clip(0, 1)
        return float(2 * trust @ repeated - trust @ squares @ trust), smoothing, trust

    usual = tried(default)
    # Until every week has come round, a smoothing that flattens the peaks may look best.
    best = (
        max(threads.map(tried, SMOOTHINGS), key=lambda trial: trial[0]) if sums.shape[2] >= 2 * calendar.year else usual
    )
    return best[1:] if best[0] * (1 - CLEAR_SHARE) > usual[0] + CLEAR_GAIN else usual[1:]


def _panel_index(actual: FloatArray, expected: FloatArray) -> FloatArray:
    """The index that came true for the whole panel in each week."""
    return (actual.sum(axis=0) + PANEL_SMOOTHING.prior) / (expected.sum(axis=0) + PANEL_SMOOTHING.prior)


def _loadings(actual: FloatArray, expected: FloatArray, swing: FloatArray, groups: list[IntArray]) -> FloatArray:
    """Series x 1: how strongly each follows the panel's swings. A ridge slope, corrected by each grouping in turn."""
    lift, slope = swing - 1, np.zeros(len(actual))
    beyond = np.einsum("st,t->s", actual, lift) - np.einsum("st,t->s", expected, swing * lift)
    evidence = np.einsum("st,t->s", expected, lift**2)
    for group in groups:
        step = np.bincount(group + 1, beyond - slope * evidence) / (np.bincount(group + 1, evidence) + LOADING_PRIOR)
        slope += np.where(group < 0, 0, step[group + 1])
    return np.clip(1 + slope, 0, LARGEST_LOADING).astype(np.float32)[:, None]


def _index_at_turn(
    actual: FloatArray, expected: FloatArray, group: IntArray, prior: float, calendar: Calendar
) -> FloatArray:
    """For each series, its group's index where the first year ends.

    The first year has no index, so levels that rest on it still hold their season, and the second year's index must
    not add it again. The last weeks of the first year measure it, but so does a trend; the first weeks are next to
    them in the calendar, but may be a holiday. The geometric mean of the two halves either error.
    """
    end = min(np.flatnonzero(expected.any(axis=0)).max(initial=0) + 1, calendar.year)
    turn = calendar.of_weeks(TURN_WEEKS)

    def index(weeks: slice) -> FloatArray:
        sold, usual = (np.bincount(group + 1, part[:, weeks].sum(axis=1)) / turn for part in (actual, expected))
        return (sold + prior) / (usual + prior)

    both = np.sqrt(index(slice(turn)) * index(slice(max(end - turn, 0), end)))
    return np.where(group < 0, 1, both[group + 1])


@kernel
def _against_year(
    demand: FloatArray,
    usable: BoolArray,
    actual: FloatArray,
    precision: FloatArray,
    index: FloatArray,
    year: int,
    fewest: int,
    least_noise: float,
) -> None:
    """Fill `actual` with demand over the mean of the year around it, times the `precision` of that ratio.

    The mean and the precision are those of demand with each week's `index` taken out.
    """
    series, weeks = usable.shape
    count, total, steps = np.zeros(weeks + 1), np.zeros(weeks + 1), np.zeros(weeks + 1)
    for row in range(series):
        last = 0.0
        for t in range(weeks):
            seen, value = usable[row, t], np.float64(demand[row, t]) * usable[row, t] / index[t]
            count[t + 1], total[t + 1] = count[t] + seen, total[t] + value
            steps[t + 1] = steps[t] + ((value - last) ** 2 if seen and count[t] else 0.0)
            last = value if seen else last
        for t in range(weeks):
            # Near either end the year is not centred, since part of a year would hold a season of its own.
            start = max(min(t - year // 2 + 1, weeks - year), 0)
            stop = min(start + year, weeks)
            seen_weeks, sold = count[stop] - count[start], total[stop] - total[start]
            actual[row, t] = precision[row, t] = 0.0
            if usable[row, t] and seen_weeks >= fewest and sold > 0:
                level = sold / seen_weeks
                precision[row, t] = 1 / (least_noise + (steps[stop] - steps[start]) / (2 * seen_weeks * level**2))
                actual[row, t] = precision[row, t] * demand[row, t] / level


@kernel
def group_sums(actual: FloatArray, expected: FloatArray, order: IntArray, starts: IntArray) -> FloatArray:
    """Groups x (actual, expected) x weeks, for about `MOST_GROUPS` of the groups."""
    chosen = np.arange(0, len(starts) - 1, max(len(starts) // MOST_GROUPS, 1))
    sums = np.empty((len(chosen), 2, actual.shape[1]))
    for place in range(len(chosen)):
        add_up(actual, expected, order[starts[chosen[place]] : starts[chosen[place] + 1]], sums[place])
    return sums


@kernel
def _repeats(sums: FloatArray, decay: float, prior: float, fade: float, year: float) -> tuple[FloatArray, FloatArray]:
    """The normal equations of what came true on the wiggles and the peaks that earlier years predicted."""
    weeks = sums.shape[2]
    blurred, predicted = np.empty((2, weeks)), np.empty(weeks)
    squares, repeated = np.zeros((2, 2)), np.zeros(2)
    for group in range(len(sums)):
        _seasonal_forecast(sums[group], decay, prior, fade, year, blurred, predicted)
        for t in range(int(year), weeks):
            peak = _peak(predicted[t])
            wiggle, weight = predicted[t] - peak, sums[group, 1, t]
            repeated[0] += wiggle * (sums[group, 0, t] - weight)
            repeated[1] += peak * (sums[group, 0, t] - weight)
            squares[0, 0] += wiggle * wiggle * weight
            squares[0, 1] += wiggle * peak * weight
            squares[1, 1] += peak * peak * weight
    squares[1, 0] = squares[0, 1]
    return squares, repeated


@kernel
def _correct(
    actual: FloatArray,
    expected: FloatArray,
    order: IntArray,
    starts: IntArray,
    decay: float,
    prior: float,
    fade: float,
    year: float,
    trust: FloatArray,
    explained: bool,
    season: FloatArray,
) -> None:
    """Multiply `season` by each group's factor from earlier years and, if `explained`, `expected` by what came true."""
    weeks = actual.shape[1]
    sums, blurred, factor = np.empty((2, weeks)), np.empty((2, weeks)), np.empty(season.shape[1])
    for group in range(len(starts) - 1):
        members = order[starts[group] : starts[group + 1]]
        add_up(actual, expected, members, sums)
        _seasonal_forecast(sums, decay, prior, fade, year, blurred, factor)
        for t in range(len(factor)):
            factor[t] = 1 + trust[0] * factor[t] + (trust[1] - trust[0]) * _peak(factor[t])
        for row in members:
            for t in range(len(factor)):
                season[row, t] = min(max(season[row, t] * factor[t], 0.05), 20.0)
            for t in range(weeks if explained else 0):
                expected[row, t] *= (blurred[0, t] + prior) / (blurred[1, t] + prior)


@kernel
def _peak(lift: float) -> float:
    return lift**3 / (lift**2 + PEAK**2)


@kernel
def add_up(actual: FloatArray, expected: FloatArray, members: IntArray, sums: FloatArray) -> None:
    sums[:] = 0.0
    for row in members:
        for t in range(actual.shape[1]):
            sums[0, t] += actual[row, t]
            sums[1, t] += expected[row, t]


@kernel
def _seasonal_forecast(
    sums: FloatArray, decay: float, prior: float, fade: float, year: float, blurred: FloatArray, predicted: FloatArray
) -> None:
    """Fill `blurred` with a group's `sums` over neighbouring weeks, and `predicted` with its factor less 1."""
    weeks = sums.shape[1]
    for side in range(2):
        earlier = later = 0.0
        for t in range(weeks):
            earlier = blurred[side, t] = sums[side, t] + decay * earlier
        for t in range(weeks - 1, -1, -1):
            blurred[side, t] += decay * later
            later = sums[side, t] + decay * later
    above, below, weight = np.full(len(predicted), prior), np.full(len(predicted), prior), 1.0
    for years in range(1, len(predicted) // int(year) + 1):
        lag = round(years * year)
        for t in range(lag, min(len(predicted), weeks + lag)):
            above[t] += weight * blurred[0, t - lag]
            below[t] += weight * blurred[1, t - lag]
        weight *= fade
    for t in range(len(predicted)):
        predicted[t] = above[t] / below[t] - 1
