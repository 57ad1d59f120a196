"""`aid what-if`: the plan under other assumptions, beside the live one."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from aid_core.domain.problems import InputError
from aid_dagster.cli.options import HomeOption, progress
from aid_dagster.cli.turns import upgraded


class Grouping(StrEnum):
    SUPPLIER = "supplier"
    CLASS = "class"


def what_if(
    changes: Annotated[
        list[str] | None, typer.Argument(metavar="SECTION.SETTING=VALUE...", help="Such as policy.service_level=0.98.")
    ] = None,
    demand: Annotated[str, typer.Option(metavar="PERCENT", help="Demand is so many per cent higher.")] = "0",
    delay: Annotated[
        list[str] | None,
        typer.Option(metavar="SUPPLIER=DAYS", help="A supplier is so many days later. Repeat for more."),
    ] = None,
    by: Annotated[Grouping | None, typer.Option(help="Give the figures for each supplier or ABC class.")] = None,
    csv: Annotated[bool, typer.Option("--csv", help="Print CSV in place of a table.")] = False,
    home: HomeOption = None,
) -> None:
    """See what other settings, more demand or a late supplier would do.

    Gives service, stock value, lost margin and spending over the next 13 weeks, beside those of the live plan. It
    changes nothing.
    """
    from aid_core.app import what_if as app
    from aid_core.report.scenarios import as_csv, as_table

    if not re.fullmatch(r"[-+]?\d+(\.\d+)?%?", demand):
        raise InputError(f"--demand {demand}: give a number of per cent, such as 20 or -10.")
    scenario = app.Scenario(changes or [], float(demand.removesuffix("%")), dict(map(_delay, delay or [])))
    with _quiet_stdout():
        table = app.what_if(upgraded(home), scenario, by.value if by else None)
    typer.echo(as_csv(table) if csv else as_table(table), nl=False)
    if scenario != app.Scenario([]) and table["plan"].equals(table["scenario"]):
        progress("That changes nothing. An item's or a supplier's own terms come before those under [policy].")


@contextmanager
def _quiet_stdout() -> Iterator[None]:
    """SciPy's solver now and then prints a line of its own, from C, which would land among the figures."""
    kept = os.dup(1)
    try:
        with Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


def _delay(text: str) -> tuple[str, int]:
    if not (found := re.fullmatch(r"(.+)=\s*\+?(\d+)\s*", text)):
        raise InputError(f'--delay {text}: give a supplier and whole days, as in --delay "Acme=14".')
    return found[1].strip(), int(found[2])
