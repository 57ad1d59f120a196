"""What past counts and orders say of each period: the stock at its end, and what came in it."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from aid_core.assembly.supply.count_days import near
from aid_core.assembly.supply.shelves import Shelves
from aid_core.assembly.supply.stock_position import stock_at_period_end
from aid_core.assembly.supply.stocktaking import Stocktaking
from aid_core.domain.arrays import DateArray, FloatArray, IntArray, by_shard
from aid_core.domain.lazy_arrays import Recent
from aid_core.domain.panel import Panel
from aid_core.orders.book import Book


def with_stock_history(stocktaking: Stocktaking, book: Book) -> Panel:
    """The panel with its `closing_stock` and `received`."""
    panel, (shelves, came) = stocktaking.panel, stocktaking.shelves(book)
    closing: Any = None
    if shelves.kept:
        counted, now = _closing_stock(panel, shelves), stock_at_period_end(shelves, came)[0]
        is_fresh = now["counted_on"] >= pd.Timestamp(panel.as_of) + pd.Timedelta(days=near(panel.calendar))
        counted[:, -1] = now["on_hand"].where(is_fresh)
        closing = Recent(counted, panel.periods, np.nan)
    return replace(panel, closing_stock=closing, received=_received(panel, came))


def _nearest_end(panel: Panel, days: DateArray) -> tuple[IntArray, IntArray]:
    """For each day, the period of the panel whose end is nearest, and how many days after that end it is."""
    period = panel.calendar.offset(panel.dates[0], days)
    since, until = ((days + 1 - panel.calendar.after(panel.dates[0], period + more)).astype(int) for more in (0, 1))
    return period - (since < -until), np.where(since < -until, since, until)


def _closing_stock(panel: Panel, shelves: Shelves) -> FloatArray:
    """Series x the periods from the first count on, NaN where no count was made near the period's end."""
    row_of, close = shelves.row, near(panel.calendar)
    by_period: dict[int, list[tuple[int, int]]] = {}
    ends = _nearest_end(panel, np.array([count.days.max() for count in shelves.kept]))
    for at, (period, days) in enumerate(zip(*ends, strict=True)):
        by_period.setdefault(int(period), []).append((abs(int(days)), at))
    first = min(period for period in (*by_period, panel.periods - 1) if period >= 0)
    closing = np.full((len(panel), panel.periods - first), np.nan, np.float32)
    launched = by_shard(_first_sale, panel.sales)
    for period, found in by_period.items():
        if not 0 <= period < panel.periods:
            continue
        values = np.full(len(row_of), np.nan)
        # The count nearest to the period's end is written last, and of those the latest.
        for days_off, at in sorted(found, key=lambda one: (-max(one[0], close), one[1])):
            count, rows = shelves.kept[at], row_of[shelves.kept[at].slots]
            nearest, after = _nearest_end(panel, count.days)
            own = (nearest == period) & (rows >= 0)
            if count.is_omitted:
                own &= (launched[rows] <= period) & (days_off <= close)
            values[count.slots[own]] = _at_end(panel, count.on_hand[own], after[own], rows[own], period)
        known = ~np.isnan(values)
        closing[row_of[known], period - first] = np.bincount(row_of[known], values[known], len(panel))[row_of[known]]
    return closing


def _first_sale(sales: FloatArray) -> IntArray:
    sold = sales > 0
    return np.where(sold.any(axis=1), sold.argmax(axis=1), sales.shape[1])


def _at_end(panel: Panel, on_hand: FloatArray, after: IntArray, rows: IntArray, period: int) -> FloatArray:
    """A count moved by its share of a period's sales. Unknown where they exceed it, since a delivery must have come."""
    if not (is_far := np.abs(after) > near(panel.calendar)).any():
        return on_hand
    sales = panel.sales[rows, np.minimum(period + (after > 0), panel.periods - 1)]
    moved = on_hand + np.where(is_far, sales * after / panel.calendar.days, 0)
    return np.where((moved > 0) | (moved == on_hand), moved, np.nan)


def _received(panel: Panel, came: pd.DataFrame) -> Any:
    period = panel.periods_ahead(came["day"].to_numpy()) + panel.periods - 1
    past = (period >= 0) & (period < panel.periods)
    if not past.any():
        return None
    first = period[past].min()
    units = np.zeros((len(panel), panel.periods - first), np.float32)
    np.add.at(units, (came["row"].to_numpy()[past], period[past] - first), came["quantity"].to_numpy()[past])
    return Recent(units.clip(0, out=units), panel.periods, 0.0)
