"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

HomeOption = Annotated[
    Path | None,
    typer.Option(
        "--home",
        metavar="FOLDER",
        help="The folder with your settings, data and results. Default: $AID_HOME, else aid-home.",
    ),
]
ConfigOption = Annotated[
    Path | None, typer.Option("--config", metavar="FILE", help="An aid.toml to take settings from.")
]


def progress(message: str) -> None:
    """Progress and warnings go to standard error, so that results can be piped."""
    typer.echo(message, err=True)
