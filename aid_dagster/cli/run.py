"""`aid run`, and the commands that change a home on purpose and then run."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from datetime import datetime
from inspect import Parameter, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from aid_core.compute.sidecar import catch_up, sidecar
from aid_core.domain.kinds import KINDS, Kind
from aid_core.domain.problems import InputError
from aid_dagster.cli.options import HomeOption, progress

if TYPE_CHECKING:
    from aid_core.store.home import Home

SLOW_TO_IMPORT = ("aid_core.quality.data_docs",)
Number = Annotated[int, typer.Argument(metavar="DELIVERY", help="The file's number, from `aid status --deliveries`.")]


def with_a_flag_for_each_kind(command: Any) -> Any:
    """Puts an option for each kind of input in the place of a command's `**files`."""
    flags = [
        Parameter(
            kind.keyword,
            Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[list[Path] | None, typer.Option(metavar="FILE", help=kind.summary)],
        )
        for kind in KINDS.values()
    ]
    own = [one for one in signature(command).parameters.values() if one.kind is Parameter.KEYWORD_ONLY]
    command.__signature__ = signature(command).replace(parameters=flags + own)
    command.__annotations__ = {one.name: one.annotation for one in flags + own}
    return command


@with_a_flag_for_each_kind
def run(
    *,
    source: Annotated[
        str | None, typer.Option(metavar="NAME", help="The system that the files are from: [sources.NAME] in aid.toml.")
    ] = None,
    home: HomeOption = None,
    **files: list[Path] | None,
) -> None:
    """Load new data, and make this week's plan.

    Loads the files that you name, those in the home's inbox, and any databases in aid.toml. The report and the tables
    go to the home's folder `published`. Repeat an option for more files.

    Exits with 2 if a file is refused or held, and with 1 if the run fails or the plan is held.
    """
    named = [(name, path) for name, kind in KINDS.items() for path in files[kind.keyword] or ()]
    deliver_and_run(home, named, source)


def place(
    file: Annotated[
        Path | None, typer.Argument(help="Edited orders, from the report or `aid export`. Default: as suggested.")
    ] = None,
    supplier: Annotated[str | None, typer.Option(metavar="NAME", help="Only this supplier's orders.")] = None,
    week: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="An earlier plan's week, such as 2025-10-06."),
    ] = None,
    none: Annotated[
        bool, typer.Option("--none", help="Record that they were not sent. Any recorded as sent stay so.")
    ] = False,
    home: HomeOption = None,
) -> None:
    """Record that you have sent orders to your suppliers.

    Next week's plan then counts them as on order, and does not order them again. This command sends nothing.
    """
    from aid_core.app.placing import Placing, place_orders

    with then_run(home) as found:
        progress(place_orders(found, found.settings(), Placing(file, supplier, week.date() if week else None, none)))


def reread(
    deliveries: Annotated[
        list[int] | None, typer.Argument(help="Numbers from `aid status --deliveries`. Default: all accepted files.")
    ] = None,
    apply: Annotated[bool, typer.Option("--apply", help="Use the new readings, and plan again.")] = False,
    home: HomeOption = None,
) -> None:
    """Read earlier files again, after settings have changed.

    Shows which accepted files would now be read differently. Nothing changes without --apply.
    """
    from aid_core.app.changes import reread_deliveries
    from aid_core.store.home import Home

    with then_run(home) if apply else nullcontext(Home.locate(home)) as found, found.lock():
        changes = reread_deliveries(found, deliveries or (), apply)
        typer.echo("\n".join(map(str, changes)) or "Every accepted file would be read as it was.")
        if not apply and any(change.reading for change in changes):
            progress("Nothing has changed. Add --apply to use the new readings.")
        elif any(change.reading for change in changes):
            progress("The new readings are now in use.")


def accept(delivery: Number, home: HomeOption = None) -> None:
    """Use a file that was held or withdrawn, and plan again."""
    from aid_core.app.changes import accept_delivery

    with then_run(home) as found:
        progress(f"Accepted {accept_delivery(found, delivery).name}")


def withdraw(delivery: Number, home: HomeOption = None) -> None:
    """Stop using a file that was delivered, and plan again.

    The file stays in the archive, and `aid accept` brings it back.
    """
    from aid_core.app.changes import withdraw_delivery

    with then_run(home) as found:
        progress(f"Withdrew {withdraw_delivery(found, delivery).name}")


def release(home: HomeOption = None) -> None:
    """Publish a plan that was held because it looked wrong.

    First read the reason in `aid status`, and the plan's tables in the home's folder `held-plan`.
    """
    from aid_core.app.changes import release_plans

    with then_run(home) as found:
        for plan in release_plans(found):
            progress(f"Released the plan as of {plan.as_of}")


def deliver_and_run(folder: Path | None, files: Sequence[tuple[Kind, Path]], source: str | None = None) -> None:
    with then_run(folder) as home:
        if source is not None and not files and not home.settings().source(source).is_database:
            raise InputError(
                f"--source {source} says whose files are given, and none is. Give one, as with --sales FILE."
            )
        if files:
            from aid_core.app.changes import deliver_files

            deliver_files(home, files, progress, source)
        if any(one.is_database for one in home.settings().sources.values()):
            from aid_core.app.pulls import pull_sources

            pull_sources(home, home.settings(), progress)


@contextmanager
def then_run(folder: Path | None) -> Iterator["Home"]:
    """Hold the home's lock for a change, then run the jobs if there is work, and say how things stand."""
    with sidecar(*SLOW_TO_IMPORT), _then_run(folder) as home:
        yield home


@contextmanager
def _then_run(folder: Path | None) -> Iterator["Home"]:
    from aid_core.app.summary import summarise
    from aid_core.store.home import Home
    from aid_core.store.status import HomeStatus, has_work

    home = Home.locate(folder)
    with home.lock(lambda: progress("Waiting for another run on this home")):
        settings, before = home.settings(), HomeStatus.read(home)
        yield home
        if has_work(home, settings):
            from aid_dagster.launch import run_jobs

            try:
                run_jobs(home, progress)
            finally:
                catch_up()
        else:
            progress("Nothing is new.")
        summary = summarise(home, settings, before)
    for lines, say in (
        (summary.done + summary.warnings, progress),
        (summary.plan, typer.echo),
        (summary.problems, progress),
    ):
        for line in lines:
            say(line)
    if summary.exit_status:
        raise typer.Exit(summary.exit_status)
