"""Builds the file that readers get, and its Parquet copies, from the warehouse."""

from dataclasses import replace
from pathlib import Path

from aid_core.domain.tables import HISTORY_TABLES, TABLES
from aid_core.domain.tables.spec import Column, TableSpec
from aid_core.store.catalog import query_of
from aid_core.store.connection import Connection, identifier, literal
from aid_core.store.plans import PlanRecord
from aid_core.store.warehouse import Warehouse

# BI drivers lag behind DuckDB, and every release since 1.0 opens this format.
STORAGE_VERSION = "v1.0.0"


def write_edition(warehouse: Warehouse, database: Path, parquet: Path) -> dict[str, int]:
    """Write every published table to a new file and to a folder, and return the tables' row counts."""
    connection, current = warehouse.connection, warehouse.plans.current()
    _show(connection, current, warehouse.plans.find("published"))
    connection.execute(f"attach {literal(database)} as edition (storage_version {literal(STORAGE_VERSION)})")
    connection.execute("set search_path = 'edition,warehouse'")
    for name, table in TABLES.items():
        query = query_of(name)
        if table.kept == "history":
            kept = f"The rows of {name} for each as-of week that is kept."
            _create(connection, replace(table, name=f"{name}_history", description=kept), query)
            query = f"from {name}_history where as_of = getvariable('current_as_of')"
        _create(connection, *(_with_attributes(connection, table, query) if name == "items" else (table, query)))
    names = connection.execute("select table_name from duckdb_tables() where database_name = 'edition'").fetchall()
    counts = {name: _copy(connection, f"from edition.{name}", parquet / f"{name}.parquet") for (name,) in names}
    # Detaching would swallow a failure to write, such as a full disk.
    connection.execute("checkpoint edition; use warehouse; detach edition")
    return counts


def write_plan(warehouse: Warehouse, plan: PlanRecord, folder: Path) -> None:
    """One plan's tables as Parquet files, whether or not it is published."""
    _show(warehouse.connection, plan, [plan])
    for name in HISTORY_TABLES:
        _copy(warehouse.connection, query_of(name), folder / f"{name}.parquet")


def _show(connection: Connection, current: PlanRecord | None, history: list[PlanRecord]) -> None:
    connection.execute("set variable current_plan = ?::integer", [current and current.plan])
    connection.execute("set variable current_as_of = ?::date", [current and current.as_of])
    connection.execute("set variable plans = ?::integer[]", [[plan.plan for plan in history]])


def _create(connection: Connection, table: TableSpec, query: str) -> None:
    name = f"edition.{table.name}"
    columns = ", ".join(f"{identifier(one.name)}::{one.type} as {identifier(one.name)}" for one in table.columns)
    connection.execute(f"create table {name} as select {columns} from (\n{query}\n)")
    comments = [f"comment on table {name} is {literal(table.description)}"] + [
        f"comment on column {name}.{identifier(one.name)} is {literal(one.description)}" for one in table.columns
    ]
    connection.execute(f"begin; {'; '.join(comments)}; commit")


def _with_attributes(connection: Connection, table: TableSpec, query: str) -> tuple[TableSpec, str]:
    """`items` and its query, with a column for each of the user's attributes."""
    current = "plan_items where plan = getvariable('current_plan')"
    found = connection.execute(f"select name, count(number) > 0 from {current} group by name order by min(rowid)")
    selected = []
    for name, numeric in found.fetchall():
        # DuckDB's names ignore case.
        title = name or "_"
        while title.lower() in map(str.lower, table.names):
            title += "_"
        column = Column(title, "double" if numeric else "varchar", "An attribute from the items file.")
        table = replace(table, columns=(*table.columns, column))
        value = f"any_value({'number' if numeric else 'text'}) filter (name = {literal(name)})"
        selected.append(f"{value} as {identifier(title)}")
    if selected:
        query = f"select location, item, {', '.join(selected)} from {current} group by all order by location, item"
    return table, query


def _copy(connection: Connection, query: str, path: Path) -> int:
    path.parent.mkdir(parents=True, exist_ok=True)
    return connection.execute(f"copy ({query}) to {literal(path)} (format parquet)").fetchall()[0][0]
