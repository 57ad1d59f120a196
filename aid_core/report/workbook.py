"""A published table as a formatted Excel workbook, with a sheet that explains its columns."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from aid_core.domain.problems import InputError
from aid_core.report.style import INK
from aid_core.store.connection import identifier, sql
from aid_core.store.publication.published import Published

# Excel's limits, less a row for the header.
MOST_ROWS, MOST_CHARACTERS = 1_048_575, 32_767
HEADER = {"bold": True, "font_color": "white", "bg_color": INK}
WIDEST = 80


def write_workbook(published: Published, table: str, path: Path) -> None:
    """Text is always written as text, so `007` keeps its zeroes and `=1+1` is no formula."""
    rows = published.query(f"select count(*) from {identifier(table)}").iat[0, 0]
    if rows > MOST_ROWS:
        raise InputError(f"{table} has {rows:,} rows, and a sheet holds {MOST_ROWS:,}. Export to .csv or .parquet.")
    comments = published.query(sql("report/comments"))
    with new_workbook(path, streamed=True) as book:
        _write_rows(book, book.add_worksheet(table), published.batches(table, 10_000))
        _write_comments(book, book.add_worksheet("About"), comments[comments["table_name"] == table])


@contextmanager
def new_workbook(path: Path, streamed: bool = False) -> Iterator[Workbook]:
    """A `streamed` one takes little memory, but holds a file open for each sheet."""
    try:
        with (
            TemporaryDirectory() as scratch,
            Workbook(path, {"constant_memory": streamed, "tmpdir": scratch, "use_zip64": True}) as book,
        ):
            yield book
    except FileCreateError as error:
        raise error.args[0] from None


def _write_rows(book: Workbook, sheet: Worksheet, batches: pa.RecordBatchReader) -> None:
    header, names, row = book.add_format(HEADER), batches.schema.names, 0
    formats = [book.add_format({"num_format": _number_format(kind)}) for kind in batches.schema.types]
    whole, widths = book.add_format({"num_format": "#,##0"}), [max(len(name) + 4, 11) for name in names]
    for column, name in enumerate(names):
        _write_text(sheet, 0, column, name, header)
    for batch in batches:
        widths = list(map(max, widths, map(_width, batch.columns)))
        for values in zip(*(column.to_pylist() for column in batch.columns), strict=True):
            row += 1
            for column, value in enumerate(values):
                is_whole = isinstance(value, float) and value.is_integer()
                write_cell(sheet, row, column, value, whole if is_whole else formats[column])
    for column, width in enumerate(widths):
        sheet.set_column(column, column, min(width, WIDEST))
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, row, len(names) - 1)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def write_cell(sheet: Worksheet, row: int, column: int, value: object, style: Format) -> None:
    """Text stays text, and a missing value leaves the cell as it is."""
    if isinstance(value, str):
        _write_text(sheet, row, column, value, style)
    elif value is not None and not (isinstance(value, float) and not math.isfinite(value)):
        sheet.write(row, column, value, style)


def _write_text(sheet: Worksheet, row: int, column: int, text: str, style: Format) -> None:
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"Row {row} has more text than a cell holds. Export to .csv or .parquet.")
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy such a string into the file as markup, but escapes the parts of a rich one.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)


def _write_comments(book: Workbook, sheet: Worksheet, comments: pd.DataFrame) -> None:
    bold, wrapped = book.add_format({"bold": True, "valign": "top"}), book.add_format({"text_wrap": True})
    sheet.set_column(0, 0, 30)
    sheet.set_column(1, 1, 110)
    lines = [
        *comments[["table_name", "table_comment"]].to_numpy()[:1],
        *comments[["column_name", "comment"]].to_numpy(),
    ]
    for row, (name, comment) in enumerate(lines):
        _write_text(sheet, row, 0, name, bold)
        _write_text(sheet, row, 1, comment, wrapped)


def _number_format(kind: pa.DataType) -> str:
    if pa.types.is_string(kind):
        return "@"
    if pa.types.is_temporal(kind):
        return "yyyy-mm-dd" if pa.types.is_date(kind) else "yyyy-mm-dd hh:mm"
    return "#,##0.0##" if pa.types.is_floating(kind) else "General"


def _width(column: pa.Array) -> int:
    if pa.types.is_string(column.type):
        return (pc.max(pc.utf8_length(column)).as_py() or 0) + 2
    return 17 if pa.types.is_timestamp(column.type) else 0
