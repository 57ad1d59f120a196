"""`aid explain`: one series, in a planner's words."""

import shutil
import textwrap
from pathlib import Path
from typing import Annotated

import typer

from aid_dagster.cli.options import HomeOption, progress


def explain(
    location: Annotated[str, typer.Argument(help="The location. Write 'all' if your sales name none.")],
    item: Annotated[str, typer.Argument(help="The item's code, as in your sales.")],
    chart: Annotated[
        Path | None, typer.Option("--chart", metavar="FILE", help="Also save the chart: .png, .svg or .pdf.")
    ] = None,
    home: HomeOption = None,
) -> None:
    """Say why an item got its forecast and its order.

    For one item at one location: its stockouts, demand category, forecast, level, stock and order.
    """
    from aid_core.report.explanation import explanation
    from aid_core.report.notices import held_notices
    from aid_core.report.series import Series
    from aid_core.store.home import Home
    from aid_core.store.publication.published import open_published

    with open_published(Home.locate(home).database) as published:
        for notice in held_notices(published):
            progress(f"Warning: {notice}")
        series = Series.from_published(published, location, item)
    if chart:
        from aid_core.report.chart import save_chart

        save_chart(series, chart)
        progress(f"Saved the chart to {chart}")
    wrapper = textwrap.TextWrapper(min(shutil.get_terminal_size().columns, 100), "  ", "    ", break_on_hyphens=False)
    typer.echo(series.title)
    for heading, paragraphs in explanation(series).items():
        typer.secho(f"\n{heading}", bold=True)
        typer.echo("\n".join(map(wrapper.fill, paragraphs)))
