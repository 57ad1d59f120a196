"""Appends events to the ledger, and reads them back."""

import json
import secrets
import time
from dataclasses import asdict
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, insert

from aid_core.domain.arrays import shards
from aid_core.domain.clock import now
from aid_core.domain.periods import Grain
from aid_core.domain.problems import InputError, some_of
from aid_core.orders.book import RECORDED, Book
from aid_core.orders.events import EVENT_COLUMNS, LINE_COLUMNS, LINE_KEY, Action, Cause, typed
from aid_core.store.ledger import Ledger
from aid_core.store.ledger.schema import CHANGES

# So many events take about 20 ms to write. The pause after each part lets a buyer's write in.
PART_EVENTS = 2000
PAUSE_SECONDS = 0.02
ACTIONS = {action.name.lower(): action.value for action in Action}
_NAMES = {number: name for name, number in ACTIONS.items()}
_ADD_EVENT = f"""insert into events (token, {", ".join(EVENT_COLUMNS)}, line)
    select {"?, " * (1 + len(EVENT_COLUMNS))} line
    from lines where {" and ".join(f"{name} = ?" for name in LINE_KEY)}"""
_ORDERS_OF_CHANGE = "select purchase_order from events join lines using (line) where token = ?"


class StaleEdit(InputError):
    """Someone else changed an order after it was read."""


def record(
    ledger: Ledger, events: pd.DataFrame, cause: Cause, seen: int | None = None, undoes: int | None = None
) -> int:
    """Append one change, whole or not at all, and return its number.

    Args:
        seen: The version from which the events were worked out. They are refused if their orders have changed since.
        undoes: The change that they reverse.
    """
    # Every event repeats the token, twice with its index, so it is short.
    token, parts = secrets.token_urlsafe(8), shards(len(events), PART_EVENTS) or [slice(0)]
    for part in parts:
        values = _plain(events.iloc[part])
        with ledger.writing() as connection:
            if part is parts[0]:
                connection.execute(insert(CHANGES), asdict(cause) | {"token": token, "at": now(), "undoes": undoes})
            _append(connection, token, values)
            if part is parts[-1]:
                number = _commit(ledger, token, seen)
        if part is not parts[-1]:
            time.sleep(PAUSE_SECONDS)
    return number


def book_of_order(ledger: Ledger, order: str) -> Book:
    """The lines with this number, be it their own or one that a file gave them."""
    named = "select line from lines where purchase_order = ?1 union select line from events where reference = ?1"
    return book_of(ledger, named, order)


def book_of_week(ledger: Ledger, week: date, period: Grain = "week") -> Book:
    """The lines that were drafted, declined or placed for one period's plan."""
    chosen = f"select line from events join changes using (token) where answers = ?1 and period = '{period}'"
    return book_of(ledger, chosen, week.isoformat())


def changes_since(ledger: Ledger, version: int) -> dict[str, pd.DataFrame]:
    """By table, the rows of the changes after a version, and of that one itself."""
    new = "from changes join events using (token) where change > ?"
    with ledger.reading() as connection:
        return {
            "changes": _frame(connection, "select * from changes where change >= ? order by change", version),
            "events": _frame(connection, f"select events.*, change {new}", version).drop(columns="token"),
            "lines": _frame(
                connection,
                f"select lines.*, type from lines join orders using (purchase_order) where line in (select line {new})",
                version,
            ),
        }


def as_book(lines: pd.DataFrame, events: pd.DataFrame, version: int) -> Book:
    """From rows as they are stored."""
    history = typed(events.assign(action=events["action"].astype("category").map(ACTIONS)), RECORDED | EVENT_COLUMNS)
    return Book(typed(lines.set_index(lines["line"].to_numpy(int)), LINE_COLUMNS), history, version)


def book_of(ledger: Ledger, chosen: str, value: str) -> Book:
    """The lines that a query with the parameter ?1 selects."""
    events = f"from events join changes using (token) where change is not null and line in ({chosen})"
    with ledger.reading() as connection:
        lines = _in_one_step(
            connection, {"line": "int64"} | LINE_COLUMNS, f"from lines where line in ({chosen})", value
        )
        return as_book(lines, _in_one_step(connection, RECORDED | EVENT_COLUMNS, events, value), ledger.version)


def _in_one_step(connection: Connection, columns: dict[str, str], source: str, value: str) -> pd.DataFrame:
    """Each column is fetched as one JSON array. Row by row, a thread would give way to all the others at every row."""
    # Only `quote` writes every digit of a number.
    cells = (f"json(lower(quote({name})))" if kind == "float64" else name for name, kind in columns.items())
    query = f"select {', '.join(f'json_group_array({cell})' for cell in cells)} {source}"
    found = connection.exec_driver_sql(query, (value,)).one()
    return pd.DataFrame(dict(zip(columns, map(json.loads, found), strict=True)))


def _frame(connection: Connection, query: str, value: object) -> pd.DataFrame:
    result = connection.exec_driver_sql(query, (value,))
    return pd.DataFrame(result.cursor.fetchall(), columns=list(result.keys()))


def _plain(events: pd.DataFrame) -> dict[str, list[Any]]:
    """Each column as the values that SQLite takes."""
    values = {}
    for name, column in events.items():
        is_day = column.dtype.kind == "M"
        cells = np.array(column.to_numpy().astype("datetime64[D]").astype(str) if is_day else column, object)
        cells[np.asarray(pd.isna(column.array))] = None
        values[str(name)] = cells.tolist()
    return values | {"action": [_NAMES[action] for action in values["action"]]}


def _append(connection: Connection, token: str, values: dict[str, list[Any]]) -> None:
    def rows(*names: str) -> list[tuple[Any, ...]]:
        return list(zip(*(values[name] for name in names), strict=True))

    if values["action"]:
        add_order = (
            "insert or ignore into orders (purchase_order, type) values (?, iif(? is null, 'purchase', 'transfer'))"
        )
        connection.exec_driver_sql(add_order, rows("purchase_order", "from_location"))
        add_line = f"insert or ignore into lines ({', '.join(LINE_COLUMNS)}) values (?, ?, ?, ?, ?, ?)"
        connection.exec_driver_sql(add_line, rows(*LINE_COLUMNS))
        connection.exec_driver_sql(_ADD_EVENT, [(token, *row) for row in rows(*EVENT_COLUMNS, *LINE_KEY)])


def _commit(ledger: Ledger, token: str, seen: int | None) -> int:
    connection, number = ledger.connection, ledger.version + 1
    if seen is not None and seen < number - 1:
        query = f"select purchase_order from orders where version > ? and purchase_order in ({_ORDERS_OF_CHANGE})"
        if changed := connection.exec_driver_sql(query, (seen, token)).scalars().all():
            raise StaleEdit(
                f"{some_of(changed)}: someone else has just changed this, so nothing is recorded. "
                "Look at `aid orders`, and try again."
            )
    connection.exec_driver_sql("update changes set change = ? where token = ?", (number, token))
    connection.exec_driver_sql(
        f"update orders set version = ? where purchase_order in ({_ORDERS_OF_CHANGE})", (number, token)
    )
    return number
