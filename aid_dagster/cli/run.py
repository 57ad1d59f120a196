"""`aid run`, and the commands that change a home on purpose and then run."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from inspect import Parameter, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from aid_core.domain.kinds import KINDS, Kind
from aid_dagster.cli.options import HomeOption, progress

if TYPE_CHECKING:
    from aid_core.store.home import Home

Number = Annotated[int, typer.Argument(metavar="DELIVERY", help="Its number, from `aid status --deliveries`.")]


def with_a_flag_for_each_kind(command: Any) -> Any:
    """Puts an option for each kind of input in the place of a command's `**files`."""
    flags = [
        Parameter(
            kind.keyword,
            Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[list[Path] | None, typer.Option(help=kind.summary)],
        )
        for kind in KINDS.values()
    ]
    own = [one for one in signature(command).parameters.values() if one.kind is Parameter.KEYWORD_ONLY]
    command.__signature__ = signature(command).replace(parameters=flags + own)
    command.__annotations__ = {one.name: one.annotation for one in flags + own}
    return command


@with_a_flag_for_each_kind
def run(*, home: HomeOption = None, **files: list[Path] | None) -> None:
    """Deliver files, plan from all that is new, and publish. Repeat an option for more files."""
    deliver_and_run(home, [(name, path) for name, kind in KINDS.items() for path in files[kind.keyword] or ()])


def accept(delivery: Number, home: HomeOption = None) -> None:
    """Use a file that validation held back, and plan again."""
    from aid_core.app.changes import accept_delivery

    with then_run(home) as place:
        progress(f"Accepted {accept_delivery(place, delivery).name}")


def withdraw(delivery: Number, home: HomeOption = None) -> None:
    """Undo a delivery, and plan again. The file stays in the archive, and `aid accept` brings it back."""
    from aid_core.app.changes import withdraw_delivery

    with then_run(home) as place:
        progress(f"Withdrew {withdraw_delivery(place, delivery).name}")


def release(home: HomeOption = None) -> None:
    """Publish a plan that its checks held back."""
    from aid_core.app.changes import release_plans

    with then_run(home) as place:
        for plan in release_plans(place):
            progress(f"Released the plan as of {plan.as_of}")


def deliver_and_run(folder: Path | None, files: Sequence[tuple[Kind, Path]]) -> None:
    from aid_core.app.changes import deliver_files

    with then_run(folder) as home:
        if files:
            deliver_files(home, files, progress)


@contextmanager
def then_run(folder: Path | None) -> Iterator["Home"]:
    """Hold the home's lock for a change, then run the jobs if there is work, and say how things stand."""
    from aid_core.app.status import HomeStatus, has_work
    from aid_core.app.summary import summarise
    from aid_core.store.home import Home

    home = Home.locate(folder)
    with home.lock(lambda: progress("Waiting for another run on this home")):
        settings, before = home.settings(), HomeStatus.read(home)
        yield home
        if has_work(home, settings):
            from aid_dagster.launch import run_jobs

            run_jobs(home, progress)
        else:
            progress("Nothing is new.")
        summary = summarise(home, settings, before)
    for lines, say in ((summary.warnings, progress), (summary.plan, typer.echo), (summary.problems, progress)):
        for line in lines:
            say(line)
    if summary.exit_status:
        raise typer.Exit(summary.exit_status)
