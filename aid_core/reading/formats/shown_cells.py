"""What a workbook shows and calamine does not give: errors such as #REF!, and the leading zeroes of a format."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from io import StringIO
from pathlib import Path
from typing import IO, Any
from xml.etree import ElementTree

# As in 00000 and 000\-0000.
_PADDING = r"0(?:\\?[- ]|0)*0"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"

# A sheet's name, a row and a column from 0, and the text.
Cell = tuple[str, int, int, str]


@dataclass
class Shown:
    """The cells to correct, and whether the workbook counts days from 1904."""

    cells: list[Cell] = field(default_factory=list)
    is_1904: bool = False


def shown_cells(path: Path) -> Shown:
    """A second, slower library reads the workbook only if it may have such cells."""
    if not zipfile.is_zipfile(path):
        return _xls(path)
    with zipfile.ZipFile(path) as archive:
        if "content.xml" in archive.namelist():
            has_any = _holds(archive, "content.xml", r'value-type="error"|<text:p>0[- \d]*\d<')
            return Shown(list(_ods(archive.open("content.xml"))) if has_any else [])
        has_errors = _holds(archive, r"xl/worksheets/[^/]+\.xml", ' t="e"')
        has_any = has_errors or _holds(archive, "xl/styles.xml", f'formatCode="{_PADDING}"')
        return Shown(list(_xlsx(path)) if has_any else [], _holds(archive, "xl/workbook.xml", 'date1904="(?:1|true)"'))


def _holds(archive: zipfile.ZipFile, parts: str, pattern: str) -> bool:
    for name in filter(re.compile(parts).fullmatch, archive.namelist()):
        with archive.open(name) as part:
            block = b""
            while more := part.read(2**22):
                if re.search(pattern.encode(), block := block[-100:] + more):
                    return True
    return False


def _padded(value: Any, form: str | None) -> str | None:
    """A whole number as a format of zeroes shows it."""
    if type(value) not in (int, float) or value < 0 or value % 1 or not re.fullmatch(_PADDING, form or ""):
        return None
    places = list((form or "").replace("\\", ""))
    digits = list(f"{int(value):0{places.count('0')}d}")
    shown = [digits.pop() if place == "0" else place for place in reversed(places)]
    return "".join(digits + shown[::-1])


def _xlsx(path: Path) -> Iterator[Cell]:
    import openpyxl

    with path.open("rb") as file:
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            # The size that a sheet declares may be wrong.
            sheet.reset_dimensions()
            for cell in (cell for row in sheet.iter_rows() for cell in row if cell.value is not None):
                if text := cell.value if cell.data_type == "e" else _padded(cell.value, cell.number_format):
                    yield sheet.title, cell.row - 1, cell.column - 1, text


def _xls(path: Path) -> Shown:
    import xlrd

    book = xlrd.open_workbook(path, logfile=StringIO(), formatting_info=True, ragged_rows=True)
    forms = [getattr(book.format_map.get(style.format_key), "format_str", None) for style in book.xf_list]
    found = []
    for sheet in book.sheets():
        for row, cells in enumerate(sheet.get_rows()):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    found.append((sheet.name, row, column, xlrd.error_text_from_code.get(cell.value, "#VALUE!")))
                elif cell.ctype == xlrd.XL_CELL_NUMBER and (text := _padded(cell.value, forms[cell.xf_index])):
                    found.append((sheet.name, row, column, text))
    return Shown(found, bool(book.datemode))


def _ods(content: IO[bytes]) -> Iterator[Cell]:
    """This format keeps each cell's text as it was shown."""
    title, row = "", 0
    for event, element in ElementTree.iterparse(content, ("start", "end")):
        if (event, element.tag) == ("start", f"{_TABLE}table"):
            title, row = element.get(f"{_TABLE}name", ""), 0
        elif (event, element.tag) == ("end", f"{_TABLE}table-row"):
            rows, column = range(row, row + _repeats(element, "rows")), 0
            for cell in element:
                columns, text = range(column, column + _repeats(cell, "columns")), "".join(cell.itertext())
                is_padded = cell.get(f"{_OFFICE}value-type") == "float" and re.fullmatch(r"0[- \d]*\d", text)
                if is_padded or cell.get(f"{_CALC}value-type") == "error":
                    yield from ((title, one, other, text) for one in rows for other in columns)
                column = columns.stop
            row = rows.stop
            element.clear()


def _repeats(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}-repeated", "1"))
