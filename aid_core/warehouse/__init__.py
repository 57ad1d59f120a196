"""The only code that opens DuckDB: the private warehouse, and the file that is published from it."""
