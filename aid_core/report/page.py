"""The planner's report: one page that holds its data, and draws it in the browser with no network."""

from dataclasses import asdict
from functools import partial
from importlib import resources
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader

from aid_core.domain.calendar import Calendar
from aid_core.domain.questions import TOPICS
from aid_core.report.notices import open_questions, pointing_to
from aid_core.report.spans import SPANS
from aid_core.store.connection import sql
from aid_core.store.publication.published import Published

# These bound the page's size, but for the order lines, which it always holds.
MOST_LISTED, MOST_CHARTS, MOST_EXCEPTIONS, MOST_POINTS = 50_000, 2_000, 200, 1_000
# The desk has these too.
SHARED_SCRIPTS = ("text", "calendar", "plot", "series", "stock", "overview", "lists", "lines")
SCRIPTS = (*SHARED_SCRIPTS, "moves", "cash", "draft", "orders", "start")


def write_report(published: Published, path: Path) -> None:
    """Write the report on a published file."""
    page = Environment(loader=PackageLoader("aid_core.report", "web")).get_template("page.html")
    script = "\n".join(asset(f"{name}.js") for name in SCRIPTS)
    # With no "<" in the data, no name can close its script element.
    data = as_json(_tables(published)).replace("<", "\\u003c")
    calendar = calendar_facts(published.calendar)
    page.stream(style=asset("page.css"), script=script, data=data, calendar=calendar).dump(str(path), "utf-8")


def calendar_facts(calendar: Calendar) -> dict[str, object]:
    """What the pages' markup and `calendar.js` need."""
    return {
        "period": calendar.period,
        "adjective": calendar.adjective,
        "quarter": calendar.quarter,
        "sparkline": SPANS[calendar.period].sparkline,
    }


def gather_history(published: Published, long: int, most: int, every: bool = False) -> None:
    """Make the table `history` for the series that are `listed`, as `sql/report/history.sql` describes."""
    _query(published, "history", long=long, most=most, every=every, **asdict(SPANS[published.calendar.period]))


def asset(name: str) -> str:
    """A file of the pages' markup, style or scripts."""
    return (resources.files("aid_core.report") / "web" / name).read_text(encoding="utf-8")


def overview_tables(published: Published, most_listed: int = 0) -> dict[str, pd.DataFrame]:
    """Those about the plan as a whole, with the first series. By default, these are the ones with exceptions."""
    query = partial(_query, published)
    exceptions = query("exceptions", most=MOST_EXCEPTIONS)
    most = most_listed or len(exceptions.drop_duplicates(["location", "item"]))
    query("listed", most=most, exceptions=MOST_EXCEPTIONS)
    return {
        "headline": query("headline"),
        "exceptions": exceptions.assign(finding=pointing_to(open_questions(published), exceptions["finding"])),
        "stock": query("stock"),
        "warnings": query("warnings"),
        "lost": query("lost_sales", periods=SPANS[published.calendar.period].chart),
        "categories": query("categories"),
        "scatter": query("scatter", most=MOST_POINTS),
        "service": query("service"),
        "cash": query("cash"),
        "record": query("track_record"),
        "drift": published.query("select message from drift"),
        "series": published.query(
            "select * exclude place from listed where $all or place <= $most order by place",
            {"all": most_listed > 0, "most": most},
        ),
    }


def as_json(tables: dict[str, pd.DataFrame]) -> str:
    """As the pages' `loadTables` takes them."""
    options: dict[str, Any] = {"orient": "split", "index": False, "date_format": "iso", "double_precision": 6}
    return "{" + ",".join(f'"{name}":{table.to_json(**options)}' for name, table in tables.items()) + "}"


def _tables(published: Published) -> dict[str, pd.DataFrame]:
    query = partial(_query, published)
    questions, orders = open_questions(published), query("purchase_orders")
    overview = overview_tables(published, MOST_LISTED)
    gather_history(published, MOST_CHARTS, MOST_LISTED)
    return overview | {
        "held": query("held"),
        "questions": questions.assign(choices=[TOPICS[topic].choices for topic in questions["topic"]]),
        "orders": orders.assign(doubt=pointing_to(questions, orders["doubt"])),
        "placed": query("placed"),
        "rebalancing": query("rebalancing", most=MOST_EXCEPTIONS),
        "overdue": query("overdue", most=MOST_EXCEPTIONS),
        "charts": query("charts"),
    }


def _query(published: Published, name: str, **parameters: int) -> pd.DataFrame:
    return published.query(sql(f"report/{name}"), parameters)
