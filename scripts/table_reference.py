"""Writes docs/tables.md from the comments in a published file: python -m scripts.table_reference"""

from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from aid_core.home import Home
from aid_core.warehouse.catalog import TABLES
from aid_core.warehouse.connection import sql
from aid_core.warehouse.edition import write_edition
from aid_core.warehouse.published import open_published
from aid_core.warehouse.store import open_warehouse

PAGE = Path(__file__).parents[1] / "docs" / "tables.md"
INTRODUCTION = """\
# Tables

Each table is in `published/aid.duckdb`, and in `published/parquet/<table>.parquet`. [BI tools](bi.md) shows how to
connect. This page is made from the database's own comments: edit those in `sql/published/`, then run
`python -m scripts.table_reference`.
"""


def reference() -> str:
    """The page's text."""
    comments = _comments()
    links = ", ".join(f"[{name}](#{name})" for name in TABLES)
    return "\n".join([INTRODUCTION, f"{links}.\n", *(_section(name, comments) for name in TABLES)])


def _comments() -> pd.DataFrame:
    """Those of an empty home, which has every table."""
    with TemporaryDirectory() as folder:
        home = Home(Path(folder)).create()
        with open_warehouse(home) as warehouse:
            write_edition(warehouse, home.database, home.parquet)
        with open_published(home.database) as published:
            return published.query(sql("report/comments"))


def _section(name: str, comments: pd.DataFrame) -> str:
    columns = comments[comments["table_name"] == name]
    is_kept = (comments["table_name"] == f"{name}_history").any()
    history = f" `{name}_history` has the same for each as-of week that is kept." if is_kept else ""
    rows = (f"| `{one.column_name}` | {one.data_type.lower()} | {one.comment} |\n" for one in columns.itertuples())
    header = "| column | type | meaning |\n|---|---|---|\n"
    return f"## {name}\n\n{columns['table_comment'].iloc[0]}{history}\n\n{header}{''.join(rows)}"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
