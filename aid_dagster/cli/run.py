"""`aid run`, and the commands that change a home on purpose and then run."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from aid_core.kinds import KINDS, Kind
from aid_core.problems import InputError
from aid_dagster.cli.options import HomeOption, progress

if TYPE_CHECKING:
    from aid_core.home import Home
    from aid_core.pipeline.intake import Intake

Files = list[Path] | None
Number = Annotated[int, typer.Argument(metavar="DELIVERY", help="Its number, from `aid status --deliveries`.")]


def run(
    sales: Annotated[Files, typer.Option(help="Units sold, by date. Repeat any of these for more files.")] = None,
    availability: Annotated[Files, typer.Option(help="Whether there was stock, by date.")] = None,
    promotions: Annotated[Files, typer.Option(help="Promotions and prices, by date, future weeks too.")] = None,
    calendar: Annotated[Files, typer.Option(help="Events, by date.")] = None,
    items: Annotated[Files, typer.Option(help="Items' attributes and policy settings.")] = None,
    inventory: Annotated[Files, typer.Option(help="Stock on hand at the end of the last week of sales.")] = None,
    open_orders: Annotated[Files, typer.Option(help="Orders that have not arrived, with their due dates.")] = None,
    overrides: Annotated[Files, typer.Option(help="A planner's own forecasts, stockouts and levels.")] = None,
    home: HomeOption = None,
) -> None:
    """Deliver files, plan from all that is new, and publish."""
    given = (sales, availability, promotions, calendar, items, inventory, open_orders, overrides)
    deliver_and_run(home, [(kind, path) for kind, paths in zip(KINDS, given, strict=True) for path in paths or ()])


def accept(delivery: Number, home: HomeOption = None) -> None:
    """Use a file that validation held back, and plan again."""
    with _then_run(home) as place, _intake(place) as intake:
        progress(f"Accepted {intake.accept(delivery).name}")


def withdraw(delivery: Number, home: HomeOption = None) -> None:
    """Undo a delivery, and plan again. The file stays in the archive, and `aid accept` brings it back."""
    with _then_run(home) as place, _intake(place) as intake:
        progress(f"Withdrew {intake.withdraw(delivery).name}")


def release(home: HomeOption = None) -> None:
    """Publish a plan that its checks held back."""
    from aid_core.pipeline.run import release_plans

    with _then_run(home) as place:
        for plan in release_plans(place):
            progress(f"Released the plan as of {plan.as_of}")


def deliver_and_run(folder: Path | None, files: Sequence[tuple[Kind, Path]]) -> None:
    from aid_core.pipeline.receiving import collect, deliver

    with _then_run(folder) as home:
        if files:
            # What waits in the inbox came earlier, so these files must be able to correct it.
            collect(home)
            progress(f"Reading {', '.join(path.name for _, path in files)}")
            deliver(home, home.settings(), files)


@contextmanager
def _then_run(folder: Path | None) -> Iterator["Home"]:
    """Hold the home's turn for a change, then run the job if there is work, and say how things stand."""
    from aid_core.home import Home
    from aid_core.pipeline.status import Status
    from aid_dagster.cli.summary import print_summary

    home = Home.locate(folder)
    with home.turn(lambda: progress("Waiting for another run on this home")):
        settings, before = home.settings(), Status.read(home)
        yield home
        status = Status.read(home)
        if not status.waiting(home) and not any(home.archive.iterdir()):
            raise InputError(f"{home.root}: nothing has been delivered. Give --sales FILE, or drop it in inbox/sales.")
        if status.waiting(home) or status.unfinished(home, settings):
            from aid_dagster.launch import run_job

            run_job(home, progress)
        else:
            progress("Nothing is new.")
        print_summary(home, settings)
        status = Status.read(home)
    if status.held_files.keys() - before.held_files.keys():
        raise typer.Exit(2)
    if status.held_plans:
        raise typer.Exit(1)


@contextmanager
def _intake(home: "Home") -> Iterator["Intake"]:
    from aid_core.pipeline.intake import Intake
    from aid_core.warehouse.store import open_warehouse

    with open_warehouse(home) as warehouse:
        yield Intake(home, home.settings(), warehouse)
