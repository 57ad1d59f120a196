"""Builds the file that readers get, and its Parquet copies, from the warehouse."""

import shutil
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from aid_core.domain.problems import RunError
from aid_core.domain.tables import HISTORY_TABLES, LONG_HISTORY, TABLES
from aid_core.domain.tables.spec import Column, TableSpec
from aid_core.store.connection import Connection, identifier, literal
from aid_core.store.publication.carrying import carry_over, note_history
from aid_core.store.publication.catalog import query_of
from aid_core.store.warehouse import Warehouse
from aid_core.store.warehouse.plan_files import from_files, with_period, write_query
from aid_core.store.warehouse.plans import PlanRecord, Plans

# BI drivers lag behind DuckDB, and every release since 1.0 opens this format.
STORAGE_VERSION = "v1.0.0"
# Its rows never change, and a year's are millions.
EVENTS = "order_events"
# `accuracy` scores every plan, whether or not the history of these has it.
SCORED = ("forecasts", "order_levels")


def write_edition(warehouse: Warehouse, database: Path, parquet: Path, in_tables: int | None) -> dict[str, int]:
    """Write every published table to a new file and to a folder, and return the tables' row counts.

    Args:
        in_tables: Only so many plans go into the longest history tables, and all of them are published as parts.
    """
    connection, plans = warehouse.connection, warehouse.plans
    current, history = plans.current(), plans.find("published")
    files = plans.files(current) if current else {}
    if lost := next((path for path in files.values() if not path.exists()), None):
        raise RunError(f"{lost} is missing. Restore it from a backup, or deliver the latest sales to plan again.")
    whole = list(filter(plans.is_whole, history))
    tabled = whole[-in_tables:] if in_tables else whole
    carried = carry_over(plans.home.database, database, history, in_tables)
    connection.execute("set variable current_plan = ?::integer", [current and current.plan])
    connection.execute("set variable current_as_of = ?::date", [current and current.as_of])
    connection.execute("set variable plans = ?::integer[]", [[plan.plan for plan in history if plan not in carried]])
    # A file that is cut off is never used, so it needs no log.
    options = f"storage_version {literal(STORAGE_VERSION)}, recovery_mode 'no_wal_writes'"
    connection.execute(f"attach {literal(database)} as edition ({options})")
    connection.execute("set search_path = 'edition,warehouse'")
    begun = _keep_only(connection, carried, tabled)
    lacking = [plan for plan in tabled if not (begun and _holds(connection, plan))]
    counts: dict[str, int] = {}
    long: dict[str, Future[int]] = {}
    copies: list[Future[object]] = []
    parquet.mkdir()
    # The longest table, and each table's copy, are written while the next tables are made.
    with ThreadPoolExecutor(1) as pool, connection.cursor() as other:
        for table, query in _queries(plans, lacking, whole if in_tables else None):
            path = parquet / f"{table.name}.parquet"
            if table.name in files:
                own = with_period(TABLES[table.name], from_files(table, [files[table.name]]))
                long[table.name] = pool.submit(_create, other, table, own)
                copies.append(pool.submit(shutil.copyfile, files[table.name], path))
                continue
            counts |= {name: made.result() for name, made in long.items() if name in query}
            counts[table.name] = (_extend if table.name in begun else _create)(connection, table, query)
            copies.append(pool.submit(write_query, other, f"from edition.{table.name}", path))
        counts |= {name: made.result() for name, made in long.items()}
        for copy in copies:
            copy.result()
    for table in TABLES.values():
        if table.alias:
            _give_alias(connection, table.as_published, parquet)
    for plan in whole if in_tables else ():
        for name in LONG_HISTORY:
            _share(plans.home.plan_file(plan.plan, name), parquet / "parts" / name / f"{plan.as_of}.parquet")
    # Detaching would swallow a failure to write, such as a full disk.
    connection.execute("checkpoint edition; use warehouse; detach edition")
    note_history(database, history, in_tables)
    return counts


def write_plan(warehouse: Warehouse, plan: PlanRecord, folder: Path) -> None:
    """One plan's tables as Parquet files, whether or not it is published."""
    for name, table in HISTORY_TABLES.items():
        query = with_period(table, warehouse.plans.query(plan, name))
        write_query(warehouse.connection, query, folder / f"{name}.parquet")


def _keep_only(connection: Connection, carried: list[PlanRecord], tabled: list[PlanRecord]) -> list[str]:
    """Clear a copied file of all but the events, and the history of some plans. Returns the tables that are left."""
    if not carried:
        return []
    for name in TABLES.keys() - {EVENTS}:
        connection.execute(f"drop table edition.{name}")
    # A ledger that was restored from a backup gives its numbers out again.
    recorded = f'select event, "at" from (\n{query_of(EVENTS)}\n)'
    connection.execute(f'delete from edition.{EVENTS} where (event, "at") not in ({recorded})')
    for name in HISTORY_TABLES:
        weeks = [plan.as_of for plan in carried if name not in LONG_HISTORY or plan in tabled]
        connection.execute(f"delete from edition.{name}_history where not list_contains(?::date[], as_of)", [weeks])
    # Only then is their room used again.
    connection.execute("checkpoint edition")
    return [*(f"{name}_history" for name in HISTORY_TABLES), EVENTS]


def _holds(connection: Connection, plan: PlanRecord) -> bool:
    """Whether the longest history tables have been carried over with its rows."""
    query = "select 1 from edition.order_levels_history where as_of = ? limit 1"
    return bool(connection.execute(query, [plan.as_of]).fetchall())


def _queries(
    plans: Plans, lacking: list[PlanRecord], in_parts: list[PlanRecord] | None
) -> Iterator[tuple[TableSpec, str]]:
    """Each table of the edition and its query, which may read those before it."""

    def filed(name: str, some: list[PlanRecord]) -> str:
        return from_files(TABLES[name], [plans.home.plan_file(plan.plan, name) for plan in some])

    for name, table in TABLES.items():
        query = filed(name, lacking if name in LONG_HISTORY else []) if table.as_file else query_of(name)
        if name == "accuracy" and in_parts:
            whole = (f"{long}_history as not materialized ({filed(long, in_parts)})" for long in SCORED)
            query = f"with {', '.join(whole)} from (\n{query}\n)"
        query, table = with_period(table, query), table.as_published
        if table.kept == "history":
            kept = f"The rows of {name} for each as-of period that is kept."
            yield replace(table, name=f"{name}_history", description=kept), query
            yield table, f"from {name}_history where as_of = getvariable('current_as_of')"
        else:
            yield _with_attributes(plans.connection, table, query) if name == "items" else (table, query)


def _give_alias(connection: Connection, table: TableSpec, parquet: Path) -> None:
    """As a view and a link, which take no room."""
    connection.execute(f"create or replace view edition.{table.alias} as from {table.name}")
    _comment(connection, "view", f"edition.{table.alias}", table)
    _share(*(parquet / f"{name}.parquet" for name in (table.name, table.alias)))


def _share(own: Path, other: Path) -> None:
    other.parent.mkdir(parents=True, exist_ok=True)
    try:
        other.hardlink_to(own)
    except OSError:
        shutil.copyfile(own, other)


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
