"""The commands about orders: placing them, and all that follows until they are on the shelf."""

import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from aid_dagster.cli.options import HomeOption, progress
from aid_dagster.cli.turns import then_publish, then_run, upgraded

DAY = ["%Y-%m-%d"]
Order = Annotated[str, typer.Argument(help="Its number from `aid orders`, or the one in your ERP system.")]
Item = Annotated[str | None, typer.Option("--item", metavar="ITEM", help="Only this item's line.")]
Location = Annotated[str | None, typer.Option("--location", metavar="NAME", help="Only this location's lines.")]


def place(
    file: Annotated[
        Path | None, typer.Argument(help="Edited orders, from the report or `aid export`. Default: as suggested.")
    ] = None,
    supplier: Annotated[str | None, typer.Option(metavar="NAME", help="Only this supplier's orders.")] = None,
    week: Annotated[
        datetime | None,
        typer.Option(formats=DAY, metavar="DATE", help="An earlier plan's week, such as 2025-10-06."),
    ] = None,
    none: Annotated[
        bool, typer.Option("--none", help="Record that they were not sent. Any recorded as sent stay so.")
    ] = False,
    home: HomeOption = None,
) -> None:
    """Record that you have sent orders to your suppliers.

    Next week's plan then counts them as on order, and does not order them again. This command sends nothing.
    """
    from aid_core.app.placing import Placing, place_file, place_suggestions

    asked = Placing(file, supplier, week.date() if week else None, none)
    if file is None:
        with then_publish(home) as found:
            progress(place_suggestions(found, asked))
    else:
        with then_run(upgraded(home).root, only_orders=True) as found:
            progress(place_file(found, found.settings(), asked))


def orders(
    overdue: Annotated[bool, typer.Option("--overdue", help="Only the lines to chase, by the sales at risk.")] = False,
    csv: Annotated[bool, typer.Option("--csv", help="Print CSV in place of a table.")] = False,
    home: HomeOption = None,
) -> None:
    """List the lines that are on order.

    Overdue ones come first, with the units of sales that are expected to be lost if they do not come.
    """
    from aid_core.app.ordering import open_lines
    from aid_core.report.open_lines import as_csv, as_table

    lines = open_lines(upgraded(home), overdue)
    nothing = "Nothing is overdue.\n" if overdue else "Nothing is on order.\n"
    sys.stdout.write(as_csv(lines) if csv else as_table(lines) if len(lines) else nothing)


def receive(
    order: Order,
    item: Item = None,
    quantity: Annotated[
        float | None, typer.Option(metavar="N", help="The units of --item that came. Default: all that are open.")
    ] = None,
    on: Annotated[
        datetime | None,
        typer.Option(formats=DAY, metavar="DATE", help="The day on which they came, if it was not today."),
    ] = None,
    location: Location = None,
    home: HomeOption = None,
) -> None:
    """Record that goods have come: a whole order, or part of a line."""
    from aid_core.app import ordering

    with then_publish(home) as found:
        progress(ordering.receive(found, ordering.Lines(order, item, location), quantity, on.date() if on else None))


def cancel(order: Order, item: Item = None, location: Location = None, home: HomeOption = None) -> None:
    """Record that what is still open of an order will not come. This command tells no supplier."""
    from aid_core.app import ordering

    with then_publish(home) as found:
        progress(ordering.cancel(found, ordering.Lines(order, item, location)))


def reschedule(
    order: Order,
    due: Annotated[datetime, typer.Argument(formats=DAY, metavar="DATE", help="Its new day, such as 2025-10-17.")],
    item: Item = None,
    location: Location = None,
    home: HomeOption = None,
) -> None:
    """Give what is still open of an order another due day."""
    from aid_core.app import ordering

    with then_publish(home) as found:
        progress(ordering.reschedule(found, ordering.Lines(order, item, location), due.date()))
