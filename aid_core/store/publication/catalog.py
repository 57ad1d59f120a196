"""The query behind each published table. It reads the plans that `edition` names in DuckDB's variables."""

from aid_core.domain.tables import TABLES
from aid_core.store.connection import sql
from aid_core.store.warehouse.plan_files import listed


def query_of(name: str) -> str:
    """A stage's table is read as it was stored; any other has a file in `sql/published`."""
    table = TABLES[name]
    if table.kept is None or table.stored_as:
        return sql(f"published/{name}")
    plans = "getvariable('plans')" if table.kept == "history" else "[getvariable('current_plan')]"
    return f"select {listed(table.names)} from plan_{name} where plan in {plans}"
