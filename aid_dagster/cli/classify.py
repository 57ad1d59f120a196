"""`aid classify`: one file's categories or stockouts, with no home and no Dagster."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, cast

import typer

from aid_core.domain.periods import Grain
from aid_dagster.cli.options import ConfigOption, progress


class GrainChoice(StrEnum):
    day = "day"
    week = "week"
    month = "month"


def classify(
    file: Annotated[Path, typer.Argument(help="A sales file.")],
    grain: Annotated[GrainChoice, typer.Option(help="The periods to which sales are summed.")] = GrainChoice.week,
    periods: Annotated[
        bool, typer.Option("--periods", help="Print each period's status instead, such as sold or stockout.")
    ] = False,
    config: ConfigOption = None,
) -> None:
    """Print the demand category of each series in a file, as CSV.

    A series is one item at one location. Its category says how it sells, such as regular or lumpy. This needs no
    home, and stores nothing.
    """
    from aid_core.app.classification import classify_file
    from aid_core.settings import load_settings

    for number, part in enumerate(
        classify_file(file, load_settings(config), cast(Grain, grain.value), periods, progress)
    ):
        part.to_csv(sys.stdout.buffer, index=False, header=number == 0, float_format="%.6g", lineterminator="\n")
