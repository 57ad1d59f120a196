"""The planner's report: one page that holds its data, and draws it in the browser with no network."""

from importlib import resources
from pathlib import Path

import pandas as pd

from aid_core.domain.periods import YEAR
from aid_core.domain.questions import TOPICS
from aid_core.report.notices import open_questions, pointing_to
from aid_core.store.connection import sql
from aid_core.store.publication.published import Published

# These bound the page's size, but for the order lines, which it always holds.
MOST_LISTED, MOST_CHARTS, MOST_EXCEPTIONS, MOST_POINTS, SHOWN_WEEKS = 50_000, 2_000, 200, 1_000, 3 * YEAR
# An order line beyond the first charts gets a short one.
SHORT_WEEKS = YEAR // 2
SCRIPTS = ("text", "plot", "series", "stock", "overview", "lists", "draft", "orders", "start")


def write_report(published: Published, path: Path) -> None:
    """Write the report on a published file."""
    tables = ",".join(f'"{name}":{_json(table)}' for name, table in _tables(published).items())
    page = asset("page.html").replace("/*style*/", asset("page.css"))
    page = page.replace("/*script*/", "\n".join(asset(f"{name}.js") for name in SCRIPTS))
    # With no "<" in the data, no name can close its script element.
    path.write_text(page.replace("/*data*/", "{" + tables.replace("<", "\\u003c") + "}"), encoding="utf-8")


def asset(name: str) -> str:
    """A file of the pages' markup, style or scripts."""
    return (resources.files("aid_core.report") / "web" / name).read_text(encoding="utf-8")


def _tables(published: Published) -> dict[str, pd.DataFrame]:
    def query(name: str, **parameters: int) -> pd.DataFrame:
        return published.query(sql(f"report/{name}"), parameters)

    query("listed", most=MOST_LISTED, exceptions=MOST_EXCEPTIONS)
    questions = open_questions(published)
    exceptions, orders = query("exceptions", most=MOST_EXCEPTIONS), query("purchase_orders")
    return {
        "headline": query("headline"),
        "held": query("held"),
        "questions": questions.assign(choices=[TOPICS[topic].choices for topic in questions["topic"]]),
        "exceptions": exceptions.assign(finding=pointing_to(questions, exceptions["finding"])),
        "orders": orders.assign(doubt=pointing_to(questions, orders["doubt"])),
        "placed": query("placed"),
        "overdue": query("overdue", most=MOST_EXCEPTIONS),
        "stock": query("stock"),
        "warnings": query("warnings"),
        "lost": query("lost_sales", weeks=SHOWN_WEEKS),
        "categories": query("categories"),
        "scatter": query("scatter", most=MOST_POINTS),
        "service": query("service"),
        "record": query("track_record"),
        "drift": published.query("select message from drift"),
        "series": published.query("from listed order by place").drop(columns="place"),
        "charts": query("charts", long=MOST_CHARTS, most=MOST_LISTED, long_weeks=SHOWN_WEEKS, short_weeks=SHORT_WEEKS),
    }


def _json(table: pd.DataFrame) -> str:
    return table.to_json(orient="split", index=False, date_format="iso", double_precision=6)
