"""Tables and plots for an asset's page. Users' text goes only into table cells, which the UI shows as text."""

import base64
from collections.abc import Mapping, Sequence
from typing import Any

import dagster as dg

MAX_ROWS = 20


def table(rows: Sequence[Mapping[str, Any]]) -> dg.MetadataValue:
    """The first rows of a table."""
    shown = [{name: _cell(value) for name, value in row.items()} for row in rows[:MAX_ROWS]]
    schema = dg.TableSchema([dg.TableColumn(name) for name in (shown[0] if shown else ["none"])])
    return dg.MetadataValue.table([dg.TableRecord(row) for row in shown], schema)


def picture(png: bytes) -> dg.MetadataValue:
    return dg.MetadataValue.md(f"![plot](data:image/png;base64,{base64.b64encode(png).decode()})")


def _cell(value: Any) -> str:
    if value is None or value != value:
        return ""
    return f"{value:,.2f}".removesuffix(".00") if isinstance(value, float) else str(value).removesuffix(" 00:00:00")
