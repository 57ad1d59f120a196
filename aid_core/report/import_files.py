"""Purchase orders as the files that another system imports."""

import csv
import io
import re
import tomllib
from collections.abc import Mapping
from datetime import date
from importlib import resources
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from aid_core.assembly.matching import EVERYWHERE
from aid_core.domain.problems import InputError
from aid_core.report.workbook import new_workbook, write_cell
from aid_core.settings import overlaid
from aid_core.settings.formats import PLACEHOLDER, FormatSettings
from aid_core.store.files import replacing

Cell = str | float | date | None
Rows = list[list[Cell]]

# What could make a spreadsheet run something. A code such as -A1 cannot, and must reach the other system as it is.
CALL = re.compile(r"\s*(?:=|[+\-@].*[(|!])", re.DOTALL)


def layout_of(name: str, declared: Mapping[str, FormatSettings]) -> FormatSettings:
    """A known system's layout, or the user's, or the first as changed by the second."""
    known = tomllib.loads((resources.files(__package__) / "import_formats.toml").read_text("utf-8"))
    own = {_spelled(title): one.model_dump(exclude_unset=True) for title, one in declared.items()}
    layouts = overlaid({_spelled(title): one for title, one in known.items()}, own, depth=3)
    if not layouts.get(_spelled(name), {}).get("columns"):
        fix = f"Use one of: {', '.join(known)}. Or give [formats.{name}] its columns in aid.toml."
        raise InputError(f"--format {name}: there is no such layout. {fix}")
    return FormatSettings.model_validate(layouts[_spelled(name)])


def write_import_files(lines: pd.DataFrame, layout: FormatSettings, path: Path, today: date) -> list[Path]:
    """Write the `lines_to_send`, and return the files. If any line does not fit, nothing is written."""
    suffixes = [".xlsx"] if layout.package else [".csv", ".txt", ".tsv", ".xlsx"]
    if path.suffix.lower() not in suffixes or path.is_dir():
        raise InputError(f"{path}: name a file that ends with {' or '.join(suffixes)}.")
    orders = [_fields(own, layout, today) for _, own in lines.groupby("purchase_order", sort=False)]
    files = {path: orders}
    if layout.file_for_each_order and len(orders) > 1:
        files = {path.with_stem(f"{path.stem}-{_title(order[0])}"): [order] for order in orders}
    sheets = {file: _sheets(own, layout) for file, own in files.items()}
    is_text = path.suffix.lower() != ".xlsx"
    texts = {file: _as_csv(rows, layout) for file, own in sheets.items() for rows in own.values() if is_text}
    for file in files:
        with replacing(file) as draft:
            if file in texts:
                draft.write_bytes(texts[file])
            else:
                _write_xlsx(sheets[file], draft)
    return list(files)


def _fields(lines: pd.DataFrame, layout: FormatSettings, today: date) -> list[dict[str, Cell]]:
    """The `FIELDS` of one order's lines. Prices are in the supplier's currency."""
    cost = lines["supplier_cost"]
    rows = lines.assign(
        supplier=lines["supplier"].replace(layout.suppliers),
        location=lines["location"].map(lambda name: layout.locations.get(name, None if name == EVERYWHERE else name)),
        currency=lines["supplier_currency"],
        ordered=min(today, lines["arrives"].min().date()),
        line=layout.line_step * np.arange(1, len(lines) + 1),
        unit_cost=cost,
        value=cost * lines["quantity"],
        due=lines["arrives"].dt.date,
    )
    if (currencies := rows["currency"][cost.notna()].dropna().unique()).size > 1:
        raise InputError(f"{rows['purchase_order'].iloc[0]} has prices in {' and '.join(currencies)}. Give it one.")
    rows["currency"] = next(iter(currencies), rows["currency"].iloc[0])
    return rows.astype(object).where(rows.notna(), None).to_dict("records")


def _sheets(orders: list[list[dict[str, Cell]]], layout: FormatSettings) -> dict[str, Rows]:
    heads = [_cells(layout.order_columns, order[0], layout) for order in orders]
    lines = [[_cells(layout.columns, line, layout) for line in order] for order in orders]
    if layout.package:
        tables: dict[tuple[str, int], Rows] = {
            ("Purchase Header", 38): [list(layout.order_columns), *heads],
            ("Purchase Line", 39): [list(layout.columns), *(line for own in lines for line in own)],
        }
        return {name: [[layout.package, name, number], [], *rows] for (name, number), rows in tables.items()}
    rows: Rows = [[*layout.order_columns, *layout.columns]]
    for head, (first, *rest) in zip(heads, lines, strict=True):
        rows += [head + first, *([*[None] * len(head), *line] for line in rest)]
    kept = [not layout.omit_empty or any(cell is not None for cell in column[1:]) for column in zip(*rows, strict=True)]
    return {"Orders": [list(compress(row, kept)) for row in rows[0 if layout.header else 1 :]]}


def _cells(columns: Mapping[str, str], fields: Mapping[str, Cell], layout: FormatSettings) -> list[Cell]:
    """A field alone keeps its type. A cell that lacks one of its fields is empty."""
    cells: list[Cell] = []
    for header, pattern in columns.items():
        values = [fields[name] for name in PLACEHOLDER.findall(pattern)]
        text = PLACEHOLDER.sub(lambda name: _text(fields[name[1]], layout), pattern)
        if len(text) > layout.longest.get(header, len(text)):
            fix = "Give its code there under `suppliers` or `locations` in this format's settings, or shorten it."
            raise InputError(f"{text!r} is longer than the {layout.longest[header]} characters of {header}. {fix}")
        cells.append(None if None in values or not text else values[0] if PLACEHOLDER.fullmatch(pattern) else text)
    return cells


def _text(cell: Cell, layout: FormatSettings) -> str:
    if isinstance(cell, date):
        return cell.strftime(layout.date_format)
    if isinstance(cell, float):
        return f"{cell:.6f}".rstrip("0").rstrip(".").replace(".", layout.decimal)
    return "" if cell is None else str(cell)


def _as_csv(rows: Rows, layout: FormatSettings) -> bytes:
    texts = ([_text(cell, layout) for cell in row] for row in rows)
    writer = csv.writer(file := io.StringIO(), delimiter=layout.delimiter)
    writer.writerows(["'" * bool(CALL.match(text)) + text for text in row] for row in texts)
    try:
        return file.getvalue().encode(layout.encoding)
    except UnicodeEncodeError as error:
        letter = error.object[error.start]
        raise InputError(
            f"{letter} cannot be written in {layout.encoding}. Give the format another encoding."
        ) from None


def _write_xlsx(sheets: Mapping[str, Rows], path: Path) -> None:
    with new_workbook(path) as book:
        day, plain = book.add_format({"num_format": "yyyy-mm-dd"}), book.add_format()
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    write_cell(sheet, row, column, cell, day if isinstance(cell, date) else plain)
            sheet.autofit()


def _title(order: Mapping[str, Any]) -> str:
    """For the name of a file that says nothing of whom its order is for."""
    words = " ".join(filter(None, (order["purchase_order"], order["supplier"], order["location"])))
    return re.sub(r"\W+", "-", words)[:80].strip("-")


def _spelled(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())
