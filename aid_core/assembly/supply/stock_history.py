"""What past counts and orders say of each week: the stock at its end, and what came in it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from aid_core.assembly.supply.counts import NEAR, Count
from aid_core.assembly.supply.shelves import Shelves
from aid_core.assembly.supply.stock_position import stock_at_week_end
from aid_core.assembly.supply.stocktaking import Stocktaking
from aid_core.domain.arrays import BoolArray, DateArray, FloatArray, IntArray
from aid_core.domain.panel import Panel
from aid_core.domain.periods import DAYS_A_WEEK, REST_OF_WEEK
from aid_core.orders.book import Book


def with_stock_history(stocktaking: Stocktaking, book: Book) -> Panel:
    """The panel with its `closing_stock` and `received`."""
    panel, (shelves, came) = stocktaking.panel, stocktaking.shelves(book)
    closing = None
    if shelves.kept:
        closing, now = _closing_stock(panel, shelves), stock_at_week_end(shelves, came)
        is_fresh = now["counted_on"] >= pd.Timestamp(panel.as_of) + pd.Timedelta(days=NEAR)
        closing[:, -1] = now["on_hand"].where(is_fresh)
    return replace(panel, closing_stock=closing, received=_received(panel, came))


def _nearest_week(panel: Panel, days: DateArray) -> tuple[IntArray, IntArray]:
    """For each day, the week of the panel whose end is nearest, and how many days after that end it is."""
    after = (days - panel.dates[0]).astype(np.int64) - REST_OF_WEEK
    week = (after + DAYS_A_WEEK // 2) // DAYS_A_WEEK
    return week, after - week * DAYS_A_WEEK


def _closing_stock(panel: Panel, shelves: Shelves) -> FloatArray:
    """Series x weeks, NaN where no count was made near the week's end."""
    closing, row_of = np.full(panel.sales.shape, np.nan, np.float32), shelves.row
    by_week: dict[int, list[tuple[int, int]]] = {}
    for at, count in enumerate(shelves.kept):
        weeks, days = _nearest_week(panel, count.days.max(keepdims=True))
        by_week.setdefault(int(weeks[0]), []).append((abs(int(days[0])), at))
    sold = panel.sales > 0
    launched = np.where(sold.any(axis=1), sold.argmax(axis=1), panel.periods)
    for week, found in by_week.items():
        if not 0 <= week < panel.periods:
            continue
        values = np.full(len(row_of), np.nan)
        # The count nearest to the week's end is written last, and of those the latest.
        for days_off, at in sorted(found, key=lambda one: (-max(one[0], NEAR), one[1])):
            count, rows = shelves.kept[at], row_of[shelves.kept[at].slots]
            own = (_nearest_week(panel, count.days)[0] == week) & (rows >= 0)
            if count.is_omitted:
                own &= (launched[rows] <= week) & (days_off <= NEAR)
            values[count.slots[own]] = _at_week_end(panel, count, own, rows[own], week)
        known = ~np.isnan(values)
        closing[row_of[known], week] = np.bincount(row_of[known], values[known], len(panel))[row_of[known]]
    return closing


def _at_week_end(panel: Panel, count: Count, own: BoolArray, rows: IntArray, week: int) -> FloatArray:
    """A count moved by its share of a week's sales. Unknown where they exceed it, since a delivery must have come."""
    on_hand, after = count.on_hand[own], _nearest_week(panel, count.days[own])[1]
    if (np.abs(after) <= NEAR).all():
        return on_hand
    sales = panel.sales[rows, np.minimum(week + (after > 0), panel.periods - 1)]
    moved = on_hand + np.where(np.abs(after) > NEAR, sales * after / DAYS_A_WEEK, 0)
    return np.where((moved > 0) | (moved == on_hand), moved, np.nan)


def _received(panel: Panel, came: pd.DataFrame) -> FloatArray | None:
    week = panel.periods_ahead(came["day"].to_numpy()) + panel.periods - 1
    past = (week >= 0) & (week < panel.periods)
    if not past.any():
        return None
    units = np.zeros(panel.sales.shape, np.float32)
    np.add.at(units, (came["row"].to_numpy()[past], week[past]), came["quantity"].to_numpy()[past])
    return units.clip(0)
