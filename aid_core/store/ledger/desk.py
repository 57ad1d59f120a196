"""The desk's own tables. They are in the ledger's file, so one transaction and one backup cover both."""

from typing import Any

from sqlalchemy import JSON, Column, Date, DateTime, Float, Integer, MetaData, Table, Text, insert, select

from aid_core.domain.clock import now, user
from aid_core.store.ledger import Ledger

METADATA = MetaData()

# A quantity that a buyer typed, and what the plan of `week` had `suggested` and was `placed` for the series then.
# Each edit is a new row, and no `version` is ever used again.
DRAFTS = Table(
    "drafts",
    METADATA,
    Column("version", Integer, primary_key=True),
    Column("location", Text, nullable=False),
    Column("item", Text, nullable=False),
    Column("supplier", Text),
    Column("from_location", Text),
    Column("quantity", Float, nullable=False),
    Column("week", Date, nullable=False),
    Column("suggested", Float, nullable=False),
    Column("placed", Float, nullable=False),
    Column("actor", Text, nullable=False),
    sqlite_autoincrement=True,
)
# What was done to an order that changes no stock: edits, approvals, mail and reminders. Rows are only ever added.
NOTES = Table(
    "notes",
    METADATA,
    Column("note", Integer, primary_key=True),
    Column("purchase_order", Text, nullable=False, index=True),
    Column("at", DateTime, nullable=False, default=now),
    Column("actor", Text, nullable=False, default=user),
    Column("action", Text, nullable=False, index=True),
    Column("item", Text),
    Column("quantity", Float),
    Column("value", Float),
    Column("text", Text),
)
# Changes that wait for the home's lock. One that was refused stays, with its `fault`, until it is dismissed.
TASKS = Table(
    "tasks",
    METADATA,
    Column("task", Integer, primary_key=True),
    Column("action", Text, nullable=False),
    Column("title", Text, nullable=False),
    Column("options", JSON, nullable=False),
    Column("actor", Text, nullable=False, default=user),
    Column("fault", Text),
    sqlite_autoincrement=True,
)
ACCOUNTS = Table(
    "accounts",
    METADATA,
    Column("name", Text(collation="nocase"), primary_key=True),
    Column("role", Text, nullable=False),
    Column("password_hash", Text, nullable=False),
)
# Browsers' sessions, which expire, and scripts' tokens, which have a label. Only their digests are kept.
CREDENTIALS = Table(
    "credentials",
    METADATA,
    Column("digest", Text, primary_key=True),
    Column("name", Text(collation="nocase"), nullable=False),
    Column("label", Text),
    Column("expires", DateTime),
)


def prepare(ledger: Ledger) -> None:
    """Make the tables that are missing."""
    with ledger.writing() as connection:
        METADATA.create_all(connection)


def rows(ledger: Ledger, table: Table, **equal: Any) -> list[dict[str, Any]]:
    """Those with these values, oldest first. A tuple gives several values to choose from."""
    query = select(table).where(*_conditions(table, equal)).order_by(*table.primary_key)
    return [dict(row) for row in ledger.connection.execute(query).mappings()]


def add(ledger: Ledger, table: Table, **values: Any) -> None:
    ledger.connection.execute(insert(table), values)


def amend(ledger: Ledger, table: Table, values: dict[str, Any], **equal: Any) -> None:
    ledger.connection.execute(table.update().where(*_conditions(table, equal)), values)


def remove(ledger: Ledger, table: Table, **equal: Any) -> int:
    """Delete what `rows` would give, and say how many."""
    return ledger.connection.execute(table.delete().where(*_conditions(table, equal))).rowcount


def _conditions(table: Table, equal: dict[str, Any]) -> list[Any]:
    return [table.c[name].in_(one) if isinstance(one, tuple) else table.c[name] == one for name, one in equal.items()]
