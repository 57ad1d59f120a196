"""Keeps the ledger in step with the deliveries and the counts.

Each step compares what the ledger has with what it should have, so a kill at any point leaves only work to do.
"""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from aid_core.assembly.inputs import Series
from aid_core.assembly.master.kits import as_planned
from aid_core.assembly.supply.count_days import before
from aid_core.assembly.supply.entries import ENTERED_KINDS, Entries, came_together
from aid_core.assembly.supply.lots import with_shelf_lives
from aid_core.assembly.supply.stocktaking import Stocktaking
from aid_core.compute.digests import digest
from aid_core.domain.arrays import IntArray
from aid_core.domain.clock import day_of
from aid_core.domain.deliveries import Delivery
from aid_core.domain.panel import KEY
from aid_core.intake.grain import described
from aid_core.intake.receiving import archive_rows
from aid_core.orders.book import Book
from aid_core.orders.events import EVENT_COLUMNS, LINE_COLUMNS, LINE_KEY, QUOTED, Cause, joined, typed
from aid_core.purchasing.sourcing import buying_terms
from aid_core.settings import Settings
from aid_core.store import archive
from aid_core.store.ledger import open_ledger
from aid_core.store.ledger.orders import StaleEdit, record
from aid_core.store.warehouse.delivered import StoredDeliveries
from aid_core.store.warehouse.ledger_copy import Entry

# A file may speak of lines that ended up to so many weeks before its own period's end, or so many periods.
IN_VIEW = 9, 4
# While buyers keep changing orders, a run goes over them so many times, and leaves the rest to the next.
MOST_PASSES = 3


@dataclass
class Bookkeeping:
    """The caller holds the home's lock.

    Attributes:
        entered: The events of each delivery that was entered, by its number.
    """

    stored: StoredDeliveries
    settings: Settings
    series: Series
    entered: dict[int, pd.DataFrame] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.warehouse, self.copy = self.stored.warehouse, self.stored.warehouse.ledger
        self.as_of, self.calendar = self.series.panel.as_of, self.series.panel.calendar

    def run(self) -> int:
        """Returns the last change by hand that it has seen to."""
        for _ in range(MOST_PASSES):
            self.copy.catch_up()
            by_hand = self.copy.last_change_by_hand
            self._file_placings()
            self._enter_files()
            book = self.book(self.as_of)
            try:
                if len(book.keys) and len(events := self.stocktaking.inferences(book)):
                    self.record(events, self.stocktaking.cause, book.version)
            except StaleEdit:
                continue
            if by_hand == self.copy.last_change_by_hand:
                break
        return by_hand

    def book(self, week: date) -> Book:
        return self.copy.book(before(self.calendar, week, *IN_VIEW), max(week, self.as_of))

    def record(self, events: pd.DataFrame, cause: Cause, seen: int | None = None, undoes: int | None = None) -> None:
        with open_ledger(self.stored.home) as ledger:
            record(ledger, events, replace(cause, period=self.calendar.period), seen, undoes)
        self.copy.catch_up()

    @cached_property
    def stocktaking(self) -> Stocktaking:
        return Stocktaking(self.stored, with_shelf_lives(as_planned(self.series.panel), self.settings.policy))

    @cached_property
    def entries(self) -> Entries:
        buying = self.series.buying(self.stored.book_for_forecast(self.as_of))
        return Entries(self.stocktaking, buying_terms(self.series.panel, self.settings, buying), self.settings)

    def _file_placings(self) -> None:
        """What `aid place` wrote straight to the ledger becomes a delivery, so that it can be withdrawn like one."""
        known, entries = self.warehouse.deliveries.find(), self.copy.entries()
        filed, entered = {one.entry for one in known}, {entry.delivery for entry in entries}
        batch = max(one.batch for one in known)
        # A placing is in the ledger before the files that came with this run, though they have their numbers first.
        overtaken = {
            one.as_of
            for one in known
            if (one.batch, one.state, one.entry) == (batch, "accepted", None)
            and one.kind in ENTERED_KINDS
            and one.delivery not in entered
        }
        for entry in entries:
            if entry.delivery is None and entry.entry.startswith("placing") and entry.entry not in filed:
                book = self.copy.book_of_change(entry.change)
                own = book.history[book.history["change"] == entry.change].join(book.keys, on="line")
                facts = ["due", "quantity", "purchase_order", "supplier", "from_location", "answers", *QUOTED]
                rows = own[KEY + facts].fillna({"quantity": 0})
                rows = rows.rename(columns={"answers": "as_of"}).reset_index(drop=True)
                number, name = self.warehouse.deliveries.next_number(), f"placed-{entry.week}.csv"
                delivery = archive_rows(self.stored.home, number, "placed-orders", name, rows, entry.week)
                delivery = described(delivery, archive.load_reading(self.stored.home, delivery))
                day, turn = day_of(entry.at), batch - 1 if entry.week in overtaken else number
                delivery = replace(delivery, received_at=entry.at, received_on=day, batch=turn, entry=entry.entry)
                with self.warehouse.transaction():
                    self.warehouse.deliveries.save(replace(delivery, state="accepted", changed_data=True), [])

    def _enter_files(self) -> None:
        """Files are entered in the order of their periods. One that is out of turn has those after it entered again."""
        known = [one for one in self.warehouse.deliveries.find() if one.kind in ENTERED_KINDS]
        # What was entered before the home changed its period stands, until it is withdrawn.
        earlier = [entry for entry in self.copy.entries() if entry.period != self.calendar.period]
        settled = {entry.delivery or entry.entry for entry in earlier}
        known = [one for one in known if one.state != "accepted" or settled.isdisjoint([one.delivery, one.entry])]
        waits = [one for one in known if one.kind == "open-orders" and (one.as_of or date.max) > self.as_of]
        wanted = sorted((one for one in known if one.state == "accepted" and one.as_of and one not in waits), key=_turn)
        by_entry = {one.entry: one for one in known if one.entry}
        by_number = {one.delivery: one for one in known}
        standing = [
            (entry, one)
            for entry in self.copy.entries()
            if (one := by_entry.get(entry.entry) or by_number.get(entry.delivery or 0))
        ]
        standing.sort(key=lambda pair: (pair[0].week, *_turn(pair[1])[1:]))
        kept, last_change = 0, 0
        for (entry, _), delivery in zip(standing, wanted, strict=False):
            if entry.entry != _entry(delivery) or entry.change < last_change:
                break
            kept, last_change = kept + 1, entry.change
        # A list is long, and a late placing changes little of it. So only what differs is recorded again.
        aside: dict[int, _Entered] = {}
        for entry, delivery in reversed(standing[kept:]):
            entered = _Entered(entry, *self.copy.book_of_entry(entry))
            if delivery.kind == "open-orders" and delivery in wanted and entry.entry == _entry(delivery):
                aside[delivery.delivery] = entered
            else:
                self._undo(entered, delivery, "is entered again" if delivery in wanted else "is no longer used")
        book, beside = Book(), list[Delivery]()
        for delivery in wanted[kept:]:
            # Shops' own lists do not touch each other's lines, so one reading of the ledger serves them all.
            if not beside or not all(
                came_together(one, delivery) and not one.shares_a_location(delivery) for one in beside
            ):
                book, beside = self.book(delivery.as_of or self.as_of), []
                book = book.without(pd.concat(one.events for one in aside.values())) if aside else book
            self._enter(delivery, book, aside.pop(delivery.delivery, None))
            beside.append(delivery)

    def _undo(self, entered: "_Entered", delivery: Delivery, why: str) -> None:
        entry = entered.entry
        cause = Cause("file", delivery.name, f"delivery {delivery.delivery} {why}", entry.week, delivery.delivery)
        self.record(entered.book.reversal(entered.events), cause, undoes=entry.change)

    def _enter(self, delivery: Delivery, book: Book, earlier: "_Entered | None") -> None:
        assert delivery.as_of is not None
        decided, events, issues = self.entries.of(delivery, book)
        with self.warehouse.transaction():
            self.warehouse.deliveries.save(
                decided, list(dict.fromkeys(self.warehouse.deliveries.issues(delivery) + issues))
            )
        number, new, undoes = delivery.delivery, events, None
        if earlier and earlier.entry.entry == _entry(decided):
            new, undoes = earlier.changed_to(events, book), earlier.entry.change
        elif earlier:
            self._undo(earlier, delivery, "is entered again")
        cause = Cause("file", delivery.name, f"delivery {number}", delivery.as_of, number, _entry(decided))
        self.record(new, cause, undoes=undoes)
        self.entered[number] = events


@dataclass(frozen=True)
class _Entered:
    """A file's `events` that stand, in the `book` of their lines."""

    entry: Entry
    book: Book
    events: pd.DataFrame

    def changed_to(self, wanted: pd.DataFrame, others: Book) -> pd.DataFrame:
        """The events that make them the `wanted` ones.

        A line is entered anew if any of its events differ, or if `others` has a later one that they must follow.
        """
        old = self.events.join(self.book.keys[LINE_KEY], on="line")
        latest = others.standing[others.standing["origin"] != "inference"].groupby("line")["event"].max()
        was, now = (_line_digests(one) for one in (old, wanted))
        same = np.intersect1d(np.setdiff1d(was, was[old["line"].map(latest) > old["event"]]), now)
        return joined(self.book.reversal(self.events[~np.isin(was, same)]), wanted[~np.isin(now, same)])


def _line_digests(events: pd.DataFrame) -> IntArray:
    """For each event, a number that tells its line and all that the events say of it."""
    columns = {name: LINE_COLUMNS[name] for name in LINE_KEY} | EVENT_COLUMNS
    each = pd.util.hash_pandas_object(typed(events, columns), index=False)
    return each.groupby([events[name] for name in LINE_KEY]).transform("sum").to_numpy()


def _turn(delivery: Delivery) -> tuple[date, int, int]:
    return delivery.as_of or date.max, delivery.batch, delivery.delivery


def _entry(one: Delivery) -> str:
    """A name that changes with anything that would change the file's events."""
    return one.entry or digest(one.delivery, one.digest, one.read_with, one.as_of, one.day, one.mode, one.scope)
