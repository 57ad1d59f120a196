"""What the libraries under the reader hide or cannot do."""

import uuid
from decimal import Decimal

import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
import xlwt
from odf import number, opendocument, table, text
from pyarrow import parquet

from aid_core.domain.problems import InputError


def workbook(path, rows, form="General", is_1904=False):
    """The first column has the format. A text that starts with # is an error."""
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904 if is_1904 else book.epoch
        for row in rows:
            book.active.append(row)
            book.active.cell(book.active.max_row, 1).number_format = form
    elif path.suffix == ".xls":
        book, style = xlwt.Workbook(), xlwt.easyxf(num_format_str=form)
        book.dates_1904, sheet = is_1904, book.add_sheet("Sheet")
        for at, row in enumerate(rows):
            for column, cell in enumerate(row):
                if str(cell).startswith("#"):
                    sheet.row(at).set_cell_error(column, cell)
                else:
                    sheet.write(at, column, cell, *[style] * (column == 0))
    else:
        book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Sheet")
        book.automaticstyles.addElement(style := number.NumberStyle(name="N1"))
        style.addElement(number.Number(minintegerdigits=len(form)))
        book.spreadsheet.addElement(sheet)
        for row in rows:
            sheet.addElement(line := table.TableRow())
            for column, cell in enumerate(row):
                kind = {"valuetype": "string"} if isinstance(cell, str) else {"valuetype": "float", "value": cell}
                line.addElement(one := table.TableCell(**kind))
                one.addElement(text.P(text=f"{cell:0{len(form)}d}" if column == 0 and "value" in kind else str(cell)))
    book.save(str(path))
    return path


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
@pytest.mark.parametrize("error", ["#REF!", "#DIV/0!"])
def test_an_error_in_a_cell_is_refused_as_it_is_in_a_csv(read, tmp_path, suffix, error):
    path = workbook(tmp_path / f"items.{suffix}", [["item", "lead_time", "pack_size"], ["A", 2, 6], ["B", 3, error]])
    with pytest.raises(InputError, match=f"row 3, column 'pack_size': '{error}' is not a number"):
        read(path, "items")


@pytest.mark.parametrize(
    ("suffix", "form", "code"),
    [("xlsx", "00000", "00123"), ("xls", "00000", "00123"), ("ods", "00000", "00123"), ("xlsx", "00\\-000", "00-123")],
)
def test_a_code_is_read_as_its_format_shows_it(cells, tmp_path, suffix, form, code):
    path = workbook(tmp_path / f"stock.{suffix}", [["item", "on_hand"], [123, 4]], form)
    assert cells(path, "inventory") == [("all", code, None, 4)]


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
@pytest.mark.parametrize(("is_1904", "serial"), [(False, 45719), (True, 44257)])
def test_bare_serial_dates_count_from_the_workbooks_own_first_day(cells, tmp_path, suffix, is_1904, serial):
    path = workbook(tmp_path / f"sales.{suffix}", [["item", "date", "quantity"], ["A", serial, 4]], is_1904=is_1904)
    assert cells(path) == [("all", "A", "2025-03-03", 4)]


def test_an_xls_file_that_is_full_was_probably_cut_off(read, tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet")
    for at, row in ((0, ["item", "on_hand"]), (2**16 - 1, ["A", 4])):
        for column, cell in enumerate(row):
            sheet.write(at, column, cell)
    book.save(tmp_path / "stock.xls")
    with pytest.raises(InputError, match="probably cut off"):
        read(tmp_path / "stock.xls", "inventory")


def test_parquet_may_have_uuids_and_json(cells, tmp_path):
    code = uuid.UUID(int=7)
    columns = {"item": pa.array([code.bytes], pa.uuid()), "on_hand": [4], "tags": pa.array(["{}"], pa.json_())}
    parquet.write_table(pa.table(columns), tmp_path / "stock.parquet")
    assert cells(tmp_path / "stock.parquet", "inventory") == [("all", str(code), None, 4)]


@pytest.mark.parametrize("scale", [0, 3, 10])
def test_long_decimal_codes_keep_every_digit(cells, tmp_path, scale):
    codes = ["123456789012345678", "123456789012345679", "123456789012345680"]
    columns = {
        "item": pa.array(map(Decimal, codes), pa.decimal128(38, scale)),
        "on_hand": pa.array(map(Decimal, ["1.2", "0", "300"]), pa.decimal128(38, max(scale, 3))),
    }
    parquet.write_table(pa.table(columns), tmp_path / "stock.parquet")
    assert [(row[1], row[3]) for row in cells(tmp_path / "stock.parquet", "inventory")] == [
        *zip(codes, [1.2, 0, 300], strict=True)
    ]


def test_a_code_that_a_float_has_rounded_is_refused(read, tmp_path):
    parquet.write_table(pa.table({"item": [123456789012345678.0], "on_hand": [4]}), tmp_path / "stock.parquet")
    with pytest.raises(InputError, match="has rounded"):
        read(tmp_path / "stock.parquet", "inventory")


@pytest.mark.parametrize(
    ("written", "day"),
    [
        ("2024-03-11T00:30:00Z", "2024-03-10"),
        ("2024-03-11 00:30:00+00:00", "2024-03-10"),
        ("11.03.2024 00:30:00 UTC", "2024-03-10"),
        ('"Mar 10, 2024 11:30:00 PM PDT"', "2024-03-11"),
        ("2024-03-11 00:30:00 -0500", "2024-03-11"),
        ("2024-03-11 00:30:00", "2024-03-11"),
        ("2024-03-11T00:00:00Z", "2024-03-11"),
    ],
)
def test_a_time_with_a_zone_falls_on_the_shops_day(cells, written, day):
    content = f"item,date,quantity\nA,{written},4\n"
    assert cells(content, calendar={"timezone": "America/Chicago"}) == [("all", "A", day, 4)]


def test_a_zoned_timestamp_is_taken_as_written_unless_the_shop_has_a_zone(cells, tmp_path):
    frame = pd.DataFrame({"item": ["A"], "date": pd.to_datetime(["2024-03-11T00:30:00Z"]), "quantity": [4]})
    frame.to_parquet(path := tmp_path / "sales.parquet")
    assert cells(path)[0][2] == "2024-03-11"
    assert cells(path, calendar={"timezone": "America/Chicago"})[0][2] == "2024-03-10"
