"""Connections, and the SQL that is run on them."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import resources
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any

import duckdb

from aid_core.compute.cores import usable_cores
from aid_core.domain.calendar import Calendar
from aid_core.domain.problems import RunError

Connection = duckdb.DuckDBPyConnection
DatabaseError = duckdb.Error

# By default DuckDB caches up to 80% of the machine's memory, which the models need. Beyond this it spills to disk.
MEMORY_LIMIT = "1200MB"
# Each thread needs 125 MB or more of that, and cannot spill it.
MOST_THREADS = 8


@contextmanager
def connect(spill: Path | None = None, threads: int | None = None) -> Iterator[Connection]:
    """A connection of its own, with no file attached yet. `spill` is a folder for work beyond the memory limit."""
    config: dict[str, Any] = {"autoinstall_known_extensions": False, "python_enable_replacements": False}
    config |= {"memory_limit": MEMORY_LIMIT, "temp_directory": str(spill)} if spill else {"temp_directory": ""}
    config["threads"] = min(threads or usable_cores(), MOST_THREADS)
    try:
        with duckdb.connect(config=config) as connection:
            connection.execute(f"set enable_progress_bar = false; {sql('macros')}")
            yield connection
    except (duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
        cause = str(error).splitlines()[0]
        raise RunError(f"{cause}. Check that the disk has room and no other program holds the file.") from error


@contextmanager
def transaction(connection: Connection) -> Iterator[None]:
    """All of the block's changes, or none."""
    connection.begin()
    try:
        yield
    except (duckdb.FatalException, duckdb.InternalException):
        raise
    except BaseException:
        connection.rollback()
        raise
    connection.commit()


def sql_folder(name: str) -> Traversable:
    """A folder of `sql/`, wherever it is installed."""
    return resources.files("aid_sql") / name


def sql(name: str) -> str:
    """The text of `sql/<name>.sql`."""
    return sql_folder(f"{name}.sql").read_text(encoding="utf-8")


def literal(text: object) -> str:
    """Text as a string literal, for the statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


def identifier(name: str) -> str:
    """A name as a quoted identifier."""
    return '"' + name.replace('"', '""') + '"'


def records(connection: Connection, query: str, parameters: object = None) -> list[dict[str, Any]]:
    """A query's rows, each by column name."""
    result = connection.execute(query, parameters)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def use_calendar(connection: Connection, calendar: Calendar) -> None:
    """Have the macros count in its periods."""
    connection.execute("set variable grain = ?", [calendar.period])


def attach_to_read(connection: Connection, published: Path) -> Calendar:
    """Make a published file the connection's database, without being in a writer's way. Returns its plan's calendar."""
    connection.execute(f"attach {literal(published)} as aid (read_only); use aid")
    # Earlier releases did not say, and planned only by the week.
    plans = records(connection, "from runs order by is_current desc, made_at desc limit 1")
    calendar = Calendar(plans[0].get("grain", "week") if plans else "week")
    use_calendar(connection, calendar)
    return calendar
