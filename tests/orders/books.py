"""A ledger in memory, for one shop whose plans are as of Mondays."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from aid_core.orders import transitions
from aid_core.orders.balance import Interval, inferences
from aid_core.orders.book import Book
from aid_core.orders.events import Cause
from aid_core.orders.lists import OpenList
from aid_core.orders.placing import ROWS, Placing

WEEK = date(2025, 3, 3)
ITEMS = [f"P{number}" for number in range(8)]
PERSON, FILE = Cause("person", "buyer", "test", WEEK), Cause("file", "file.csv", "test", WEEK, 1)
INFERENCE = Cause("inference", "stock balance", "test", WEEK)


def day(number):
    """Day 0 is the Monday on which the first plan is placed."""
    return WEEK + timedelta(days=7 + number)


def rows(quantities, **columns):
    frame = pd.DataFrame({"location": "North", "item": ITEMS[: len(quantities)], "quantity": quantities, **columns})
    return frame.assign(supplier="Acme").reindex(columns=list(ROWS)).astype(ROWS)


def placed(book, quantities, number="A", on=0, lead=10, replaces=False, **columns):
    week = WEEK + timedelta(weeks=on // 7)
    given = rows(quantities, purchase_order=number, lead_time_days=lead, **columns)
    return book.extended(Placing(book, given, week, day(on), pd.DataFrame()).events(replaces), FILE)


def listed(book, given, on, ends=False):
    erp = OpenList(given, day(on), "L", given.head(0))
    line_of = erp.match(book)
    return book.extended(erp.listing(book, line_of), FILE).extended(
        erp.ending(book, erp.lacking(book, line_of) if ends else [], []), FILE
    )


def received(book, on, item=None, quantity=None, dated=True, order="A"):
    lines = transitions.lines_of(book, order, item)
    return book.extended(transitions.receive(book, lines, day(on), day(on) if dated else None, quantity), PERSON)


def counted(book, *arrivals, sold=30.0, pack=1.0):
    """The book after a count each Sunday, by which so much of each item must have come in that week."""
    series = len(ITEMS)
    intervals = [
        Interval(
            *(np.full(series, day(7 * week + end), "datetime64[D]") for end in (-1, 6)),
            arrived=np.pad(np.array(units, float), (0, series - len(units))),
            sold=np.full(series, sold),
            turnover=np.full(series, 1 + sold),
            variance=np.zeros(series),
        )
        for week, units in enumerate(arrivals)
        if units is not None
    ]
    row_of = book.keys["item"].map(ITEMS.index)
    found = inferences(
        book, row_of, np.zeros(series, int), np.full(series, pack), intervals, day(-7), day(7 * len(arrivals) - 1)
    )
    return book.extended(found, INFERENCE)


def state(book, column="open"):
    return book.lines.sort_values(["purchase_order", "item"])[column].tolist()


EMPTY = Book()
