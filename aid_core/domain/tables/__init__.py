"""Each published table, declared once."""

from aid_core.domain.tables import (
    forecast,
    identify,
    inventory,
    monitoring,
    network,
    provenance,
    purchasing,
    stock,
    track_record,
)
from aid_core.domain.tables.spec import TableSpec

# In the order in which they are built: a derived table may select from those before it.
_GROUPS = (identify, forecast, inventory, stock, purchasing, network, track_record, monitoring, provenance)
TABLES: dict[str, TableSpec] = {table.name: table for group in _GROUPS for table in group.TABLES}
# Those that stages make.
PLAN_TABLES = {name: table for name, table in TABLES.items() if table.kept}
WAREHOUSE_TABLES = {name: table for name, table in PLAN_TABLES.items() if not table.as_file}
HISTORY_TABLES = {name: table for name, table in TABLES.items() if table.kept == "history"}
LONG_HISTORY = {name: table for name, table in HISTORY_TABLES.items() if table.as_file}
