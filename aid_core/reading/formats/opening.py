"""Opens a file by its content, whatever its name, or takes a pandas frame."""

import gzip
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa

from aid_core.domain.problems import InputError
from aid_core.reading import limits
from aid_core.reading.formats.delimited import read_delimited
from aid_core.reading.formats.workbooks import read_workbook
from aid_core.reading.table import Column, Table, Text, cell_text, column_of
from aid_core.settings.columns import ColumnSettings

# No table packs smaller than this; a gzip of one repeated byte reaches about 1,030.
_MAX_PACKING = 500
_MANY_COLUMNS = 50


@contextmanager
def open_tables(path: Path, name: str, settings: ColumnSettings) -> Iterator[dict[str, Table]]:
    """A file's tables by sheet name. They can be read until the context ends."""
    with ExitStack() as stack:
        try:
            limits.within(limits.FILE_BYTES, path.stat().st_size, "bytes", name)
            start = _start(path)
        except OSError as error:
            raise InputError(
                f"{name}: cannot be read ({error.strerror}). Check the path and its permissions."
            ) from None
        try:
            if packed := _packed(path, start, name, stack):
                size, path = path.stat().st_size, Path(stack.enter_context(TemporaryDirectory())) / "unpacked"
                _unpack(packed, path, min(limits.FILE_BYTES, max(size * _MAX_PACKING, 2**26)), name)
                start = _start(path)
            if start.startswith(b"PAR1"):
                tables = {"": _parquet(path, name, stack)}
            elif start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
                tables = read_workbook(path, name, settings)
            else:
                tables = {"": read_delimited(path, name, settings)}
        except (EOFError, gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, NotImplementedError) as error:
            raise _damaged(name, error) from None
        yield tables


def frame_table(frame: pd.DataFrame) -> Table:
    """A frame as a table. Named levels of its index count as columns."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"A pandas DataFrame is needed, not {type(frame).__name__}. Convert it first.")
    if levels := [level for level in frame.index.names if level is not None and level not in frame.columns]:
        frame = frame.reset_index(levels)
    return Table("the frame", list(map(cell_text, frame.columns)), lambda at: _series(frame.iloc[:, at]), len(frame), 0)


def _series(cells: pd.Series) -> Column:
    if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "iuf":
        return cells.to_numpy()
    if not isinstance(cells.dtype, pd.PeriodDtype):
        try:
            return column_of(pa.array(cells, from_pandas=True))
        except (pa.ArrowException, OverflowError):
            pass
    return Text.of(pa.array(list(map(cell_text, cells)), pa.string()))


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(8)


def _damaged(name: str, error: Exception) -> InputError:
    return InputError(f"{name}: the file is damaged or cut off ({str(error).strip()[:120]}). Export or copy it again.")


def _packed(path: Path, start: bytes, name: str, stack: ExitStack) -> IO[bytes] | gzip.GzipFile | None:
    """The content of a gzip file or of a zip file that is not a workbook."""
    if start.startswith(b"\x1f\x8b"):
        return stack.enter_context(gzip.GzipFile(path))
    if not start.startswith(b"PK\x03\x04"):
        return None
    archive = stack.enter_context(zipfile.ZipFile(path))
    if {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
        return None
    parts = [part for part in archive.infolist() if not part.is_dir() and not part.filename.startswith("__MACOSX")]
    if len(parts) != 1 or parts[0].flag_bits & 1:
        raise InputError(f"{name}: the archive has a password or holds several files. Unpack it, and deliver each.")
    return stack.enter_context(archive.open(parts[0]))


def _unpack(packed: IO[bytes] | gzip.GzipFile, target: Path, most: int, name: str) -> None:
    with target.open("wb") as file:
        while block := packed.read(2**22):
            limits.within(most, file.tell() + len(block), "unpacked bytes", name, "Unpack it, and split it if need be.")
            file.write(block)


def _parquet(path: Path, name: str, stack: ExitStack) -> Table:
    from pyarrow import parquet

    try:
        source = stack.enter_context(pa.OSFile(str(path)))
        schema = parquet.read_schema(source)
        fields = [field.name for field in schema if not pa.types.is_nested(field.type)]
        coded = [
            field.name for field in schema if field.name in fields and not isinstance(field.type, pa.BaseExtensionType)
        ]
        file = parquet.ParquetFile(source, read_dictionary=coded)
    except (pa.ArrowException, OSError, KeyError, UnicodeError) as error:
        raise _damaged(name, error) from None
    limits.within(limits.ROWS, file.metadata.num_rows, "rows", name)
    limits.within(limits.COLUMNS, len(fields), "columns", name, "Put the dates in one column, with a row for each.")
    # Of a long table only a few columns are loaded; with dates across, nearly all are.
    if len(fields) > _MANY_COLUMNS:
        limits.within(limits.ROWS, file.metadata.num_rows * len(fields), "cells", name)

    def load(at: int) -> Column:
        try:
            cells = file.read([fields[at]], use_threads=False).column(0)
            cells.validate(full=True)
            return column_of(cells)
        except (pa.ArrowException, OSError) as error:
            raise _damaged(name, error) from None
        finally:
            pa.default_memory_pool().release_unused()

    return Table(name, list(map(cell_text, fields)), load, file.metadata.num_rows, decisions={"format": "Parquet"})
