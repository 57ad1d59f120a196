"""What a series learns from its groups: the season, how they have sold of late, and their typical level."""

import numpy as np

from aid_core.arrays import FloatArray, IntArray, kernel
from aid_core.forecast.rolling.groups import Shared
from aid_core.forecast.rolling.history import YEAR, History, Week

HALF_YEAR = YEAR // 2
WEEKS_A_YEAR = 365.25 / 7
# The precision of the belief that a group's season is its parent's, and the weight of a year against the next.
SEASON_PRIOR, YEAR_FADE = 30.0, 0.7
# The weight of the weeks on either side, in the season of the whole panel and in that of a group.
PANEL_BLUR, GROUP_BLUR = 0.15, 0.7
LEAST_NOISE = 0.03


def seasons(history: History, groups: list[IntArray], horizon: int) -> tuple[Shared, FloatArray]:
    """The seasonal index of the whole panel, and series x weeks of each series' own.

    A week's index rests on the same week of earlier years, each against the year centred on it, so it is known
    24 weeks ahead. Each grouping in turn, and last the series itself, corrects the index as far as its evidence goes.
    """
    series, weeks = history.demand.shape
    season, everyone = np.ones((series, weeks + horizon), np.float32), np.zeros(series, np.int64)
    if weeks < YEAR:
        return Shared(season[:1].copy(), everyone), season
    actual, expected = _against_year(history.demand, history.kind)
    _correct(actual, expected, *_members(everyone), PANEL_BLUR, season)
    overall = Shared(season[:1].copy(), everyone)
    for group in [*groups, np.arange(series)]:
        _correct(actual, expected, *_members(group), GROUP_BLUR, season)
    return overall, season


def momentum(history: History, season: FloatArray, group: IntArray) -> tuple[Shared, Shared]:
    """Each group's recent sales over what its series' levels and season led one to expect, and its mean log level."""
    group = group + 1
    surprise, level = _momentum(history.demand, history.kind, season, *_members(group))
    return Shared(surprise, group), Shared(level, group)


def _members(group: IntArray) -> tuple[IntArray, IntArray]:
    """The series in order of their group, and where each group starts among them."""
    order = np.argsort(group, kind="stable")
    return order, np.searchsorted(group[order], np.arange(group.max() + 2))


@kernel
def _against_year(demand: FloatArray, kind: IntArray) -> tuple[FloatArray, FloatArray]:
    """Demand over the mean of the year around it, times the precision of that ratio; and the precision."""
    series, weeks = demand.shape
    actual, precision = np.zeros((series, weeks), np.float32), np.zeros((series, weeks), np.float32)
    count, total, steps = np.zeros(weeks + 1), np.zeros(weeks + 1), np.zeros(weeks + 1)
    for row in range(series):
        last = 0.0
        for t in range(weeks):
            seen, value = kind[row, t] == Week.OBSERVED, np.float64(demand[row, t])
            count[t + 1], total[t + 1] = count[t] + seen, total[t] + value
            steps[t + 1] = steps[t] + ((value - last) ** 2 if seen and count[t] else 0.0)
            last = value if seen else last
        for t in range(weeks):
            start, stop = max(t - HALF_YEAR + 1, 0), min(t + HALF_YEAR + 1, weeks)
            seen_weeks, sold = count[stop] - count[start], total[stop] - total[start]
            if kind[row, t] == Week.OBSERVED and seen_weeks >= HALF_YEAR and sold > 0:
                level = sold / seen_weeks
                precision[row, t] = 1 / (LEAST_NOISE + (steps[stop] - steps[start]) / (2 * seen_weeks * level**2))
                actual[row, t] = precision[row, t] * demand[row, t] / level
    return actual, precision


@kernel
def _correct(
    actual: FloatArray, expected: FloatArray, order: IntArray, starts: IntArray, blur: float, season: FloatArray
) -> None:
    """Multiply `season` by each group's factor from earlier years, and `expected` by the factor that came true."""
    weeks = actual.shape[1]
    sold, due, factor = np.empty(weeks), np.empty(weeks), np.empty(season.shape[1])
    for group in range(len(starts) - 1):
        members = order[starts[group] : starts[group + 1]]
        sold[:], due[:] = 0.0, 0.0
        for row in members:
            for t in range(weeks):
                sold[t] += actual[row, t]
                due[t] += expected[row, t]
        for t in range(len(factor)):
            above = below = SEASON_PRIOR
            weight = 1.0
            for years in range(1, int((t + 1) / WEEKS_A_YEAR) + 2):
                then = t - round(years * WEEKS_A_YEAR)
                for week in range(max(then - 1, 0), min(then + 2, weeks)):
                    share = weight if week == then else weight * blur
                    above, below = above + share * sold[week], below + share * due[week]
                weight *= YEAR_FADE
            factor[t] = above / below
        for t in range(weeks):
            sold[t] = (sold[t] + SEASON_PRIOR) / (due[t] + SEASON_PRIOR)
        for row in members:
            for t in range(len(factor)):
                season[row, t] = min(max(season[row, t] * factor[t], 0.05), 20.0)
            for t in range(weeks):
                expected[row, t] *= sold[t]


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
                if kind[row, t] == Week.HIDDEN:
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
