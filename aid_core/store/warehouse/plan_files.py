"""A plan's longest tables, as Parquet files that are written once and published as they are."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from aid_core.domain.tables.spec import TableSpec
from aid_core.store.connection import Connection, identifier, literal
from aid_core.store.files import replacing

# A column of measurements never fits a dictionary. Giving up on it early saves a third of the time of a copy.
PARQUET_OPTIONS = "format parquet, write_bloom_filter false, dictionary_size_limit 4096"


def write_parts(path: Path, parts: Iterable[pa.Table]) -> None:
    """Without Arrow's own schema, a column that came as a dictionary is plain text to every reader."""
    first = next(rest := iter(parts))
    with replacing(path) as draft, pq.ParquetWriter(draft, first.schema, store_schema=False) as writer:
        writer.write_table(first)
        for part in rest:
            writer.write_table(part)


def write_rows(connection: Connection, table: TableSpec, plan: int, path: Path) -> None:
    """Write one plan's rows of `plan_<name>` with the published columns."""
    query = with_period(table, f"select {listed(table.names)} from plan_{table.name} where plan = {plan}")
    with replacing(path) as draft:
        write_query(connection, query, draft)


def write_query(connection: Connection, query: str, path: Path) -> None:
    """Write a query's rows as a Parquet file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    connection.execute(f"copy ({query}) to {literal(path)} ({PARQUET_OPTIONS})")


def from_files(table: TableSpec, paths: Sequence[Path]) -> str:
    """The query for a table's rows in these files."""
    if not paths:
        columns = (f"null::{one.type} as {identifier(one.name)}" for one in table.as_published.columns)
        return f"select {', '.join(columns)} limit 0"
    # DuckDB would take these characters of a folder's name for a pattern.
    escaped = (literal(re.sub(r"([\[*?])", r"[\1]", str(path))) for path in paths)
    return f"from read_parquet([{', '.join(escaped)}], hive_partitioning = false)"


def with_period(table: TableSpec, query: str) -> str:
    """A query for a table's stored columns, as one for those that are published."""
    return f"select {listed(table.names)}, week as period from (\n{query}\n)" if "week" in table.names else query


def listed(names: Iterable[str]) -> str:
    return ", ".join(map(identifier, names))
