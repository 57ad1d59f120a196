"""The published tables on what is on hand and on order."""

from aid_core.domain.tables.spec import TableSpec

TABLES: tuple[TableSpec, ...] = ()
