"""What a pull from another system notes in its own Parquet file."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
from pyarrow import parquet

from aid_core.reading import Reading


def noted(path: Path, name: str) -> str | None:
    """What a pull wrote in its file. None for a file that someone delivered by hand."""
    try:
        return (parquet.read_schema(path).metadata or {})[name.encode()].decode()
    except (OSError, ValueError, KeyError):
        return None


def within_pull(reading: Reading, path: Path) -> Reading:
    """Without the rows from before a pull's first day. They may be part of a day, and would replace all of it."""
    if not (first_day := noted(path, "first_day")) or "date" not in reading.rows:
        return reading
    is_kept = ~(reading.rows["date"] < pd.Timestamp(first_day)).to_numpy()
    rows = reading.rows[is_kept].reset_index(drop=True)
    rows = rows.assign(**{name: rows[name].cat.remove_unused_categories() for name in rows.select_dtypes("category")})
    return replace(reading, rows=rows, copies=None if reading.copies is None else reading.copies[is_kept])
