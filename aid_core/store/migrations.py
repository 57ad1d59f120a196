"""Brings a warehouse up to this release's format: the number with which the last migration's file name starts."""

from itertools import groupby
from pathlib import Path

from aid_core.domain.problems import InputError
from aid_core.domain.tables import PLAN_TABLES
from aid_core.store.connection import Connection, identifier, sql_folder, transaction


def migrations() -> list[str]:
    """The script that makes each format from the one before, in order. A released one is never edited."""
    files = sorted((file for file in sql_folder("migrations").iterdir() if file.name.endswith(".sql")), key=str)
    formats = groupby(files, lambda file: file.name.partition("_")[0])
    return ["\n".join(file.read_text(encoding="utf-8") for file in parts) for _, parts in formats]


def migrate(connection: Connection, path: Path) -> bool:
    """Apply the missing migrations in one transaction, or refuse a newer format. Returns whether there were any."""
    scripts, found = migrations(), _format_version(connection)
    if found > len(scripts):
        raise InputError(
            f"{path}: has format {found}, and this release knows only up to {len(scripts)}. "
            "Upgrade the product, or restore a backup made with this release."
        )
    if found == len(scripts) and not _undeclared(connection):
        return False
    with transaction(connection):
        for script in scripts[found:]:
            connection.execute(script)
        for statement in _undeclared(connection):
            connection.execute(statement)
        connection.execute("create or replace table format_version as select ?::integer as version", [len(scripts)])
    return True


def _undeclared(connection: Connection) -> list[str]:
    """The statements that add the plan tables and columns that are declared, and not yet there."""
    query = "select table_name, column_name from duckdb_columns() where database_name = current_database()"
    present = set(connection.execute(query).fetchall())
    statements = []
    for name, table in PLAN_TABLES.items():
        stored = table.stored_columns
        lacking = [f"{identifier(one)} {stored[one]}" for one in stored if (f"plan_{name}", one) not in present]
        if len(lacking) == len(stored):
            statements.append(f"create table plan_{name} ({', '.join(lacking)})")
        else:
            statements += [f"alter table plan_{name} add column {column}" for column in lacking]
    return statements


def _format_version(connection: Connection) -> int:
    if ("format_version",) not in connection.execute("show tables").fetchall():
        return 0
    return connection.execute("select version from format_version").fetchall()[0][0]
