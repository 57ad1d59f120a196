"""`aid run`, and the commands that change a home on purpose and then run."""

from collections.abc import Sequence
from contextlib import nullcontext
from inspect import Parameter, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from aid_core.domain.deliveries import Mode
from aid_core.domain.kinds import KINDS, Kind
from aid_core.domain.problems import InputError
from aid_dagster.cli.options import HomeOption, progress
from aid_dagster.cli.turns import then_run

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
    mode: Annotated[
        Mode | None,
        typer.Option(help="What this run's lists are. With replace, what they lack is gone; with update, it stays."),
    ] = None,
    home: HomeOption = None,
    **files: list[Path] | None,
) -> None:
    """Load new data, and make a plan.

    Loads the files that you name, those in the home's inbox, and any databases in aid.toml. The report and the tables
    go to the home's folder `published`. Repeat an option for more files.

    Exits with 2 if a file is refused or held, and with 1 if the run fails or the plan is held.
    """
    named = [(name, path) for name, kind in KINDS.items() for path in files[kind.keyword] or ()]
    deliver_and_run(home, named, source, mode)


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


def deliver_and_run(
    folder: Path | None, files: Sequence[tuple[Kind, Path]], source: str | None = None, mode: Mode | None = None
) -> None:
    with then_run(folder, may_be_idle=not files) as home:
        if source is not None and not files and not home.settings().source(source).is_database:
            raise InputError(
                f"--source {source} says whose files are given, and none is. Give one, as with --sales FILE."
            )
        if files or mode:
            from aid_core.app.changes import deliver_files

            deliver_files(home, files, progress, source, mode)
        if any(one.is_database for one in home.settings().sources.values()):
            from aid_core.app.pulls import pull_sources

            pull_sources(home, home.settings(), progress, mode)
