"""The published tables on suppliers, purchase orders and the stock ahead."""

from aid_core.domain.tables.spec import TableSpec

TABLES: tuple[TableSpec, ...] = ()
