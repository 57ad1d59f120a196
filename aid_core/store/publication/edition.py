"""Builds the file that readers get, and its Parquet copies, from the warehouse."""

import re
import shutil
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from aid_core.domain.problems import RunError
from aid_core.domain.tables import HISTORY_TABLES, TABLES
from aid_core.domain.tables.spec import Column, TableSpec
from aid_core.store.connection import Connection, identifier, literal
from aid_core.store.publication.carrying import carry_over, note_history
from aid_core.store.publication.catalog import query_of
from aid_core.store.warehouse import Warehouse
from aid_core.store.warehouse.plans import PlanRecord

# BI drivers lag behind DuckDB, and every release since 1.0 opens this format.
STORAGE_VERSION = "v1.0.0"
# A column of measurements never fits a dictionary. Giving up on it early saves a third of the time of a copy.
PARQUET_OPTIONS = "format parquet, write_bloom_filter false, dictionary_size_limit 4096"
# Its rows never change, and a year's are millions.
EVENTS = "order_events"


def write_edition(warehouse: Warehouse, database: Path, parquet: Path) -> dict[str, int]:
    """Write every published table to a new file and to a folder, and return the tables' row counts."""
    connection, plans = warehouse.connection, warehouse.plans
    current, history = plans.current(), plans.find("published")
    carried = carry_over(plans.home.database, database, history)
    _show(connection, current, [plan for plan in history if plan not in carried])
    # A file that is cut off is never used, so it needs no log.
    options = f"storage_version {literal(STORAGE_VERSION)}, recovery_mode 'no_wal_writes'"
    connection.execute(f"attach {literal(database)} as edition ({options})")
    connection.execute("set search_path = 'edition,warehouse'")
    begun = _keep_only(connection, carried)
    files = plans.files(current) if current else {}
    counts: dict[str, int] = {}
    long: dict[str, Future[int]] = {}
    copies: list[Future[object]] = []
    parquet.mkdir()
    # The longest table, and each table's copy, are written while the next tables are made.
    with ThreadPoolExecutor(1) as pool, connection.cursor() as other:
        for table, query in _queries(connection, files):
            path = parquet / f"{table.name}.parquet"
            if table.name in files:
                long[table.name] = pool.submit(_create, other, table, query)
                copies.append(pool.submit(shutil.copyfile, files[table.name], path))
                continue
            counts |= {name: made.result() for name, made in long.items() if name in query}
            counts[table.name] = (_extend if table.name in begun else _create)(connection, table, query)
            copies.append(pool.submit(_copy, other, f"from edition.{table.name}", path))
        counts |= {name: made.result() for name, made in long.items()}
        for copy in copies:
            copy.result()
    for table in TABLES.values():
        if table.alias:
            _give_alias(connection, table.as_published, parquet)
    # Detaching would swallow a failure to write, such as a full disk.
    connection.execute("checkpoint edition; use warehouse; detach edition")
    note_history(database, history)
    return counts


def write_plan(warehouse: Warehouse, plan: PlanRecord, folder: Path) -> None:
    """One plan's tables as Parquet files, whether or not it is published."""
    _show(warehouse.connection, plan, [plan])
    for name in HISTORY_TABLES:
        _copy(warehouse.connection, _with_period(HISTORY_TABLES[name], query_of(name)), folder / f"{name}.parquet")


def _keep_only(connection: Connection, carried: list[PlanRecord]) -> list[str]:
    """Clear a copied file of all but the events, and the history of some plans. Returns the tables that are left."""
    if not carried:
        return []
    kept = [f"{name}_history" for name in HISTORY_TABLES]
    for name in TABLES.keys() - {EVENTS}:
        connection.execute(f"drop table edition.{name}")
    # A ledger that was restored from a backup gives its numbers out again.
    recorded = f'select event, "at" from (\n{query_of(EVENTS)}\n)'
    connection.execute(f'delete from edition.{EVENTS} where (event, "at") not in ({recorded})')
    weeks = ", ".join(f"date {literal(plan.as_of)}" for plan in carried)
    for name in kept:
        connection.execute(f"delete from edition.{name} where as_of not in ({weeks})")
    # Only then is their room used again.
    connection.execute("checkpoint edition")
    return [*kept, EVENTS]


def _queries(connection: Connection, files: Mapping[str, Path]) -> Iterator[tuple[TableSpec, str]]:
    """Each table of the edition and its query, which may read those before it."""
    for name, table in TABLES.items():
        query = _from_file(table, files.get(name)) if table.as_file else query_of(name)
        query, table = _with_period(table, query), table.as_published
        if table.kept == "history":
            kept = f"The rows of {name} for each as-of period that is kept."
            yield replace(table, name=f"{name}_history", description=kept), query
            yield table, f"from {name}_history where as_of = getvariable('current_as_of')"
        else:
            yield _with_attributes(connection, table, query) if name == "items" else (table, query)


def _with_period(table: TableSpec, query: str) -> str:
    columns = ", ".join(map(identifier, table.names))
    return f"select {columns}, week as period from (\n{query}\n)" if "week" in table.names else query


def _give_alias(connection: Connection, table: TableSpec, parquet: Path) -> None:
    """As a view and a link, which take no room."""
    connection.execute(f"create or replace view edition.{table.alias} as from {table.name}")
    _comment(connection, "view", f"edition.{table.alias}", table)
    own, other = (parquet / f"{name}.parquet" for name in (table.name, table.alias))
    try:
        other.hardlink_to(own)
    except OSError:
        shutil.copyfile(own, other)


def _from_file(table: TableSpec, path: Path | None) -> str:
    if path is None:
        return f"select {', '.join(f'null as {identifier(name)}' for name in table.names)} limit 0"
    if not path.exists():
        raise RunError(f"{path} is missing. Restore it from a backup, or deliver the latest sales to plan again.")
    # DuckDB would take these characters of a folder's name for a pattern.
    escaped = re.sub(r"([\[*?])", r"[\1]", str(path))
    return f"from read_parquet({literal(escaped)}, hive_partitioning = false)"


def _show(connection: Connection, current: PlanRecord | None, history: list[PlanRecord]) -> None:
    connection.execute("set variable current_plan = ?::integer", [current and current.plan])
    connection.execute("set variable current_as_of = ?::date", [current and current.as_of])
    connection.execute("set variable plans = ?::integer[]", [[plan.plan for plan in history]])


def _create(connection: Connection, table: TableSpec, query: str) -> int:
    name = f"edition.{table.name}"
    columns = ", ".join(f"{identifier(one.name)}::{one.type} as {identifier(one.name)}" for one in table.columns)
    ((rows,),) = connection.execute(f"create table {name} as select {columns} from (\n{query}\n)").fetchall()
    _comment(connection, "table", name, table)
    return rows


def _comment(connection: Connection, kind: str, name: str, table: TableSpec) -> None:
    comments = [f"comment on {kind} {name} is {literal(table.description)}"] + [
        f"comment on column {name}.{identifier(one.name)} is {literal(one.description)}" for one in table.columns
    ]
    connection.execute(f"begin; {'; '.join(comments)}; commit")


def _extend(connection: Connection, table: TableSpec, query: str) -> int:
    if table.name == EVENTS:
        query = f"from (\n{query}\n) anti join edition.{EVENTS} using (event) order by event"
    connection.execute(f"insert into edition.{table.name} by name {query}")
    return connection.execute(f"select count(*) from edition.{table.name}").fetchall()[0][0]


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


def _copy(connection: Connection, query: str, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    connection.execute(f"copy ({query}) to {literal(path)} ({PARQUET_OPTIONS})")
