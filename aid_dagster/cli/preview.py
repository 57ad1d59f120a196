"""`aid preview`: how a file is read, before it is delivered."""

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from aid_core.domain.kinds import KINDS
from aid_core.domain.problems import InputError
from aid_dagster.cli.options import ConfigOption

if TYPE_CHECKING:
    import pandas as pd

    from aid_core.reading import Reading

SHOWN_ROWS = 10


def preview(
    file: Annotated[Path, typer.Argument(help="CSV, TSV, Excel or Parquet.")],
    csv: Annotated[bool, typer.Option("--csv", help="Print all that was read; for sales, each week's total.")] = False,
    config: ConfigOption = None,
    kind: Annotated[str, typer.Option(help=f"The kind of input: {', '.join(KINDS)}.")] = "sales",
) -> None:
    """Say how a file is read: its header, columns and dates, and the rows left out."""
    from aid_core.reading import read_file
    from aid_core.reading.summary import tidy_table
    from aid_core.settings import load_settings

    if kind not in KINDS:
        raise InputError(f"--kind {kind} is not a kind of input. Use one of: {', '.join(KINDS)}.")
    settings = load_settings(config)
    reading = read_file(file, kind, settings)
    for issue in reading.issues:
        print(f"Warning: {_printable(issue.message)}", file=sys.stderr)
    table = tidy_table(reading, settings.calendar.first_weekday)
    if csv:
        table.to_csv(sys.stdout.buffer, index=False, float_format="%.15g", lineterminator="\n")
    else:
        print("\n".join(map(_printable, _description(reading, table))))


def _description(reading: "Reading", table: "pd.DataFrame") -> list[str]:
    from aid_core.reading.summary import facts

    subjects = [*facts(reading).items(), *(("left out", rows) for rows in reading.left_out or ["nothing"])]
    width = max(len(subject) for subject, _ in subjects)
    lines = [f"{reading.name}, read as {reading.kind}", *(f"  {name:<{width}}  {text}" for name, text in subjects)]
    if table.empty:
        return lines
    first = table.head(SHOWN_ROWS).to_string(index=False, na_rep="", float_format="{:.15g}".format, max_cols=12)
    return [*lines, "", *first.split("\n"), f"({min(len(table), SHOWN_ROWS)} of {len(table):,} rows; --csv prints all)"]


def _printable(text: str) -> str:
    """Without the control characters by which a cell could drive the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", text)
