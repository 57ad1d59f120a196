"""The counts and the sales between them, as the stock balance needs them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial
from itertools import groupby

import numpy as np
import pandas as pd

from aid_core.assembly.delivered import Delivered
from aid_core.assembly.master.replacements import heir_rows
from aid_core.assembly.supply.count_days import before, near
from aid_core.assembly.supply.counts import NO_DAY, Counts
from aid_core.assembly.supply.lots import perishables
from aid_core.assembly.supply.sales_since import SalesSince
from aid_core.assembly.supply.shelves import Shelves
from aid_core.domain.panel import Panel
from aid_core.orders.balance import Interval, inferences, open_to_revision
from aid_core.orders.book import Book
from aid_core.orders.events import Cause

# What the balance said of so many weeks, and at least so many periods, is worked out again after a correction.
REJUDGED = 5, 3
# A unit that lies on the shelf adds this share of the doubt of one that is sold.
IDLE_STOCK = 0.25
_NONE_LEFT = pd.DataFrame({"line": 0, "row": 0, "day": NO_DAY, "quantity": 0.0}, pd.RangeIndex(0))


@dataclass
class Stocktaking:
    """`panel` has the items, and is `as_planned`. The balance needs it `with_shelf_lives`."""

    delivered: Delivered
    panel: Panel

    @cached_property
    def counts(self) -> Counts:
        return Counts.of(self.delivered, self.panel)

    @cached_property
    def sales(self) -> SalesSince:
        return SalesSince(self.delivered, self.panel)

    @property
    def cause(self) -> Cause:
        """That of the `inferences`."""
        why = f"counts and sales up to {self.panel.last_day}"
        return Cause("inference", "stock balance", why, self.panel.as_of, period=self.panel.grain)

    def rows_of(self, book: Book) -> pd.Series:
        """Each line's series, or -1."""
        return pd.Series(heir_rows(self.panel, book.keys), book.keys.index)

    def inferences(self, book: Book) -> pd.DataFrame:
        """The events by which the book comes to agree with the counts."""
        place = pd.factorize(self.panel.keys["location"])[0]
        pack = self.panel.terms.reindex(columns=["pack_size"])["pack_size"].fillna(1).to_numpy(float)
        intervals = map(
            partial(self._with_departures, self._departures(book)), self._intervals if len(book.keys) else []
        )
        return inferences(book, self.rows_of(book), place, pack, intervals, self._start, self.panel.last_day)

    def balanced(self, book: Book) -> Book:
        """The book with its `inferences`, which are not recorded."""
        return book.extended(self.inferences(book), self.cause)

    def firm(self, book: Book) -> Book:
        """The book without the inferences that a new file may overturn."""
        return book.without(open_to_revision(book, self._start))

    def shelves(self, book: Book) -> tuple[Shelves, pd.DataFrame]:
        """The latest figures, and `line, row, day, quantity, is_undated` of the goods that came or (negative) left."""
        came = book.arrivals.dropna(subset="day").assign(row=lambda rows: rows["line"].map(self.rows_of(book)))
        came = came.assign(is_undated=came["by"].notna())
        came = came.loc[came["row"] >= 0, ["line", "row", "day", "quantity", "is_undated"]].astype({"row": int})
        if len(left := self._departures(book)):
            came = pd.concat([came, left.assign(quantity=-left["quantity"], is_undated=False)], ignore_index=True)
        return Shelves(self.counts, self.sales, came), came

    def _departures(self, book: Book) -> pd.DataFrame:
        if (left := book.departures).empty:
            return _NONE_LEFT
        left = left.assign(row=heir_rows(self.panel, left))
        return left.loc[left["row"] >= 0, ["line", "row", "day", "quantity"]]

    def _with_departures(self, left: pd.DataFrame, interval: Interval) -> Interval:
        """Transfers leave as sales do. The balance of a warehouse that has none on record cannot tell anything."""
        if left.empty and not self.panel.network.is_source.any():
            return interval
        within = left[(left["day"] > interval.since[left["row"]]) & (left["day"] <= interval.day[left["row"]])]
        units = np.bincount(within["row"], within["quantity"], len(self.panel))
        place = self.panel.keys["location"]
        is_blind = self.panel.network.is_source & ~place.isin(place.iloc[within["row"]]).to_numpy()
        since, day = (np.where(is_blind, NO_DAY, days) for days in (interval.since, interval.day))
        arrived = np.where(is_blind, np.nan, interval.arrived + units)
        sold, turnover = interval.sold + units, interval.turnover + units
        return replace(interval, since=since, day=day, arrived=arrived, sold=sold, turnover=turnover)

    @property
    def _start(self) -> date:
        return before(self.panel.calendar, self.panel.as_of, *REJUDGED)

    @cached_property
    def _intervals(self) -> list[Interval]:
        return list(self._between_counts(Shelves(self.counts, self.sales, None)))

    def _between_counts(self, shelves: Shelves) -> Iterator[Interval]:
        """A series counts only on the days on which all its slots with any stock were counted."""
        series, row = len(self.panel), shelves.row
        figure, counted_on = np.zeros(len(row)), np.full(len(row), NO_DAY)
        last, since = np.full(series, np.nan), np.full(series, NO_DAY)
        at, in_turn = np.full(len(row), -1), sorted(enumerate(shelves.kept), key=lambda one: one[1].rank)
        for rank, counts in groupby(in_turn, lambda one: one[1].rank):
            day, came, at_before = np.full(series + 1, NO_DAY), np.full(len(row), NO_DAY), at.copy()
            for position, count in counts:
                # An undated recount that came days after the count may have been made then, with more goods in.
                file, came_on = count.delivery, np.datetime64(count.delivery.received_on or "NaT", "D")
                if (
                    file.first_date is None
                    and file.mode_from == "default"
                    and (came_on > came[count.slots] + near(self.panel.calendar)).any()
                ):
                    continue
                figure[count.slots], counted_on[count.slots] = count.on_hand.clip(0), count.days
                day[row[count.slots]], came[count.slots], at[count.slots] = count.days, came_on, position
            day[row[np.isnan(figure) | ((figure > 0) & (counted_on != day[row]))]] = NO_DAY
            day, total = day[:-1], np.bincount(row + 1, np.nan_to_num(figure), series + 1)[1:]
            rows = np.flatnonzero(day > since)
            if len(rows) and rank > np.datetime64(self._start):
                sold, variance = np.full((2, series), np.nan)
                sold[rows], variance[rows] = self.sales.between(rows, since[rows], day[rows])
                first, second = (np.where(day > since, days, NO_DAY) for days in (since, day))
                lots = shelves.lots(at_before)
                goods = perishables(self.panel, np.arange(series), last, lots.assign(slot=lots["row"]), first, second)
                yield Interval(first, second, total - last + sold, sold, 1 + sold + IDLE_STOCK * total, variance, goods)
            is_newer = ~np.isnat(day) & ~(day < since)
            last, since = np.where(is_newer, total, last), np.where(is_newer, day, since)
