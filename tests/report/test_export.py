import csv
from datetime import datetime

import openpyxl
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from aid_core.domain.problems import InputError
from aid_core.report import workbook
from aid_core.report.export import export_table
from aid_core.store.publication.published import open_published
from tests.homes import aid


@pytest.fixture
def published(shop):
    with open_published(shop.home.database) as published:
        yield published


def test_a_workbook_keeps_text_as_text_and_types_the_rest(published, tmp_path, odd_names):
    export_table(published, "orders", tmp_path / "orders.XLSX")
    book = openpyxl.load_workbook(tmp_path / "orders.XLSX")
    columns = {column[0].value: column[1:] for column in book["orders"].columns}
    orders = published.query("from orders")
    assert [cell.value for cell in columns["item"]] == orders["item"].tolist()
    assert set(odd_names) < set(orders["item"])
    assert {cell.data_type for cell in columns["item"]} == {"s"}
    assert [cell.value for cell in columns["quantity"]] == orders["quantity"].tolist()
    assert columns["arrives"][0].value == datetime(2024, 8, 5)
    assert book["orders"].freeze_panes == "A2"
    assert dict(book["About"].values)["quantity"] == "Units to order."


@pytest.mark.slow
@given(st.lists(st.text(st.characters(codec="utf-8"), min_size=1), min_size=1, max_size=20))
@example(["_x0041_", " padded ", "{=1}", "http://a.example", "<r><t>a</t></r>", "TRUE", "1E3", "a\r\nb"])
def test_any_text_comes_back_from_a_workbook(shop, texts):
    with open_published(shop.home.database) as published:
        published.query("create temporary table texts as select unnest(?) as text", [texts])
        export_table(published, "texts", shop.folder / "texts.xlsx")
    sheet = CalamineWorkbook.from_path(shop.folder / "texts.xlsx").get_sheet_by_index(0)
    assert [text for (text,) in sheet.to_python()[1:]] == texts


def test_csv_disarms_formulas_and_changes_nothing_else(published, tmp_path):
    published.query(
        'create temporary table odd as select unnest(?) as "=name", -2.5 as number',
        [["=1+1", "+1", "-1+A1", "@SUM(A1)", " =1", "-12", "007", 'a,"b"\nc', "Größe"]],
    )
    export_table(published, "odd", tmp_path / "odd.csv")
    with (tmp_path / "odd.csv").open(encoding="utf-8", newline="") as file:
        names, numbers = zip(*csv.reader(file), strict=True)
    assert names == ("'=name", "'=1+1", "'+1", "'-1+A1", "'@SUM(A1)", "' =1", "-12", "007", 'a,"b"\nc', "Größe")
    assert set(numbers) == {"number", "-2.5"}


def test_csv_has_no_noise_in_the_last_digit(published, tmp_path):
    published.query(
        "create temporary table sums as select unnest([0.1::double + 0.2, 1e-20, 0, null]) as value, 1 as n"
    )
    export_table(published, "sums", tmp_path / "sums.csv")
    assert (tmp_path / "sums.csv").read_text().split()[1:] == ["0.3,1", "1e-20,1", "0,1", ",1"]


@pytest.mark.slow
def test_every_table_goes_to_every_format_whole(published, shop, tmp_path):
    for table in published.tables():
        for suffix in ("csv", "xlsx", "parquet"):
            export_table(published, table, tmp_path / f"{table}.{suffix}")
        expected = pd.read_parquet(shop.home.parquet / f"{table}.parquet")
        pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / f"{table}.parquet"), expected)
        assert pd.read_csv(tmp_path / f"{table}.csv").shape == expected.shape
        if table not in ("purchase_orders", "transfers"):
            assert pd.read_excel(tmp_path / f"{table}.xlsx", engine="calamine").shape == expected.shape


@pytest.mark.parametrize(
    ("table", "name", "cause"),
    [
        ("order", "old.csv", "Choose from: accuracy"),
        ("orders; drop table orders", "old.csv", "There is no table"),
        ("orders", "old.xls", r"\.csv, \.xlsx, \.parquet"),
        ("weekly_demand", "old.xlsx", "has 210 rows, and a sheet holds 100"),
        ("long", "old.xlsx", "Row 2 has more text"),
    ],
)
def test_a_refusal_leaves_the_old_file(published, tmp_path, monkeypatch, table, name, cause):
    monkeypatch.setattr(workbook, "MOST_ROWS", 100)
    published.query("create temporary table long as select unnest(['a', repeat('a', 40000)]) as text")
    (tmp_path / name).write_text("old")
    with pytest.raises(InputError, match=cause):
        export_table(published, table, tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.slow
def test_the_command_writes_a_file_but_not_over_a_published_one(shop, tmp_path):
    done = aid("export", "orders", "--to", tmp_path / "new" / "orders.csv", "--home", shop.home.root)
    assert done.returncode == 0
    assert len(pd.read_csv(tmp_path / "new" / "orders.csv")) == 7
    refused = aid("export", "runs", "--to", shop.home.parquet / "orders.parquet", "--home", shop.home.root)
    assert (refused.returncode, "Traceback" in refused.stderr) == (2, False)
