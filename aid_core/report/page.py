"""The planner's report."""

from pathlib import Path

from aid_core.warehouse.published import Published


def write_report(published: Published, path: Path) -> None:
    """Write the report on a published file."""
    path.write_text(published.query("from exceptions").to_html(), encoding="utf-8")
