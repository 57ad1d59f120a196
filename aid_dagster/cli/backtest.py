"""`aid backtest`: how each approach and policy would have done on the user's own history."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from aid_core.problems import InputError
from aid_dagster.cli.options import HomeOption, progress

if TYPE_CHECKING:
    from aid_core.panel import Panel
    from aid_core.settings import Settings

USUAL_APPROACHES = ("rolling", "conventional", "full", "mixture", "category_full")


def backtest(
    home: HomeOption = None,
    approach: Annotated[
        list[str] | None,
        typer.Option(help="An approach to compare, such as mixture or regression:full, or all. Repeat for more."),
    ] = None,
    origins: Annotated[int, typer.Option(min=1, help="How many past weeks to forecast from.")] = 3,
    step: Annotated[int, typer.Option(min=1, help="Weeks between origins.")] = 6,
    horizon: Annotated[int, typer.Option(min=1, max=104, help="Weeks ahead to score.")] = 2,
    series: Annotated[int, typer.Option(min=0, help="Use a random sample of this many series; 0 for all.")] = 2000,
    replay_weeks: Annotated[int, typer.Option(min=0, help="Weeks of ordering to replay; 0 for none.")] = 8,
    to: Annotated[Path | None, typer.Option(help="Folder for tables and plots. Default: backtest in the home.")] = None,
) -> None:
    """Replay past weeks, and compare approaches on accuracy, service and cost."""
    from rich.console import Console

    from aid_core.compute import executor_for
    from aid_core.evaluate.comparison import compare_approaches, rolling_origins
    from aid_core.evaluate.savings import replay_approaches, replayable_weeks
    from aid_core.home import Home
    from aid_core.pipeline.inputs import current_panel
    from aid_core.report.backtest import clear_results, report_comparison, report_replay

    place = Home.locate(home)
    settings = place.settings()
    approaches = _approaches(approach, settings)
    everything = current_panel(place)
    panel = _sample(everything, series)
    cuts = rolling_origins(panel.periods, horizon, origins, step)
    if len(cuts) < origins:
        progress(f"The history has room for {len(cuts)} of the {origins} origins.")
    replayed = min(replay_weeks, replayable_weeks(panel, settings))
    if replayed < replay_weeks:
        progress(f"The history has room to replay {replayed} of the {replay_weeks} weeks of ordering.")
    folder = _folder(to or place.root / "backtest")
    # A file or a pipe has no width to fit, and Rich would fold its tables at 80 columns.
    console = Console(highlight=False, markup=False, width=None if sys.stdout.isatty() else 120)

    with executor_for(settings.compute) as executor:
        comparison = compare_approaches(panel, settings, approaches, cuts, horizon, executor, progress)
        console.print(_scope(panel, len(everything), cuts, horizon), soft_wrap=True)
        clear_results(folder)
        report_comparison(comparison, folder, console)
        if replayed:
            policies = replay_approaches(panel, settings, approaches, replayed, executor, progress)
            report_replay(policies, replayed, folder, console)
    progress(f"Tables and plots are in {folder}")


def _approaches(asked: list[str] | None, settings: "Settings") -> list[str]:
    """The one in the settings comes first, since savings are reported for the first."""
    from aid_core.evaluate.comparison import CHOICES, label

    for name in asked or ():
        if name != "all" and name not in CHOICES:
            raise InputError(f"--approach {name}: there is no such approach. Use all, or any of: {', '.join(CHOICES)}.")
    current = label(settings.forecast)
    wanted = [current, *USUAL_APPROACHES] if not asked else list(CHOICES) if "all" in asked else asked
    return sorted(dict.fromkeys(wanted), key=lambda name: name != current)


def _scope(panel: "Panel", all_series: int, origins: list[int], horizon: int) -> str:
    """What was scored, and what a reader must know before trusting the figures."""
    import numpy as np

    weeks = ", ".join(str(panel.dates[origin - 1]) for origin in origins)
    lines = [f"{len(panel):,} series, horizon {horizon}, as of {weeks}"]
    if len(panel) < all_series:
        lines.append(f"They are a sample of {all_series:,}, and totals cover the sample alone. --series 0 takes all.")
    if np.isnan(panel.in_stock[:, origins[0] :]).all():
        lines.append("No availability is given for these weeks, so forecast errors count an empty shelf as no demand.")
    return "\n".join(lines)


def _sample(panel: "Panel", series: int) -> "Panel":
    import numpy as np

    if not 0 < series < len(panel):
        return panel
    return panel.take(np.sort(np.random.default_rng(0).choice(len(panel), series, replace=False)))


def _folder(path: Path) -> Path:
    """Made and tried before the work, so that a wrong path costs no waiting."""
    from tempfile import TemporaryFile

    try:
        path.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=path).close()
    except OSError as error:
        raise InputError(f"{path}: cannot hold the results ({error.strerror}). Give --to another folder.") from None
    return path
