"""Exports that write an order's fields on its first line only."""

import numpy as np
import pandas as pd

from aid_core.domain.arrays import BoolArray, IntArray
from aid_core.reading.detect.layout import Layout
from aid_core.reading.detect.topics import about
from aid_core.reading.detect.vocabulary import meanings, plain
from aid_core.reading.mapping.fields import headed
from aid_core.reading.table import Table
from aid_core.settings.columns import ColumnSettings


def fill_orders(table: Table, layout: Layout, settings: ColumnSettings) -> None:
    """Give every line the date, location and status of its order."""
    order = layout.order or _date_as_order(table, layout)
    if not order or not len(table):
        return
    filters = [header for wanted in (settings.keep, settings.drop, settings.returns) for header in wanted or {}]
    labels = about(table, layout.rest, "status", "vague_status", "entry", "vague_entry", "order_date")
    flags = about(table, layout.rest, "void", "return", "refunded", "complete")
    others = [at for at in layout.rest if {"supplier", "due"} & set(meanings(table.headers[at]))]
    named = [at for header in filters for at in headed(table, header)]
    telling = list(dict.fromkeys(layout.date + layout.location + labels))
    columns = [at for at in dict.fromkeys(telling + flags + others + named) if at not in layout.item + layout.values]
    for at in flags:
        if plain(table.headers[at]) in ("cancelledat", "canceledat") and layout.order and settings.order:
            _cancel_whole(table, at, layout.order[0])
    if not any(table.empty(at).any() for at in telling):
        return
    first = _first_lines(table, layout, order[0])
    later = first != np.arange(len(table))
    # A column that some later line fills is about lines, and its blanks are meant.
    of_orders = [at for at in columns if not (later & ~table.empty(at)).any() and not table.empty(at).all()]
    if later.any() and any(not table.empty(at)[first[later]].any() for at in of_orders if at in telling):
        for at in (*of_orders, *layout.order):
            table.loaded[at] = table.column(at)[first]
        table.decisions["orders"] = f"{table.named(of_orders)} hold for all the lines of each order"


def _cancel_whole(table: Table, column: int, order: int) -> None:
    """Give all of an order's lines the time of its cancellation, if no order has one on several lines."""
    orders, filled = table.text(order).codes, np.flatnonzero(~table.empty(column) & ~table.empty(order))
    if len(np.unique(orders[filled])) == len(filled):
        source = np.full(len(table.text(order).values), -1)
        source[orders[filled]] = filled
        table.loaded[column] = table.column(column)[np.where(source[orders] < 0, np.arange(len(table)), source[orders])]


def _date_as_order(table: Table, layout: Layout) -> list[int]:
    """Without a number, an order shows by a date and a status that are written in the same rows."""
    for at in about(table, layout.rest, "status", "vague_status", "entry") if layout.date else []:
        if (undated := table.empty(layout.date[0])).any() and np.array_equal(undated, table.empty(at)):
            return layout.date[:1]
    return []


def _first_lines(table: Table, layout: Layout, order: int) -> IntArray:
    """For each row, the row that holds its order's fields. A line without a number goes on with the one above."""
    rows, unnumbered = np.arange(len(table)), table.empty(order)
    fields = layout.date + layout.location + about(table, layout.rest, "status", "vague_status")
    filled = pd.Series(sum((~table.empty(at) for at in fields), np.zeros(len(table))))
    orders = table.text(order).codes
    least, most = (filled.groupby(orders).transform(bound) for bound in ("min", "max"))
    # Tills use a number again, so the nearest such row above counts. Sorting by item may have put it below.
    heads = pd.Series(rows).where((filled > least) | (least == most) | unnumbered)
    first = heads.groupby(orders).ffill().fillna(heads.groupby(orders).bfill()).to_numpy(np.int64)
    above = np.maximum.accumulate(np.where(unnumbered, 0, rows))
    return np.where(unnumbered & _is_line(table, layout) & ~unnumbered[above], first[above], first)


def _is_line(table: Table, layout: Layout) -> BoolArray:
    """The rows with an item and, unless each line has its own due date, no date."""
    itemised = ~table.empty(layout.item[0]) & ~table.text(layout.item[0]).where(r"(?:grand |sub)?total\b.*")
    dates = about(table, layout.rest, "order_date", "status", "vague_status") or layout.date
    return itemised & table.empty(dates[0]) if dates else itemised
