"""What a run prints when it ends."""

import typer

from aid_core.home import Home
from aid_core.pipeline.health import problems
from aid_core.settings import Settings
from aid_core.warehouse.connection import sql
from aid_core.warehouse.published import Published, open_published
from aid_dagster.cli.options import progress

NO_PLAN = "No plan is published: there is no complete week of accepted sales yet."


def print_summary(home: Home, settings: Settings) -> None:
    """The current plan on standard output; warnings and problems on standard error."""
    if home.database.exists():
        with open_published(home.database) as published:
            _print_warnings(published)
            _print_plan(home, published)
    else:
        typer.echo(NO_PLAN)
    for problem in problems(home, settings):
        if problem.urgent:
            progress(problem.text)


def _print_warnings(published: Published) -> None:
    for found in published.query(sql("summary/warnings")).fillna({"about": ""}).itertuples():
        about = f"{found.about}: " if found.about else ""
        more = f" ({found.cases - 1:,} more like it are in data_issues.)" if found.cases > 1 else ""
        progress(f"Warning: {about}{found.message}{more}")


def _print_plan(home: Home, published: Published) -> None:
    plan = published.query(sql("summary/plan")).iloc[0]
    if not plan["series"]:
        typer.echo(NO_PLAN)
        return
    counts = published.query("select category, count(*) from demand_classes group by all order by 2 desc, 1")
    orders = f"{plan['units_ordered']:,.0f} units for {plan['series_ordered']:,} series"
    lines = {
        "Stockouts": f"{plan['spells']:,} spells, about {plan['lost_sales']:,.0f} units of lost sales",
        "Categories": f"\n{'':14}".join(f"{count:,} {category}" for category, count in counts.itertuples(index=False)),
        "Forecast": f"{plan['next_week']:,.0f} units next week",
        "Levels": f"{plan['total_level']:,.0f} units in all",
        "Orders": orders if plan["series_counted"] else "none, since no inventory is known",
        "Report": home.report,
        "Tables": home.database,
    }
    typer.echo(f"Plan as of {plan['as_of']:%Y-%m-%d}, for {plan['series']:,} series")
    for title, text in lines.items():
        typer.echo(f"  {title:<12}{text}")
