"""docs/tables.md, from the tables' declarations."""

from aid_core.domain.tables import TABLES
from aid_core.domain.tables.spec import TableSpec

OPENING = """\
# Tables

Each table is in `published/aid.duckdb`, and in `published/parquet/<table>.parquet`. [BI tools](bi.md) shows how to
connect. The database holds the same descriptions, as comments.
"""


def tables_page() -> str:
    links = ", ".join(f"[{name}](#{name})" for name in TABLES)
    return "\n".join([OPENING, f"{links}.\n", *map(_section, TABLES.values())])


def _section(table: TableSpec) -> str:
    history = f" `{table.name}_history` has the same for each as-of week that is kept." * (table.kept == "history")
    rows = "".join(f"| `{one.name}` | {one.type} | {one.description} |\n" for one in table.columns)
    return f"## {table.name}\n\n{table.description}{history}\n\n| column | type | meaning |\n|---|---|---|\n{rows}"
