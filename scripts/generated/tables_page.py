"""docs/tables.md, from the tables' declarations."""

from collections.abc import Iterable

from aid_core.domain.tables import TABLES
from aid_core.domain.tables.spec import AS_OF, ITEM, LOCATION, Column, TableSpec

OPENING = """\
# Tables

Each table is in `published/aid.duckdb`, and in `published/parquet/<table>.parquet`. [BI tools](bi.md) shows how to
connect. The database holds the same descriptions, as comments.

These keys mean the same wherever a table is said to have them:
"""
KEYS = (LOCATION, ITEM, AS_OF)


def tables_page() -> str:
    links = ", ".join(f"[{name}](#{name})" for name in TABLES)
    return "\n".join([OPENING, _listed(KEYS), f"{links}.\n", *map(_section, TABLES.values())])


def _section(table: TableSpec) -> str:
    history = f" `{table.name}_history` has the same for each as-of week that is kept." * (table.kept == "history")
    keys = ", ".join(f"`{one.name}`" for one in table.columns if one in KEYS)
    lead = f"It has {keys}, and:\n\n" if keys else ""
    own = _listed(one for one in table.columns if one not in KEYS)
    return f"## {table.name}\n\n{table.description}{history}\n\n{lead}{own}"


def _listed(columns: Iterable[Column]) -> str:
    rows = "".join(f"| `{one.name}` | {one.type} | {one.description} |\n" for one in columns)
    return f"| column | type | meaning |\n|---|---|---|\n{rows}"
