"""The numbers and suppliers of open orders."""

import tomllib
from pathlib import Path

import pandas as pd
import pytest

from aid_core.reading import read_file
from aid_core.reading.summary import facts
from aid_core.settings import parse_settings

EXPORTS = tomllib.loads(Path(__file__).with_name("exports.toml").read_text(encoding="utf-8"))
LINES = "Item,Due,Qty\nA,2025-03-24,4\n"


def lines(reading):
    rows = reading.rows
    assert list(rows) == ["location", "item", "due", "quantity", "purchase_order", "supplier"]
    assert rows["purchase_order"].dtype == rows["supplier"].dtype == "str"
    rows = rows[["purchase_order", "supplier", "item", "quantity"]].astype(object)
    return list(map(tuple, rows.where(rows.notna(), None).to_numpy()))


@pytest.mark.parametrize(
    ("headers", "cells", "number", "supplier"),
    [
        ("PO #,Vendor", "007,Acme", "007", "Acme"),
        ("Line No,Order No,Supplier Name", "10,P1,Acme", "P1", "Acme"),
        ("PO Line,PO ID,PO Number,Supplier SKU", "1,991,P1,x", "P1", None),
        ("Sales Order,Document No.,Buy-from Vendor No.", "S1,P1,V7", "P1", "V7"),
        ("Bestellnummer,Lieferant", "4500001.0,70001.0", "4500001", "70001"),
        ("N° de commande,Nom du fournisseur", "C1,Acme", "C1", "Acme"),
        ("Order Line,Invoice No", "1,I1", None, None),
        ("PO,Vendor", '"4,500,001",Acme', "4500001", "Acme"),
        ("PO,Vendor", "25.001,Acme", "25.001", "Acme"),
        ("PO,Vendor", "-,n/a", None, None),
    ],
)
def test_usual_headers(read, headers, cells, number, supplier):
    reading = read(f"{headers},Item,Due,Qty\n{cells},A,2025-03-24,4\n", "open-orders")
    assert lines(reading) == [(number, supplier, "A", 4)]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("quickbooks-purchases", [("1", "Acme", "A", 40)]),
        ("odoo-purchases", [("P1", "Acme", "A", 40), ("P1", "Acme", "B", 40)]),
        ("erpnext-purchases", [("PO-1", "Acme", "A", 40)]),
        ("business-central-purchases", [("P1", None, "A", 48)]),
        ("sap-me2m", [("4500000001", None, "A", 40)]),
    ],
)
def test_known_systems(read, name, expected):
    assert lines(read(EXPORTS[name]["text"], "open-orders")) == expected


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        # Rows add up only within one order.
        (
            ["P1,X,A,4", "P1,X,A,1", "P2,X,A,2", ",,A,7"],
            [("P1", "X", "A", 5), ("P2", "X", "A", 2), (None, None, "A", 7)],
        ),
        # The first line speaks for the others, even if it has come.
        (["P1,X,A,0", ",,B,1", "P2,Y,A,2", ",,B,3"], [("P1", "X", "B", 1), ("P2", "Y", "A", 2), ("P2", "Y", "B", 3)]),
        (["P1,X,A,4", "P1,,B,1", "P2,,A,2"], [("P1", "X", "A", 4), ("P1", "X", "B", 1), ("P2", None, "A", 2)]),
        (["P1,X,A,4", ",Y,B,1"], [("P1", "X", "A", 4), (None, "Y", "B", 1)]),
    ],
)
def test_which_order_a_line_belongs_to(read, rows, expected):
    text = "PO,Vendor,Item,Outstanding,Due\n" + "".join(f"{row},2025-03-24\n" for row in rows)
    assert lines(read(text, "open-orders")) == expected


def test_a_number_may_head_its_lines(read):
    text = "PO,Vendor,Item,Qty,Due\nP1,X,,,\n,,A,4,2025-03-24\nTotal,,,4,\nP2,Y,,,\n,,A,2,2025-03-24\nTotal,,,2,\n"
    reading = read(text, "open-orders")
    assert lines(reading) == [("P1", "X", "A", 4), ("P2", "Y", "A", 2)]
    assert set(reading.rows["location"]) == {"all"}


@pytest.mark.parametrize(
    ("title", "number", "supplier"),
    [
        ("Purchase order,P1\nSupplier,Acme", "P1", "Acme"),
        ("Order No:,,P1\nVendor: Acme Ltd", "P1", "Acme Ltd"),
        ("Purchase Order #4500001", "4500001", None),
        ("Purchase Order PO-2025-03-001", "PO-2025-03-001", None),
        ("Open purchase orders 2025\nVendor: All\nPO Number: 100..200", None, None),
        ("Purchase order,2025-03-03", None, None),
    ],
)
def test_the_title_block(read, title, number, supplier):
    assert lines(read(f"{title}\n\n{LINES}", "open-orders")) == [(number, supplier, "A", 4)]


def test_dates_across_the_columns(read):
    reading = read("PO,Item,2025-03-24,2025-03-31\nP1,A,4,1\nP2,A,2,3\n", "open-orders")
    assert [(line[0], line[3]) for line in lines(reading)] == [("P1", 4), ("P1", 1), ("P2", 2), ("P2", 3)]


def test_a_source_names_both(tmp_path):
    (tmp_path / "open.csv").write_text("PO Number,Ours,Vendor,Who,Item,Due,Qty\n1,P1,2,Acme,A,2025-03-24,4\n")
    settings = parse_settings(
        {"sources": {"erp": {"kind": "open-orders", "purchase_order": "Ours", "supplier": "Who"}}}
    )
    reading = read_file(tmp_path / "open.csv", "open-orders", settings, source="erp")
    assert lines(reading) == [("P1", "Acme", "A", 4)]
    assert facts(reading)["purchase orders"] == facts(reading)["suppliers"] == "1"


@pytest.mark.parametrize(("kind", "date"), [("open-orders", "Due"), ("placed-orders", "Due"), ("receipts", "Date")])
@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_every_kind_spells_a_number_alike(read, tmp_path, kind, date, suffix):
    frame = pd.DataFrame({"PO": [4500001.0], "Vendor": [70.0], "Item": "A", date: "2025-03-24", "Qty": 4})
    path = tmp_path / f"lines.{suffix}"
    {"csv": frame.to_csv, "xlsx": frame.to_excel, "parquet": frame.to_parquet}[suffix](path, index=False)
    assert read(path, kind).rows[["purchase_order", "supplier"]].to_numpy().tolist() == [["4500001", "70"]]


def test_a_rounded_number_is_not_used(read):
    reading = read("PO,Item,Due,Qty\n4.50001E+12,A,2025-03-24,4\n", "open-orders")
    assert lines(reading) == [(None, None, "A", 4)]
    assert [issue.check for issue in reading.issues] == ["rounded_codes"]
