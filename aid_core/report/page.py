"""The planner's report: one page that holds its data, and draws it in the browser with no network."""

from importlib import resources
from pathlib import Path

import pandas as pd

from aid_core.domain.periods import YEAR
from aid_core.report.notices import held_notices
from aid_core.store.connection import sql
from aid_core.store.published import Published

# These bound the page's size, whatever the size of the plan.
MOST_LISTED, MOST_CHARTS, MOST_EXCEPTIONS, MOST_POINTS, SHOWN_WEEKS = 50_000, 2_000, 200, 1_000, 3 * YEAR
SCRIPTS = ("text.js", "plot.js", "series.js", "overview.js", "lists.js", "start.js")


def write_report(published: Published, path: Path) -> None:
    """Write the report on a published file."""
    tables = ",".join(f'"{name}":{_json(table)}' for name, table in _tables(published).items())
    page = _asset("page.html").replace("/*style*/", _asset("page.css"))
    page = page.replace("/*script*/", "\n".join(map(_asset, SCRIPTS)))
    # With no "<" in the data, no name can close its script element.
    path.write_text(page.replace("/*data*/", "{" + tables.replace("<", "\\u003c") + "}"), encoding="utf-8")


def _tables(published: Published) -> dict[str, pd.DataFrame]:
    def query(name: str, **parameters: int) -> pd.DataFrame:
        return published.query(sql(f"report/{name}"), parameters)

    query("listed", most=MOST_LISTED, exceptions=MOST_EXCEPTIONS)
    return {
        "headline": query("headline"),
        "held": pd.DataFrame({"notice": held_notices(published)}),
        "exceptions": query("exceptions", most=MOST_EXCEPTIONS),
        "warnings": query("warnings"),
        "lost": query("lost_sales", weeks=SHOWN_WEEKS),
        "categories": query("categories"),
        "scatter": query("scatter", most=MOST_POINTS),
        "service": query("service"),
        "record": query("track_record"),
        "drift": published.query("select message from drift"),
        "series": published.query("from listed order by place").drop(columns="place"),
        "charts": query("charts", most=MOST_CHARTS, weeks=SHOWN_WEEKS),
    }


def _json(table: pd.DataFrame) -> str:
    return table.to_json(orient="split", index=False, date_format="iso", double_precision=3)


def _asset(name: str) -> str:
    return (resources.files("aid_core.report") / "web" / name).read_text(encoding="utf-8")
