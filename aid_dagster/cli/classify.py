"""`aid classify`: one file's categories or stockouts, with no home and no Dagster."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, cast

import typer

from aid_core.kinds import Grain
from aid_dagster.cli.options import ConfigOption, progress

ROWS_AT_ONCE = 2000


class GrainChoice(StrEnum):
    day = "day"
    week = "week"
    month = "month"


def classify(
    file: Annotated[Path, typer.Argument(help="A sales file.")],
    grain: Annotated[GrainChoice, typer.Option(help="The periods to which sales are summed.")] = GrainChoice.week,
    periods: Annotated[bool, typer.Option("--periods", help="Print each period's status instead.")] = False,
    config: ConfigOption = None,
) -> None:
    """Print each series' demand category as CSV."""
    from aid_core.assembly.readings import panel_of
    from aid_core.compute import executor_for, shards
    from aid_core.identify import identify
    from aid_core.planning.history import periods_table
    from aid_core.reading import read_file
    from aid_core.settings import load_settings

    settings, period = load_settings(config), cast(Grain, grain.value)
    panel, issues = panel_of(read_file(file, "sales", settings, grain=period), period, settings.calendar)
    for issue in {issue.check: issue for issue in reversed(issues)}.values():
        about = ", ".join(str(part) for part in (issue.location, issue.item, issue.week) if part)
        progress(f"Warning: {about + ': ' if about else ''}{issue.message}")
    with executor_for(settings.compute) as executor:
        flags, classes = identify(panel, settings, executor)
    if not periods:
        panel.keys.join(classes).to_csv(sys.stdout.buffer, index=False, float_format="%.6g", lineterminator="\n")
        return
    for rows in shards(len(panel), ROWS_AT_ONCE):
        some = panel.take(rows)
        table = periods_table(some, flags.take(rows)).rename(columns={"week": "date"}).join(some.keys, on="row")
        table[["location", "item", "date", "status", "stockout_probability"]].to_csv(
            sys.stdout.buffer, index=False, header=rows.start == 0, float_format="%.6g", lineterminator="\n"
        )
