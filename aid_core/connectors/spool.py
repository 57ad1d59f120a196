"""Rows that come in batches, kept on disk until the type of each column is known."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta, tzinfo
from decimal import Decimal
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from aid_core.domain.problems import InputError
from aid_core.reading import limits

NARROW = "Narrow the query, or sum by day in it."


class Spool:
    """Holds one batch in memory at a time, and no more in all than a file may.

    Times that have a zone are put in `zone`, and bytes are read as text in `encoding`.
    """

    def __init__(self, folder: Path, place: str, zone: tzinfo | None = None, encoding: str | None = None) -> None:
        self.folder = folder
        self.place = place
        self.zone = zone
        self.encoding = encoding or "utf-8"
        self.rows = 0
        self._bytes = 0
        self._names: list[str] = []
        self._types: list[set[pa.DataType]] = []
        self._parts: list[Path] = []

    def add(self, names: list[str], rows: Sequence[Sequence[Any]]) -> None:
        if not self._names:
            limits.within(limits.COLUMNS, len(names), "columns", self.place, NARROW)
            self._names = [f"{name} {at + 1}" if name in names[:at] else name for at, name in enumerate(names)]
            self._types = [set() for _ in names]
        if not rows:
            return
        self.rows += len(rows)
        limits.within(limits.ROWS, self.rows, "rows", self.place, NARROW)
        limits.within(limits.CELLS, self.rows * len(names), "cells", self.place, NARROW)
        batch = pa.table([_column(self._plain(cells)) for cells in zip(*rows, strict=True)], self._names)
        self._bytes += batch.nbytes
        limits.within(limits.FILE_BYTES, self._bytes, "bytes", self.place, NARROW)
        for types, column in zip(self._types, batch.columns, strict=True):
            types.add(column.type)
        self._parts.append(self.folder / f".part-{len(self._parts)}")
        parquet.write_table(batch, self._parts[-1])

    def digest(self) -> str:
        """The same for the same rows in any order."""
        total = sum(int(pd.util.hash_pandas_object(part, index=False).to_numpy().sum()) for part in self._as_text())
        return f"{self._names} {self.rows} {total % 2**64}"

    def write(self, path: Path, metadata: Mapping[str, str]) -> None:
        """All the rows, as one Parquet file."""
        schema = pa.schema(zip(self._names, map(_common, self._types), strict=True), dict(metadata))
        with parquet.ParquetWriter(path, schema, compression="zstd") as writer:
            for part in self._parts:
                writer.write_table(parquet.read_table(part).cast(schema, safe=False))

    def _plain(self, cells: Sequence[Any]) -> Sequence[Any]:
        is_plain = {Decimal, datetime, timedelta, bytes, bytearray, memoryview}.isdisjoint(map(type, cells))
        return cells if is_plain else list(map(self._plain_cell, cells))

    def _plain_cell(self, cell: Any) -> Any:
        match cell:
            case Decimal():
                return int(cell) if cell.is_finite() and cell == cell.to_integral_value() else float(cell)
            case datetime():
                return (cell.astimezone(self.zone) if self.zone and cell.tzinfo else cell).replace(tzinfo=None)
            case timedelta():
                return f"{cell / timedelta(days=1):g} days"
            case bytes() | bytearray() | memoryview():
                try:
                    return str(cell, self.encoding)
                except UnicodeDecodeError:
                    fix = 'Set its encoding, such as "cp1252", or have the query turn that column into text.'
                    raise InputError(f"{self.place}: {bytes(cell[:20])!r} is not {self.encoding} text. {fix}") from None
        return cell

    def _as_text(self) -> Iterator[pd.DataFrame]:
        schema = pa.schema((name, pa.string()) for name in self._names)
        return (parquet.read_table(part).cast(schema).to_pandas() for part in self._parts)


def _column(cells: Sequence[Any]) -> pa.Array:
    """Numbers and dates keep their type, so that no separator is ever guessed. Anything else, or a mixture, is text."""
    try:
        column = pa.array(cells)
        if pa.types.is_primitive(column.type) or column.type in (pa.string(), pa.null()):
            return column
    except (pa.ArrowException, OverflowError, TypeError):
        pass
    return pa.array([None if cell is None else str(cell) for cell in cells], pa.string())


def _common(types: set[pa.DataType]) -> pa.DataType:
    given = types - {pa.null()}
    if len(given) == 1:
        return given.pop()
    return pa.float64() if given == {pa.int64(), pa.float64()} else pa.string()
