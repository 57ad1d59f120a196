"""Stages' results as Parquet files. All of them can be computed again."""
