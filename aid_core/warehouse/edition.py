"""Builds the file that readers get, and its Parquet copies, from the warehouse."""

from pathlib import Path

from aid_core.warehouse.catalog import TABLES, Definition, definition
from aid_core.warehouse.connection import Connection, identifier, literal
from aid_core.warehouse.plans import HISTORY_TABLES, PlanRecord
from aid_core.warehouse.store import Warehouse

# BI drivers lag behind DuckDB, and every release since 1.0 opens this format.
STORAGE_VERSION = "v1.0.0"


def write_edition(warehouse: Warehouse, database: Path, parquet: Path) -> dict[str, int]:
    """Write every published table to a new file and to a folder, and return the tables' row counts."""
    connection, current = warehouse.connection, warehouse.plans.current()
    _show(connection, current, warehouse.plans.find("published"))
    connection.execute(f"attach {literal(database)} as edition (storage_version {literal(STORAGE_VERSION)})")
    connection.execute("set search_path = 'edition,warehouse'")
    for name in TABLES:
        table = definition(name)
        if name in HISTORY_TABLES:
            kept = Definition(table.query, f"The rows of {name} for each as-of week that is kept.", table.columns)
            _create(connection, f"{name}_history", kept)
            latest = f"from {name}_history where as_of = getvariable('current_as_of')"
            table = Definition(latest, table.comment, table.columns)
        _create(connection, name, _with_attributes(connection, table) if name == "items" else table)
    names = connection.execute("select table_name from duckdb_tables() where database_name = 'edition'").fetchall()
    counts = {name: _copy(connection, f"from edition.{name}", parquet / f"{name}.parquet") for (name,) in names}
    # Detaching would swallow a failure to write, such as a full disk.
    connection.execute("checkpoint edition; use warehouse; detach edition")
    return counts


def write_plan(warehouse: Warehouse, plan: PlanRecord, folder: Path) -> None:
    """One plan's tables as Parquet files, whether or not it is published."""
    _show(warehouse.connection, plan, [plan])
    for name in HISTORY_TABLES:
        _copy(warehouse.connection, definition(name).query, folder / f"{name}.parquet")


def _show(connection: Connection, current: PlanRecord | None, history: list[PlanRecord]) -> None:
    connection.execute("set variable current_plan = ?::integer", [current and current.plan])
    connection.execute("set variable current_as_of = ?::date", [current and current.as_of])
    connection.execute("set variable plans = ?::integer[]", [[plan.plan for plan in history]])


def _create(connection: Connection, name: str, table: Definition) -> None:
    connection.execute(f"create table edition.{name} as {table.query}")
    columns = [column[0] for column in connection.execute(f"from edition.{name} limit 0").description]
    comments = [f"comment on table edition.{name} is {literal(table.comment)}"] + [
        f"comment on column edition.{name}.{identifier(column)} is {literal(table.columns[column])}"
        for column in columns
    ]
    connection.execute(f"begin; {'; '.join(comments)}; commit")


def _with_attributes(connection: Connection, table: Definition) -> Definition:
    """`items`, with a column for each of the user's attributes."""
    current = "plan_attributes where plan = getvariable('current_plan')"
    found = connection.execute(f"select name, count(number) > 0 from {current} group by name order by min(rowid)")
    columns, selected = dict(table.columns), []
    for name, numeric in found.fetchall():
        # DuckDB's names ignore case.
        column = name or "_"
        while column.lower() in map(str.lower, columns):
            column += "_"
        columns[column] = "An attribute from the items file."
        value = f"any_value({'number' if numeric else 'text'}) filter (name = {literal(name)})"
        selected.append(f"{value} as {identifier(column)}")
    query = f"select location, item, {', '.join(selected)} from {current} group by all order by location, item"
    return Definition(query, table.comment, columns) if selected else table


def _copy(connection: Connection, query: str, path: Path) -> int:
    path.parent.mkdir(parents=True, exist_ok=True)
    return connection.execute(f"copy ({query}) to {literal(path)} (format parquet)").fetchall()[0][0]
