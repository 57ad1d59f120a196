"""`aid export purchase_orders --format`."""

import csv
from datetime import datetime

import openpyxl
import pytest

from aid_core.app.import_files import export_for_import
from aid_core.app.placing import Placing, place_suggestions
from aid_core.domain.problems import InputError
from aid_core.store.publication.published import open_published
from tests.homes import aid


def export(shop, layout, name="orders.csv"):
    """The warnings."""
    warnings = []
    with open_published(shop.home.database) as published:
        export_for_import(shop.home, published, layout, shop.folder / name, warnings.append)
    return warnings


def read(path, **options):
    return list(csv.reader(path.read_text("utf-8").splitlines(), **options))


@pytest.fixture(scope="module")
def lines(suggested):
    """In the order of the files: Acme's two for North, its two for South, and then the other supplier's."""
    query = """select purchase_order as number, quantity::integer::varchar as units, arrives::varchar as due
        from orders where quantity > 0 order by supplier, location, item"""
    return list(suggested.query(query).itertuples(index=False))


def test_odoo_has_each_order_on_its_first_line_and_prices_in_the_suppliers_currency(buyer, lines):
    assert export(buyer, "Odoo") == []
    header, *rows = read(buyer.folder / "orders.csv")
    assert header == [
        *("id", "name", "partner_id", "currency_id", "picking_type_id"),
        *(f"order_line/{name}" for name in ("id", "product_id", "product_qty", "price_unit", "date_planned")),
    ]
    first, second, *_, last = lines
    heading, noon = [first.number, first.number, "Acme", "EUR", "North: Receipts"], f"{first.due} 12:00:00"
    assert rows[0] == [*heading, f"{first.number}_line_1", "P00", first.units, "1.5", noon]
    assert rows[1] == [*[""] * 5, f"{first.number}_line_2", "P01", second.units, "0.125", noon]
    assert rows[5][2:9] == ["Müller & Co", "USD", "South: Receipts", f"{last.number}_line_1", "P02", last.units, "10"]


def test_erpnext_takes_its_own_names_and_further_columns(buyer, lines):
    buyer.add('[formats.erpnext]\nlocations = { North = "North - AC" }\ncolumns = { "items.uom" = "Nos" }')
    export(buyer, "erpnext")
    header, first, second, *_ = read(buyer.folder / "orders.csv")
    assert dict(zip(header, first, strict=True)) == {
        **{"name": lines[0].number, "supplier": "Acme", "transaction_date": lines[0].due, "currency": "EUR"},
        **{"items.item_code": "P00", "items.qty": lines[0].units, "items.rate": "1.5", "items.uom": "Nos"},
        **{"items.schedule_date": lines[0].due, "items.warehouse": "North - AC", "items.supplier_part_no": "007"},
    }
    assert second[:5] == ["", "", "", "", "P01"]


def test_shopify_has_a_file_for_each_order_in_which_no_text_is_a_formula(buyer, lines):
    export(buyer, "shopify")
    assert len(list(buyer.folder.glob("orders*.csv"))) == 4
    assert read(buyer.folder / f"orders-{lines[0].number}-Acme-North.csv") == [
        ["SKU", "Barcode", "Supplier SKU", "Quantity", "Cost", "Tax"],
        ["P00", "", "007", lines[0].units, "1.5", ""],
        ["P01", "", "-A1", lines[1].units, "0.125", ""],
    ]
    assert read(buyer.folder / f"orders-{lines[5].number}-Müller-Co-South.csv")[1][2] == "'@SUM(A1)"


def test_business_central_has_the_two_sheets_of_a_package(buyer, lines):
    buyer.add('[formats.business-central]\nsuppliers = { Acme = "01000" }')
    export(buyer, "business_central", "orders.xlsx")
    heads, items = (list(sheet.values) for sheet in openpyxl.load_workbook(buyer.folder / "orders.xlsx"))
    assert (heads[0], items[0][:3]) == (("AID", "Purchase Header", 38), ("AID", "Purchase Line", 39))
    assert heads[2:4] == [("Document Type", "No.", "Buy-from Vendor No."), ("Order", lines[0].number, "01000")]
    due = datetime.fromisoformat(lines[1].due)
    assert items[4] == ("Order", lines[1].number, 20000, "Item", "P01", "North", due, int(lines[1].units), 0.125)
    assert (len(heads), len(items)) == (3 + 4, 3 + 6)


def test_a_declared_layout_is_written_in_its_own_way(buyer, lines):
    buyer.add("""[formats.wawi]
        delimiter = ";"
        decimal = ","
        date_format = "%d.%m.%Y"
        encoding = "cp1252"
        header = false
        columns = { Art = "B", Nr = "{line}", Text = "{item_name}", Preis = "{unit_cost} {currency}", Am = "{due}" }""")
    export(buyer, "wawi", "orders.txt")
    rows, due = (buyer.folder / "orders.txt").read_text("cp1252").splitlines(), ".".join(lines[0].due.split("-")[::-1])
    assert (rows[1], rows[5]) == (f"B;2;'=1+1;0,125 EUR;{due}", f"B;1;Crème;10 USD;{due}")


@pytest.mark.parametrize(
    ("settings", "layout", "name", "advice"),
    [
        ("", "sap", "a.csv", "Use one of: shopify, odoo"),
        ("", "business-central", "a.csv", "ends with .xlsx"),
        ('[formats.business-central]\nlocations = { South = "Southampton" }', "business-central", "a.xlsx", "10 char"),
        ('[formats.shopify]\nencoding = "ascii"\ncolumns = { For = "{supplier}" }', "shopify", "a.csv", "ü cannot"),
        ('[formats.own]\ncolumns = { Qty = "{qty}" }', "own", "a.csv", "{qty} is no field"),
        ('[formats.own]\ncolumns = { Qty = "quantity" }', "own", "a.csv", 'write Qty = "{quantity}"'),
        ('[formats.own]\ndelimeter = ";"', "own", "a.csv", "Did you mean delimiter"),
        ('[outbox]\nurl_env = "ERP"', "odoo", "a.csv", "would double it"),
    ],
)
def test_what_cannot_be_imported_is_refused_and_nothing_is_written(buyer, settings, layout, name, advice):
    buyer.add(settings)
    with pytest.raises(InputError, match=advice):
        export(buyer, layout, name)
    assert [path.name for path in buyer.folder.iterdir()] == ["home"]


@pytest.mark.slow
def test_a_second_export_warns_of_what_was_placed_and_leaves_out_what_the_system_lists(buyer, lines):
    done = aid("export", "purchase_orders", "--format", "odoo", "--home", buyer.home.root, cwd=buyer.folder)
    assert done.stdout.startswith("Wrote purchase_orders to purchase_orders.csv")
    place_suggestions(buyer.home, Placing())
    buyer.run()
    listed = buyer.query("select location, item, due, open as quantity, 'E1' as purchase_order from order_lines")
    buyer.run(listed[(listed["location"] == "North") & (listed["item"] < "P02")], "open-orders")
    left_out, placed = export(buyer, "odoo")
    assert ("has them already: E1" in left_out, lines[2].number in placed) == (True, True)
    assert len(read(buyer.folder / "orders.csv")) == 1 + 4
