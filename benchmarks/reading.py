"""Time and memory of reading and checking sales files, beside pandas' own readers.

Each measurement runs in a fresh process: `python -m benchmarks.reading [--series N]... [--format csv|wide|parquet]...`
"""

import argparse
import resource
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv, parquet

from aid_core.quality import check_delivery
from aid_core.reading import read_file
from aid_core.settings import Settings
from benchmarks.measure import apart

WEEKS = np.datetime64("2018-01-01") + 7 * np.arange(342)
ITEMS = 3100
FORMATS = ("csv", "wide", "parquet")


def write(path: Path, form: str, series: int) -> None:
    """Weekly Poisson sales, written one store at a time."""
    random, writer = np.random.default_rng(0), None
    for store in range(series // ITEMS):
        items = np.array([f"{item:07}" for item in range(ITEMS)])
        sales = random.poisson(random.gamma(0.7, 6, (ITEMS, 1)), (ITEMS, len(WEEKS)))
        if form == "wide":
            columns = {"sku": items} | dict(zip(WEEKS.astype(str), sales.T, strict=True))
        else:
            columns = {"sku": items.repeat(len(WEEKS)), "date": np.tile(WEEKS, ITEMS), "qty": sales.ravel()}
        table = pa.table({"store": pa.repeat(f"S{store:03}", len(columns["sku"]))} | columns)
        writer = writer or (parquet.ParquetWriter if form == "parquet" else csv.CSVWriter)(path, table.schema)
        writer.write_table(table)
    assert writer is not None, f"at least {ITEMS} series are needed"
    writer.close()


def ours(path: Path, form: str) -> dict[str, float]:
    """Read with no settings, then check as a first delivery."""
    start = time.process_time()
    reading = read_file(path, "sales", Settings())
    figures = {"total": reading.rows["quantity"].sum(), "read s": time.process_time() - start, "read GB": _peak()}
    import great_expectations  # noqa: F401

    start = time.process_time()
    check_delivery(reading, None, Settings(), None)
    return figures | {"check s": time.process_time() - start, "with check GB": _peak()}


def plain_pandas(path: Path, form: str) -> dict[str, float]:
    """Read with the types given in advance, and no checks."""
    start, keys = time.process_time(), ["store", "sku"]
    if form == "parquet":
        rows = pd.read_parquet(path, read_dictionary=keys, to_pandas_kwargs={"date_as_object": False})
    elif form == "wide":
        rows = pd.read_csv(path, dtype=dict.fromkeys(keys, "category")).melt(keys, var_name="date", value_name="qty")
        rows["date"] = pd.to_datetime(rows["date"])
    else:
        rows = pd.read_csv(path, dtype=dict.fromkeys(keys, "category"), parse_dates=["date"])
    return {"total": rows["qty"].sum(), "pandas s": time.process_time() - start, "pandas GB": _peak()}


def _peak() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def main() -> None:
    """Print a row for each format and size. Times are CPU seconds."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, action="append")
    parser.add_argument("--format", choices=FORMATS, action="append")
    options, table = parser.parse_args(), []
    for form in options.format or FORMATS:
        for series in options.series or (ITEMS, 10 * ITEMS):
            with TemporaryDirectory() as folder:
                path = Path(folder) / "sales"
                apart(write, path, form, series)
                own, peer = apart(ours, path, form), apart(plain_pandas, path, form)
            assert own.pop("total") == peer.pop("total")
            table.append({"format": form, "million rows": series // ITEMS * ITEMS * len(WEEKS) / 1e6} | own | peer)
    print(pd.DataFrame(table).round(2).to_string(index=False))


if __name__ == "__main__":
    main()
