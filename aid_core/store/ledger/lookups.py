"""What the desk reads of the ledger, between two plans."""

import json
from collections.abc import Collection
from datetime import date
from typing import Any

from aid_core.orders.book import Book
from aid_core.store.ledger import Ledger
from aid_core.store.ledger.orders import book_of

_NAMED = "purchase_order in (select value from json_each(?1))"


def book_of_orders(ledger: Ledger, numbers: Collection[str]) -> Book:
    return book_of(ledger, f"select line from lines where {_NAMED}", json.dumps(list(numbers)))


def changed_orders(ledger: Ledger, version: int) -> set[str]:
    """The numbers of those that changed after a version."""
    return _numbers(ledger, "select purchase_order from orders where version > ?", version)


def changed_by_people(ledger: Ledger, version: int) -> set[str]:
    """The part of `changed_orders` that is not the work of files and of the stock balance alone."""
    query = """select distinct purchase_order from changes cross join events using (token) join lines using (line)
        where change > ? and origin = 'person'"""
    return _numbers(ledger, query, version)


def bearing_on(ledger: Ledger, numbers: Collection[str], location: str, items: Collection[str]) -> set[str]:
    """Those of some orders that have a line at a location for one of the items, or for one that has a draft there."""
    query = f"""select distinct purchase_order from lines where {_NAMED} and location = ?2
        and +item in (select value from json_each(?3) union select item from drafts where location = ?2)"""
    return _numbers(ledger, query, json.dumps(list(numbers)), location, json.dumps(list(items)))


def recent_orders(ledger: Ledger, since: date) -> set[str]:
    """The numbers of those to which something happened on that day or later."""
    query = "select distinct purchase_order from events join lines using (line) where day >= ?"
    return _numbers(ledger, query, since.isoformat())


def events_of(ledger: Ledger, number: str) -> list[dict[str, Any]]:
    """An order's events, oldest first, with who recorded each, when and why."""
    query = """select change, at, actor, origin, why, line, location, item, action, quantity, day, due
        from lines join events using (line) join changes using (token)
        where purchase_order = ? and change is not null order by change, event"""
    return [dict(row) for row in ledger.connection.exec_driver_sql(query, (number,)).mappings()]


def _numbers(ledger: Ledger, query: str, *values: object) -> set[str]:
    return set(ledger.connection.exec_driver_sql(query, values).scalars())
