"""How the orders stand, in a few lines. It needs no pandas, so that `aid status` stays quick."""

from pathlib import Path

from aid_core.domain.problems import counted
from aid_core.store.connection import Connection, DatabaseError, attach_to_read, connect, records, sql


def standing(connection: Connection) -> dict[str, str]:
    """By title: what is placed for the published plan, what is still to place, and what is overdue."""
    (now,) = records(connection, sql("summary/placing"))
    lines = {}
    if now["series_counted"]:
        left_out = f"; {_units(now['left_out'])} left out" * (now["left_out"] > 0)
        lines["Placed"] = _size(now["placed"], now["series_placed"])
        lines["To place"] = _size(now["unsent"], now["series_unsent"]) + left_out
    if now["overdue_lines"]:
        size = f"{_units(now['overdue_units'])} in {counted(now['overdue_lines'], 'line')}"
        lines["Overdue"] = f"{size}; `aid orders --overdue` lists what to chase"
    return lines


def published_standing(database: Path) -> dict[str, str]:
    """The same from a published file. One that is damaged, or from before the ledger, tells nothing."""
    with connect() as connection:
        try:
            attach_to_read(connection, database)
            return standing(connection)
        except DatabaseError:
            return {}


def _size(units: float, series: int) -> str:
    return f"{_units(units)} for {series:,} series" if series else "nothing"


def _units(units: float) -> str:
    return counted(round(units), "unit")
