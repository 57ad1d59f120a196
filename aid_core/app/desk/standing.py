"""The ledger's open and recent orders, in memory. Only those that have changed are read again."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from typing import Self

import pandas as pd

from aid_core.app.desk.edition import Edition, Key, Route, Row, grouped, key_of
from aid_core.orders.book import Book
from aid_core.orders.placing import committed
from aid_core.store.ledger import Ledger
from aid_core.store.ledger.desk import DRAFTS, rows
from aid_core.store.ledger.lookups import bearing_on, book_of_orders, changed_by_people, changed_orders, recent_orders

# Orders that ended more plans ago are not listed, but open by their number.
RECENT_PERIODS = 8
# More orders than this take too long to read while a page waits.
MANY_ORDERS = 50


@dataclass(frozen=True)
class Standing:
    """Rows of `Book.lines`, by order and by series, as of a `version` of the ledger. It has none until it is read.

    The orders that are `put_off` are as they were before a file or the stock balance changed them.
    """

    version: int | None = None
    orders: dict[str, list[Row]] = field(default_factory=dict)
    series: dict[Key, list[Row]] = field(default_factory=dict)
    put_off: frozenset[str] = frozenset()

    def caught_up(
        self, ledger: Ledger, edition: Edition, in_haste: bool = False, route: Route | None = None
    ) -> tuple[Self, set[Route]]:
        """As the ledger is now, and the routes of the series read.

        Only `in_haste` is anything put off, and then nothing that bears on the `route`.
        """
        version, put_off = ledger.version, self.put_off if in_haste else frozenset()
        is_current = (version, put_off) == (self.version, self.put_off) and edition.open_orders <= self.orders.keys()
        if edition.as_of is None or (is_current and not (put_off and route)):
            return self, set()
        if self.version is None:
            # However old a draft is, an order that has settled it must be known.
            drafted = (draft["week"] for draft in rows(ledger, DRAFTS))
            wanted = recent_orders(ledger, min([edition.calendar.shift(edition.as_of, -RECENT_PERIODS), *drafted]))
        else:
            wanted = changed_orders(ledger, self.version) | (self.put_off - put_off)
            if in_haste and len(wanted) > MANY_ORDERS:
                put_off, wanted = put_off | wanted, changed_by_people(ledger, self.version)
        if put_off and route:
            items = [row["item"] for row in edition.routes.get(route, ())]
            wanted |= bearing_on(ledger, put_off, route.location, items)
        wanted |= edition.open_orders - self.orders.keys()
        new = lines_of(book_of_orders(ledger, wanted)) if wanted else []
        touched = grouped(new, key_of)
        old = [line for number in wanted for line in self.orders.get(number, ())]
        for line in old:
            touched.setdefault(key_of(line), [])
        for key, lines in touched.items():
            lines += [line for line in self.series.get(key, ()) if line["purchase_order"] not in wanted]
        own = grouped(new, lambda line: line["purchase_order"])
        orders = self.orders | {number: own.get(number, []) for number in wanted}
        standing = type(self)(version, orders, self.series | touched, put_off - wanted)
        return standing, {Route.of(row) for line in old + new for row in (line, edition.series.get(key_of(line), line))}

    def is_taken(self, number: str) -> bool:
        """Whether anything was ever ordered under a number."""
        return any(line["ordered"] is not None for line in self.orders.get(number, ()))

    def answering(self, key: Key, as_of: date) -> list[Row]:
        """A series' lines that were placed or declined for a plan, or for a later one."""
        return [line for line in self.series.get(key, ()) if line["answers"] and line["answers"] >= as_of]


def lines_of(book: Book) -> list[Row]:
    """Its lines in plain values, each with the units that are `committed`, and its last change as its `version`."""
    lines = book.lines.assign(committed=committed(book.lines), version=book.history.groupby("line")["change"].max())
    columns = {name: _plain(values) for name, values in lines.reset_index().items()}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _plain(values: pd.Series) -> Collection[object]:
    if values.dtype.kind == "M":
        return values.to_numpy().astype("datetime64[D]").tolist()
    return values.to_numpy(object, na_value=None).tolist()
