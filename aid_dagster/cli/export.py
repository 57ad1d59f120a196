"""`aid export`: a published table as a file."""

from pathlib import Path
from typing import Annotated

import typer

from aid_dagster.cli.options import HomeOption, progress
from aid_dagster.cli.turns import upgraded


def export(
    table: Annotated[str, typer.Argument(help="Its name, such as orders, forecasts or exceptions.")],
    to: Annotated[Path, typer.Option("--to", metavar="FILE", help="A .csv, .xlsx or .parquet file.")],
    home: HomeOption = None,
) -> None:
    """Save a table of the plan as an Excel, CSV or Parquet file.

    `aid export purchase_orders --to send.xlsx` makes a workbook for suppliers, with a sheet for each order.
    `aid place` then records just those orders, even if the plan has changed meanwhile.
    """
    from aid_core.app.placing import note_export
    from aid_core.domain.problems import InputError
    from aid_core.report.export import export_table
    from aid_core.report.notices import held_notices
    from aid_core.report.order_workbook import lines_to_send
    from aid_core.store.home import Home
    from aid_core.store.publication.published import open_published

    is_to_send = table == "purchase_orders" and to.suffix.lower() == ".xlsx"
    place = upgraded(home) if is_to_send else Home.locate(home)
    if to.parent.resolve().is_relative_to(place.parquet.resolve()):
        raise InputError(f"{to}: every run replaces that folder, and dashboards read it. Export to another.")
    with open_published(place.database) as published:
        export_table(published, table, to)
        if is_to_send:
            note_export(place, lines_to_send(published))
        for notice in held_notices(published):
            progress(f"Warning: {notice}")
    typer.echo(f"Wrote {table} to {to}")
