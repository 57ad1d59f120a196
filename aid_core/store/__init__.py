"""A home on disk: the archive, the warehouse, stage results and the published files. Only this opens DuckDB."""
