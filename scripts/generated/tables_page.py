"""docs/tables.md, from the tables' declarations."""

from collections.abc import Iterable

from aid_core.domain.tables import HISTORY_TABLES, TABLES
from aid_core.domain.tables.spec import AS_OF, ITEM, LOCATION, Column, TableSpec

OPENING = """\
# Tables

Each table is in `published/aid.duckdb`, and in `published/parquet/<table>.parquet`. [BI tools](bi.md) shows how to
connect. The database has every column's type and meaning, and so has a table that is exported as a workbook:

```sql
select column_name, data_type, comment from duckdb_columns() where table_name = 'orders';
```

These keys mean the same wherever a table has them:
"""
KEYS = (LOCATION, ITEM, AS_OF)
# Those that an analyst starts with are described in full.
MAIN = ("weekly_demand", "forecasts", "orders", "order_lines")


def tables_page() -> str:
    kept = ", ".join(f"`{name}`" for name in HISTORY_TABLES)
    history = f"A table `<name>_history` has the rows of every plan that is kept, for {kept}.\n"
    names = [*MAIN, *(name for name in TABLES if name not in MAIN)]
    return "\n".join([OPENING, _listed(KEYS), history, *(_section(TABLES[name]) for name in names)])


def _section(table: TableSpec) -> str:
    named = [one for one in table.columns if one in KEYS or table.name not in MAIN]
    names = f" Columns: {', '.join(f'`{one.name}`' for one in named)}" + (", and:" if table.name in MAIN else ".")
    described = _listed(one for one in table.columns if one not in named)
    return f"## {table.name}\n\n{table.description}{names}\n" + f"\n{described}" * bool(described)


def _listed(columns: Iterable[Column]) -> str:
    return "".join(f"- `{one.name}` ({one.type}): {one.description}\n" for one in columns)
