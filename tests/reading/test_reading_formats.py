"""File formats, encodings, frames and limits."""

import csv
import datetime
import decimal
import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
import xlwt
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from aid_core.domain.problems import InputError
from aid_core.reading import limits, read_frame
from aid_core.settings import Settings

FRAME = pd.DataFrame(
    {
        "store": [126, 126],
        "sku": ["007", "Käse"],
        "date": pd.to_datetime(["2021-01-04", "2021-01-11"]),
        "qty": [3, 1.234],
    }
)
EXPECTED = [("126", "007", "2021-01-04", 3), ("126", "Käse", "2021-01-11", 1.234)]
TEXT = FRAME.to_csv(index=False)
reusing_fixtures = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


def workbook(engine="xlsxwriter", **sheets):
    file = io.BytesIO()
    with pd.ExcelWriter(file, engine=engine) as writer:
        for title, frame in sheets.items():
            frame.to_excel(writer, sheet_name=title, index=False)
    return file.getvalue()


def xls():
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for row, values in enumerate([list(FRAME), *FRAME.astype(object).to_numpy()]):
        for column, value in enumerate(values):
            sheet.write(row, column, value, xlwt.easyxf(num_format_str="D-MMM-YY" if column == 2 else "General"))
    book.save(file)
    return file.getvalue()


def zipped(**files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


FORMATS = {
    "xlsx": workbook(Notes=pd.DataFrame({"About": ["Sales by store"]}), Data=FRAME),
    "ods": workbook("odf", Data=FRAME),
    "xls": xls(),
    "parquet": FRAME.to_parquet(),
    "gzip": gzip.compress(TEXT.encode()),
    "zip": zipped(sales=TEXT),
    **{name: TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850")},
}


@pytest.mark.parametrize("name", FORMATS)
def test_formats_are_known_by_content(cells, name):
    assert cells(FORMATS[name]) == EXPECTED


@pytest.mark.parametrize("name", ["xlsx", "ods", "xls", "parquet", "gzip", "zip"])
def test_a_cut_off_file_is_refused(read, name):
    with pytest.raises(InputError, match="damaged or cut off"):
        read(FORMATS[name][: len(FORMATS[name]) // 2])


@pytest.mark.parametrize(("encoding", "item"), [("cp1250", "Masło śmietankowe"), ("cp1251", "Молоко коровье свежее")])
def test_a_guessed_code_page_is_reported(read, encoding, item):
    content = f"item,date,qty\n{item},2021-01-04,1\n".encode(encoding)
    reading = read(content)
    assert (reading.rows["item"][0], reading.issues[0].check) == (item, "encoding")
    assert not read(content, encoding=encoding).issues


def test_one_of_two_data_sheets_must_be_named(cells):
    content = workbook(North=FRAME, South=FRAME.assign(qty=1))
    with pytest.raises(InputError, match='sheet = "North"'):
        cells(content)
    assert cells(content, sheet="north") == EXPECTED


@pytest.mark.parametrize(
    "frame",
    [
        FRAME.set_index(["store", "sku"]),
        FRAME.astype({"store": float, "sku": "category", "qty": "float32"}),
        FRAME.astype({"store": "Int64", "sku": object, "qty": "Float64"}),
        FRAME.assign(date=FRAME["date"].dt.tz_localize("Pacific/Auckland")),
        FRAME.assign(date=FRAME["date"].dt.date, qty=[decimal.Decimal(3), decimal.Decimal("1.234")]),
        FRAME.assign(date=FRAME["date"].dt.to_period("W"), store=[126, "126"]),
        FRAME.assign(date=[20210104, 20210111]),
    ],
)
def test_frames_of_any_types(frame):
    rows = read_frame(frame, "sales", Settings()).rows
    assert list(map(tuple, rows.astype({"date": str}).to_numpy())) == EXPECTED
    assert list(rows.dtypes.astype(str)) == ["category", "category", "datetime64[s]", "float64"]


@pytest.mark.parametrize(
    ("limit", "most", "cause"),
    [("FILE_BYTES", 10, "bytes"), ("ROWS", 1, "rows"), ("COLUMNS", 3, "columns"), ("SERIES_WEEKS", 3, "series times")],
)
@pytest.mark.parametrize("name", ["gzip", "parquet"])
def test_limits(read, monkeypatch, limit, most, cause, name):
    monkeypatch.setattr(limits, limit, most)
    with pytest.raises(InputError, match=f"{cause}.* limit of {most}"):
        read(FORMATS[name])


@pytest.mark.parametrize("content", [b'"', b",,\n", FRAME.to_parquet(compression=None).replace(b"\xc3\xa4", b"\xc3M")])
def test_garbled_files_are_refused(read, content):
    with pytest.raises(InputError):
        read(content)


def test_a_wide_header_over_many_short_rows_is_refused(read):
    with pytest.raises(InputError, match="cells are more than the limit"):
        read("item,date,qty" + ",x" * 9000 + "\n" + "A\n" * 200_000)


def test_a_long_cell_is_refused(read):
    with pytest.raises(InputError, match="longer than"):
        read(TEXT.replace("007", "7" * 40_000))


@pytest.mark.slow
def test_small_files_that_unpack_to_vast_ones_are_refused(read):
    with pytest.raises(InputError, match="unpacked bytes"):
        read(gzip.compress(bytes(2**22)) * 17)
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "item")
        sheet.write(1_000_000, 16_000, 1)
    with pytest.raises(InputError, match="stray cells"):
        read(file.getvalue())
    with zipfile.ZipFile(io.BytesIO(FORMATS["ods"])) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts["content.xml"] = parts["content.xml"].replace(
        b"<table:table-row", b'<table:table-row table:number-rows-repeated="9000000"'
    )
    with pytest.raises(InputError, match="stray cells"):
        read(zipped(**parts))


def spell(number, mark, group, negative):
    text = f"{abs(number):,.2f}".translate({ord(","): group, ord("."): mark})
    return negative.format(text) if number < 0 else text


@pytest.mark.slow
@reusing_fixtures
@given(
    items=st.lists(
        st.sampled_from(["007", "7", "NA", "12E3", "a;b", "a, b", '5" nail', "Käse"]), min_size=1, unique=True
    ),
    seed=st.integers(0, 999),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([(".", ","), (".", ""), (",", "."), (",", " "), (".", "'")]),
    negative=st.sampled_from(["-{}", "({})", "{}-"]),
    dates=st.sampled_from(
        ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%y", "%d-%b-%Y", "%G-W%V", "%Y%m%d", "%B %d, %Y"]
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    newline=st.sampled_from(["\n", "\r\n"]),
    across=st.booleans(),
    titles=st.integers(0, 3),
)
def test_any_dialect_reads_back(
    cells, items, seed, separator, marks, negative, dates, encoding, quoting, newline, across, titles
):
    random = np.random.default_rng(seed)
    weeks = [datetime.date(2020, 1, 6) + datetime.timedelta(weeks=seed // 9 + int(at)) for at in random.permutation(6)]
    sales = {(item, week): int(random.integers(-200, 9000)) / 4 for item in items for week in weeks}
    written = {cell: spell(value, *marks, negative) for cell, value in sales.items()}
    if across:
        table = [["SKU", *(f"{week:{dates}}" for week in weeks)]]
        table += [[item, *(written[item, week] for week in weeks)] for item in items]
    else:
        table = [["Qty", "Date", "SKU"], *([text, f"{week:{dates}}", item] for (item, week), text in written.items())]
    file = io.StringIO()
    csv.writer(file, delimiter=separator, quoting=quoting, lineterminator=newline).writerows(
        [["Report"]] * titles + table
    )
    expected = [("all", item, str(week), value) for (item, week), value in sales.items()]
    assert sorted(cells(file.getvalue().encode(encoding))) == sorted(expected)
