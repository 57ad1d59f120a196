"""What past counts and orders say of each week: the stock at its end, and what fell due in it."""

import numpy as np
import pandas as pd

from aid_core.assembly.demand.locations import LIVE_WEEKS
from aid_core.assembly.matching import EVERYWHERE
from aid_core.assembly.supply.counts import NEAR, Count, Counts
from aid_core.domain.arrays import BoolArray, DateArray, FloatArray, IntArray
from aid_core.domain.panel import Panel
from aid_core.domain.periods import DAYS_A_WEEK, REST_OF_WEEK, WEEK


def nearest_week(panel: Panel, days: DateArray) -> tuple[IntArray, IntArray]:
    """For each day, the week of the panel whose end is nearest, and how many days after that end it is."""
    after = (days - panel.dates[0]).astype(np.int64) - REST_OF_WEEK
    week = (after + DAYS_A_WEEK // 2) // DAYS_A_WEEK
    return week, after - week * DAYS_A_WEEK


def left_out(panel: Panel, places: pd.Index, listed: BoolArray, live: BoolArray) -> BoolArray:
    """The series that a count without zeroes leaves out, at those of `places` where it lists most live series."""
    place, names = pd.factorize(panel.keys["location"])
    mostly = np.bincount(place, listed & live) > np.bincount(place, ~listed & live)
    return ~listed & (mostly & (names.isin(places) | (list(names) == [EVERYWHERE])))[place]


def closing_stock(panel: Panel, counts: Counts, row_of: IntArray) -> FloatArray:
    """Series x weeks, NaN where no count was made near the week's end. `row_of` maps counted series to the panel's."""
    closing = np.full(panel.sales.shape, np.nan, np.float32)
    by_week: dict[int, list[tuple[int, int]]] = {}
    for at, count in enumerate(counts.kept):
        weeks, days = nearest_week(panel, count.days.max(keepdims=True))
        by_week.setdefault(int(weeks[0]), []).append((abs(int(days[0])), at))
    sold = panel.sales > 0
    first = np.where(sold.any(axis=1), sold.argmax(axis=1), panel.periods)
    last = panel.periods - 1 - sold[:, ::-1].argmax(axis=1)
    for week, found in by_week.items():
        if not 0 <= week < panel.periods:
            continue
        values, listed = np.full(len(row_of), np.nan), np.zeros(len(row_of), bool)
        # The count nearest to the week's end is written last, and of those the latest.
        for _, at in sorted(found, key=lambda one: (-max(one[0], NEAR), one[1])):
            count = counts.kept[at]
            own = (nearest_week(panel, count.days)[0] == week) & (row_of[count.series] >= 0)
            values[count.series[own]] = _at_week_end(panel, count, own, row_of, week)
            listed[count.series] = True
        known = ~np.isnan(values)
        totals = np.bincount(row_of[known], values[known], len(panel))
        closing[row_of[known], week] = totals[row_of[known]]
        if places := [counts.omitted[at] for after, at in found if at in counts.omitted and after <= NEAR]:
            named = np.isin(np.arange(len(panel)), row_of[listed])
            live = (first <= week) & (week <= last + LIVE_WEEKS)
            absent = left_out(panel, counts.numbering.locations[np.concatenate(places)], named, live)
            closing[absent & (first <= week), week] = 0
    return closing


def _at_week_end(panel: Panel, count: Count, own: BoolArray, row_of: IntArray, week: int) -> FloatArray:
    """A count moved by its share of a week's sales. Unknown where they exceed it, since a delivery must have come."""
    on_hand, after = count.on_hand[own], nearest_week(panel, count.days[own])[1]
    if (np.abs(after) <= NEAR).all():
        return on_hand
    sales = panel.sales[row_of[count.series[own]], np.minimum(week + (after > 0), panel.periods - 1)]
    moved = on_hand + np.where(np.abs(after) > NEAR, sales * after / DAYS_A_WEEK, 0)
    return np.where((moved > 0) | (moved == on_hand), moved, np.nan)


def received(panel: Panel, lines: pd.DataFrame) -> FloatArray | None:
    """Series x weeks: the units of the lines, which have a `row`, by the week in which they were expected."""
    week = (lines["expected"].to_numpy().astype("datetime64[D]") - panel.dates[0]) // WEEK
    past = (week >= 0) & (week < panel.periods)
    if not past.any():
        return None
    units = np.zeros(panel.sales.shape, np.float32)
    np.add.at(units, (lines["row"].to_numpy()[past], week[past]), lines["quantity"].to_numpy()[past])
    return units
