"""Lasting steps in the demand of the whole panel, of a location or of a category.

One series takes weeks to show that its level has moved, and running means are right to wait. Many series that move
together show it much sooner.
"""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from aid_core.compute.kernels import kernel, plain
from aid_core.domain.arrays import BoolArray, FloatArray, IntArray
from aid_core.domain.calendar import Calendar
from aid_core.forecast.rolling.memory import MEMORIES, SLOW

# These count weeks, or months in a monthly panel. A holiday can lift three of them, and after the longest step the
# running means have caught up. A step is measured from the `BEFORE` that precede it.
SHORTEST, LONGEST, BEFORE = 4, 13, 10
# A step is judged against those of at least so many earlier dates.
FEWEST_PRECEDENTS = 12
# Its last two periods, and three in four of them all, must show this share of it.
HOLDS = 0.5
# The usual step is at least this share of the largest around the same time of last year.
SEASON_DOUBT = 0.5
FEWEST_SERIES, SMALLEST_STEP = 10, np.log(1.15)
# Belief grows from none to whole between these multiples of the group's usual step. Lower ones raise more alarms.
EVIDENCE = 2.0, 3.0
# No sale counts for more than so many of its series' typical ones.
LARGEST_SALE = 2.5
WHOLE_PANEL = "panel"


@dataclass(frozen=True)
class Shift:
    """Since period `since`, the series in `rows` have sold `factor` times their earlier level.

    Attributes:
        grouping: That in which they are one group.
        belief: From 0 to 1, how far this is more than the group's usual ups and downs.
    """

    rows: IntArray
    grouping: str
    since: int
    factor: float
    belief: float


def find_shifts(
    demand: FloatArray, usable: BoolArray, season: FloatArray, groupings: dict[str, IntArray], calendar: Calendar
) -> list[Shift]:
    """Each grouping is tried in turn, and last the whole panel, on the series that no earlier shift has taken."""
    year, groups = calendar.year // calendar.like, np.array([*groupings.values(), np.zeros(len(demand), np.int64)])
    sums_of = partial(_group_sums, demand, usable, season, calendar=calendar)
    found, sums, tried = list[Shift](), sums_of(groups), list[tuple[IntArray, FloatArray, int]]()

    def take(rows: BoolArray, grouping: str, step: _Step, belief: float) -> None:
        since = demand.shape[1] - step.length * calendar.like
        found.append(Shift(np.flatnonzero(rows), grouping, since, float(np.exp(step.size)), belief))
        groups[:, rows] = -1

    for at, name in enumerate(groupings):
        large, before = np.flatnonzero(np.bincount(groups[at] + 1)[1:] >= FEWEST_SERIES), len(found)
        own = sums[at][:, large]
        indices, others = (_log_index(part, calendar) for part in (own, sums[at].sum(axis=1, keepdims=True) - own))
        for one, index, rest in zip(large, indices, others, strict=True):
            tried.append((np.flatnonzero(groups[at] == one), index, len(large)))
            # A group must have moved against the others, which takes out the ups and downs that all share.
            if (apart := _Step.fitted(index - rest, year)) and (belief := apart.belief(len(large))):
                step = _Step.of(index, apart.length, year)
                if step and step.holds and step.size * np.sign(apart.size) >= SMALLEST_STEP:
                    take(groups[at] == one, name, step, max(belief, step.belief(len(large))))
        sums = sums_of(groups) if len(found) > before else sums
    if (groups[-1] == 0).sum() < FEWEST_SERIES:
        return found
    if (step := _Step.fitted(_log_index(sums[-1], calendar)[0], year)) and (belief := step.belief(1)):
        for rows, index, among in tried:
            if step.passed_by(index, among, year):
                groups[-1, rows] = -1
        if (groups[-1] == 0).sum() >= FEWEST_SERIES:
            index = _log_index(sums_of(groups[-1:])[0], calendar)[0]
            take(groups[-1] == 0, WHOLE_PANEL, _Step.of(index, step.length, year) or step, belief)
    return found


@dataclass(frozen=True)
class _Step:
    """The change in an index over its last `length` values, beside the `mean` and `spread` of earlier such changes."""

    length: int
    size: float
    mean: float
    spread: float
    holds: bool

    @classmethod
    def fitted(cls, index: FloatArray, year: int) -> Self | None:
        """With the length at which one step fits the latest values best."""
        known = np.flatnonzero(np.isfinite(index))[::-1]
        lengths = np.arange(1, min(LONGEST, len(known) - 2 * BEFORE - FEWEST_PRECEDENTS) + 1)
        if len(lengths) < SHORTEST:
            return None
        recent = index[known[: lengths[-1] + BEFORE]]
        gaps = (recent - recent.mean()).cumsum()[: len(lengths)]
        last = SHORTEST - 1 + np.argmax((gaps**2 / (lengths * (len(recent) - lengths)))[SHORTEST - 1 :])
        return cls.of(index, len(index) - int(known[last]), year)

    @classmethod
    def of(cls, index: FloatArray, length: int, year: int) -> Self | None:
        """None if too few values are known."""
        values, seen = index[np.isfinite(index)], int(np.isfinite(index[-length:]).sum())
        if seen < SHORTEST - 1 or len(values) < BEFORE + 2 * seen + FEWEST_PRECEDENTS:
            return None
        # The first year has no season to take out, so its steps are left out once there are enough others.
        recent = np.clip(len(values) - year - BEFORE, seen + max(year // 2, FEWEST_PRECEDENTS) + 1, 3 * year)
        windows = sliding_window_view(values, BEFORE + seen)
        before = windows[:, :BEFORE].mean(axis=1)
        steps = windows[:, BEFORE:].mean(axis=1) - before
        size, earlier = float(steps[-1]), steps[-recent : -1 - seen]
        shown = (values[-seen:] - before[-1]) * np.sign(size)
        holds = min(shown[-2:].mean(), np.quantile(shown, 0.25)) > HOLDS * abs(size)
        # Four in five values of a normal variable lie within 1.28 standard deviations. An earlier shift hardly counts.
        spread = max(float(np.quantile(np.abs(earlier - np.median(earlier)), 0.8)) / 1.28, 1e-3)
        # A season that came earlier, later or stronger than last year's is no shift.
        a_year_ago = np.abs(steps[max(len(steps) - year - SHORTEST, 0) : max(len(steps) - year + SHORTEST, 0)])
        spread = max(spread, SEASON_DOUBT * a_year_ago.max(initial=0))
        return cls(length, size, float(np.median(earlier)), spread, bool(holds))

    def belief(self, groups: int) -> float:
        """Among more `groups`, a larger step comes by chance."""
        evidence = min(abs(self.size), abs(self.size - self.mean)) / self.spread
        limits = np.sqrt(np.square(EVIDENCE) + 2 * np.log(groups))
        return float(np.interp(evidence, limits, (0, 1))) * (self.holds and abs(self.size) >= SMALLEST_STEP)

    def passed_by(self, index: FloatArray, groups: int, year: int) -> bool:
        """Whether one of so many `groups` has far more likely stood still than taken this step."""
        own = self.of(index, self.length, year)
        return own is not None and self.size * (self.size / 2 - own.size) / own.spread**2 > 1 + np.log(groups)


def _group_sums(
    demand: FloatArray, usable: BoolArray, season: FloatArray, groups: IntArray, calendar: Calendar
) -> list[FloatArray]:
    """For each grouping, its part of `_sold_and_due`."""
    firsts, keep = np.append(0, (groups.max(axis=1) + 1).cumsum()), 1 - MEMORIES[calendar.period].rates[SLOW]
    numbered = plain(np.where(groups < 0, -1, groups + firsts[:-1, None]), np.int64)
    sums = np.ones((2, firsts[-1], demand.shape[1]))
    # Measured twice, since a sale is less outsized in a period in which all sold more.
    for _ in range(2):
        sums = _sold_and_due(demand, usable, season, numbered, LARGEST_SALE * _surprise(*sums), keep)
    return np.split(sums, firsts[1:-1], axis=1)


def _log_index(sums: FloatArray, calendar: Calendar) -> FloatArray:
    """Groups x weeks or months: the log level of demand without season, or NaN.

    Each period's sales are set against the series' running means, and those are chained. So items may come and go.
    """
    sold, due = sums
    growth = 1 + MEMORIES[calendar.period].rates[SLOW] * (_surprise(sold, due) - 1)
    starts = np.arange(sold.shape[1] % calendar.like, sold.shape[1], calendar.like)
    sold, due = (np.add.reduceat(part, starts, axis=1) for part in (sold * growth.cumprod(axis=1) / growth, due))
    return np.log(np.divide(sold, due, out=np.full_like(sold, np.nan), where=(sold > 0) & (due > 0)))


def _surprise(sold: FloatArray, due: FloatArray) -> FloatArray:
    return np.divide(sold, due, out=np.ones_like(sold), where=due > 0)


@kernel
def _sold_and_due(
    demand: FloatArray, usable: BoolArray, season: FloatArray, groups: IntArray, limit: FloatArray, keep: float
) -> FloatArray:
    """Two of groups x periods: what was sold and what the running means expected, both in typical sales."""
    periods = demand.shape[1]
    sums, own = np.zeros((2, *limit.shape)), np.empty((2, periods))
    for row in range(len(demand)):
        total = squares = exposure = 0.0
        own[:] = 0.0
        for t in range(periods):
            if usable[row, t]:
                value = np.float64(demand[row, t])
                if squares > 0:
                    size = squares / total
                    own[0, t] = value / size
                    own[1, t] = season[row, t] * total / exposure / size
                total, squares = keep * total + value, keep * squares + value**2
                exposure = keep * exposure + season[row, t]
        for group in groups[:, row]:
            for t in range(periods if group >= 0 else 0):
                sums[0, group, t] += min(own[0, t], limit[group, t])
                sums[1, group, t] += own[1, t]
    return sums
