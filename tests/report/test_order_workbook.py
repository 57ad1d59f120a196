import openpyxl
import pytest
import xlsxwriter
from hypothesis import example, given
from hypothesis import strategies as st

from aid_core.report.order_workbook import sheet_names
from tests.homes import Shop, sales
from tests.report.buying import DAIRY, ODD, exported, read_back


def test_each_sheet_is_an_order_with_names_currency_and_total(buying, tmp_path):
    path, orders = exported(buying, tmp_path), buying.query("from purchase_orders").set_index("supplier")
    book = openpyxl.load_workbook(path, data_only=True)
    assert len(book.sheetnames) == len(orders) == 2
    for sheet, supplier in zip(book, (ODD, DAIRY), strict=True):
        facts = dict(sheet.iter_rows(3, 8, 1, 2, values_only=True))
        assert (facts["Supplier"], facts["Currency"]) == (supplier, "EUR")
        assert facts["Purchase order"] == orders["purchase_order"][supplier]
        assert sheet.cell(sheet.max_row, 5).value == pytest.approx(orders["value"][supplier])
    names = [cell for row in openpyxl.load_workbook(path)[DAIRY]["A11:B12"] for cell in row]
    assert [(cell.value, cell.data_type) for cell in names] == [(text, "s") for text in ("007", "Tea", "=1+1", "=Milk")]


def test_an_edited_workbook_reads_back_as_edited(buying, tmp_path):
    path = exported(buying, tmp_path)
    expected = buying.query("from orders where quantity > 0").set_index("item")
    book = openpyxl.load_workbook(path)
    book[DAIRY]["C11"], book[DAIRY]["C12"] = 1200, None
    book[DAIRY].insert_rows(13)
    book[DAIRY]["A13"], book[DAIRY]["C13"], book[DAIRY]["A16"] = "004", 6, "Please ring before you deliver."
    book.save(path)
    rows = read_back(buying, path)
    edited = expected["quantity"].drop("=1+1").to_dict() | {"007": 1200, "004": 6}
    assert rows.query("quantity != 0")["quantity"].to_dict() == edited
    assert set(rows["purchase_order"]) == set(expected["purchase_order"])
    assert (set(rows["due"]), set(rows["as_of"])) == (set(expected["arrives"]), set(expected["as_of"]))


@pytest.mark.slow
def test_nothing_to_order_makes_a_workbook_that_says_so(tmp_path):
    shop = Shop(tmp_path)
    shop.run(sales())
    path = exported(shop, tmp_path)
    assert openpyxl.load_workbook(path).sheetnames == ["Nothing to order"]
    assert read_back(shop, path).empty


@given(st.lists(st.text(st.characters(codec="utf-8"), max_size=40), max_size=8))
@example(["history", "A", "a", "a (2)", "'", "", "x" * 30 + "'s", "x" * 40, "X" * 41, "🙂" * 20, "a/b", "a:b", "\x00"])
def test_any_names_make_valid_and_distinct_sheets(wishes):
    book = xlsxwriter.Workbook()
    names = [book.add_worksheet(name).name for name in sheet_names(wishes)]
    assert len({name.lower() for name in names} - {"history"}) == len(wishes)
    assert all(0 < len(name.encode("utf-16-le")) <= 62 and min(name) >= " " for name in names)
