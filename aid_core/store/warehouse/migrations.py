"""Brings a warehouse up to this release's format: the number with which the last migration's file name starts."""

from dataclasses import dataclass
from itertools import groupby
from typing import Self

from aid_core.domain.problems import InputError
from aid_core.domain.tables import LONG_HISTORY, PLAN_TABLES
from aid_core.store.connection import Connection, identifier, literal, records, sql, sql_folder, transaction
from aid_core.store.files import replacing
from aid_core.store.home import Home
from aid_core.store.warehouse.plan_files import write_rows
from aid_core.store.warehouse.plans import PlanRecord

LISTED_WEEKS = "plan_weekly_demand"


@dataclass(frozen=True)
class PendingUpgrade:
    """What the last steps of an upgrade need: the plan that was current, and the deliveries of format 1."""

    plan: PlanRecord | None
    of_format_1: set[int]

    @classmethod
    def find(cls, connection: Connection) -> Self | None:
        if not _has(connection, "upgrade_plan"):
            return None
        plans = [PlanRecord(**row) for row in records(connection, "from upgrade_plan")]
        return cls(
            next(iter(plans), None), {number for (number,) in connection.execute("from upgrade_format_1").fetchall()}
        )

    @staticmethod
    def finish(connection: Connection) -> None:
        with transaction(connection):
            connection.execute("drop table upgrade_plan; drop table upgrade_format_1")


def migrations() -> list[str]:
    """The script that makes each format from the one before, in order. A released one is never edited."""
    files = sorted((file for file in sql_folder("migrations").iterdir() if file.name.endswith(".sql")), key=str)
    formats = groupby(files, lambda file: file.name.partition("_")[0])
    return ["\n".join(file.read_text(encoding="utf-8") for file in parts) for _, parts in formats]


def migrate(connection: Connection, home: Home) -> bool:
    """Apply the missing migrations in one transaction, or refuse a newer format. Returns whether there were any."""
    scripts, found = migrations(), _format_version(connection)
    if found > len(scripts):
        raise InputError(
            f"{home.warehouse}: has format {found}, and this release knows only up to {len(scripts)}. "
            "Upgrade the product, or restore a backup made with this release."
        )
    if found == len(scripts) and not _undeclared(connection) and not _unfiled(connection):
        return False
    with transaction(connection):
        for script in scripts[found:]:
            connection.execute(script)
        if _has(connection, LISTED_WEEKS):
            _move_weeks_to_files(connection, home)
        for statement in _undeclared(connection):
            connection.execute(statement)
        for name in _unfiled(connection):
            for (plan,) in connection.execute("select plan from plans where state != 'replaced'").fetchall():
                write_rows(connection, LONG_HISTORY[name], plan, home.plan_file(plan, name))
            connection.execute(f"drop table plan_{name}")
        connection.execute("create or replace table format_version as select ?::integer as version", [len(scripts)])
    return True


def _move_weeks_to_files(connection: Connection, home: Home) -> None:
    """The lists go only with the transaction, by when their files are on disk."""
    for column in ("closing_stock float[]", "sold_out boolean[]"):
        connection.execute(f"alter table {LISTED_WEEKS} add column if not exists {column}")
    for (plan,) in connection.execute(f"select distinct plan from {LISTED_WEEKS}").fetchall():
        with replacing(home.plan_file(plan, "weekly_demand")) as draft:
            query = f"copy ({sql('load/weeks_from_lists')}) to {literal(draft)} (format parquet)"
            connection.execute(query, {"plan": plan})
    connection.execute(f"drop table {LISTED_WEEKS}")


def _unfiled(connection: Connection) -> list[str]:
    """The plan tables that are kept as files, and that an earlier format has in the warehouse."""
    present = connection.execute("show tables").fetchall()
    return [name for name, table in PLAN_TABLES.items() if table.as_file and (f"plan_{name}",) in present]


def _has(connection: Connection, table: str) -> bool:
    return (table,) in connection.execute("show tables").fetchall()


def _undeclared(connection: Connection) -> list[str]:
    """The statements that add the plan tables and columns that are declared, and not yet there."""
    query = "select table_name, column_name from duckdb_columns() where database_name = current_database()"
    present = set(connection.execute(query).fetchall())
    statements = []
    for name, table in PLAN_TABLES.items():
        if table.as_file and (f"plan_{name}", "plan") not in present:
            continue
        stored = table.stored_columns
        lacking = [f"{identifier(one)} {stored[one]}" for one in stored if (f"plan_{name}", one) not in present]
        if len(lacking) == len(stored):
            statements.append(f"create table plan_{name} ({', '.join(lacking)})")
        else:
            statements += [f"alter table plan_{name} add column {column}" for column in lacking]
    return statements


def _format_version(connection: Connection) -> int:
    if not _has(connection, "format_version"):
        return 0
    return connection.execute("select version from format_version").fetchall()[0][0]
