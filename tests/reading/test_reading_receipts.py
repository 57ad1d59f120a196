"""Receipts: those of goods, and those that only teach lead times."""

import pandas as pd
import pytest

from aid_core.domain.problems import InputError
from aid_core.reading import read_file, read_frame
from aid_core.reading.summary import facts
from aid_core.settings import Settings, parse_settings

COLUMNS = ["supplier", "item", "ordered", "received", "purchase_order", "location", "quantity"]


def lines(reading):
    """Each row as text, with the day of the month for a date."""
    rows = reading.rows
    assert list(rows) == COLUMNS
    assert [rows[name].dtype.kind for name in ("ordered", "received", "quantity")] == ["M", "M", "f"]
    rows = rows.assign(**{name: rows[name].dt.day for name in ("ordered", "received")})
    return rows.to_csv(index=False, header=False, float_format="%g").split()


@pytest.mark.parametrize(
    ("headers", "cells", "expected"),
    [
        ("supplier,ordered,received", "X,2025-03-03,2025-03-24", "X,,3,24,,all,"),
        ("supplier,ordered,received", "X,45719,45740", "X,,3,24,,all,"),
        ("PO,Date", "P1,2025-03-24", ",,,24,P1,all,"),
        ("Item,Qty,Date,Store", "A,4,2025-03-24,Quay", ",A,,24,,Quay,4"),
        ("Item,Qty,Created on", "A,4,2025-03-24", ",A,,24,,all,4"),
        ("PO,SKU,Date,Ordered,Received", "P1,A,2025-03-24,10,4", ",A,,24,P1,all,4"),
        ("PO,SKU,Date,Ordered,Received", "P1,A,2025-03-24,10,1", ",A,,24,P1,all,1"),
        ("PO,SKU,Date,Quantity,Previously received,Qty received", "P1,A,2025-03-24,10,3,4", ",A,,24,P1,all,4"),
        ("PO,SKU,Date,Qty ordered,Qty received", "P1,A,2025-03-24,10,", ",A,,24,P1,all,"),
        ("PO,SKU,Date,Quantity received", "P1,A,2025-03-24,50000", ",A,,24,P1,all,50000"),
        ("PO,SKU,Order date,Date,Qty", "P1,A,2025-03-03,2025-03-24,4", ",A,3,24,P1,all,4"),
        ("PO,SKU,Ordered,Received,Qty", "P1,A,,2025-03-24,4", ",A,,24,P1,all,4"),
        ("Document No.,Order No.,Item No.,Posting date,Quantity", "R1,P1,A,2025-03-24,4", ",A,,24,P1,all,4"),
        (
            "Purchase Order,Item,Material,Plant,Document Date,Posting Date,Quantity,Vendor",
            "4500001,10,A,1000,2025-03-23,2025-03-24,4,X",
            "X,A,,24,4500001,1000,4",
        ),
        ("SKU,Date,Qty,UOM,Conversion factor", "A,2025-03-24,4,Box,12", ",A,,24,,all,48"),
    ],
)
def test_which_column_is_which(read, headers, cells, expected):
    reading = read(f"{headers}\n{cells}\n", "receipts")
    assert lines(reading) == [expected]
    assert not reading.issues


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ("P2,B,2025-03-25,-2,", "row 3: a return to the supplier (1 row, 2 units)"),
        ("P2,B,Date Not Captured,2,", "Date Not Captured"),
        ("P2,B,,2,", "row 3: no date of receipt"),
        (",,2025-03-25,2,", "row 3: no supplier, item or purchase order"),
        ("P2,B,2025-03-25,0,", None),
        ("P2,B,2025-03-25,2,Cancelled", None),
        ("Total,,,9,", None),
        ("PO,Item,Date,Qty,Status", None),
    ],
)
def test_rows_that_are_left_out(read, row, warning):
    reading = read(f"PO,Item,Date,Qty,Status\nP1,A,2025-03-24,4,\n{row}\nP1,C,2025-03-26,5,\n", "receipts")
    assert lines(reading) == [",A,,24,P1,all,4", ",C,,26,P1,all,5"]
    assert [warning in issue.message for issue in reading.issues] == [True] * bool(warning)


def test_a_line_that_says_it_has_not_come(read):
    text = "PO,Item,Date,Received from,Qty,Received\nP1,A,2025-03-24,70,4,Yes\nP1,B,2025-03-24,70,5,No\n"
    assert lines(read(text, "receipts")) == [",A,,24,P1,all,4"]


def test_an_empty_quantity_among_others_is_unknown(read):
    reading = read("PO,Item,Date,Qty\nP1,A,2025-03-24,4\nP1,B,2025-03-24,n/a\n", "receipts")
    assert lines(reading) == [",A,,24,P1,all,4", ",B,,24,P1,all,"]
    assert [issue.check for issue in reading.issues] == ["empty_cells"]


def test_a_few_dates_were_not_captured(read):
    text = (
        "supplier,ordered,received\nX,Date Not Captured,2025-03-20\nX,2025-03-03,2025-03-24\nY,2025-03-04,2025-03-25\n"
    )
    reading = read(text, "receipts")
    assert lines(reading) == ["X,,3,24,,all,", "Y,,4,25,,all,"]
    assert "row 2" in reading.issues[0].message
    assert not {"total", "series"} & set(facts(reading))


@pytest.mark.parametrize(
    "text",
    [
        "PO,Vendor,Date,Item,Qty\nP1,X,2025-03-24,A,4\n,,,B,5\n",
        "Goods received\nPO Number: P1\nSupplier: X\n\nDate,Item,Qty\n2025-03-24,A,4\n2025-03-24,B,5\n",
    ],
)
def test_the_order_is_named_once(read, text):
    assert lines(read(text, "receipts")) == ["X,A,,24,P1,all,4", "X,B,,24,P1,all,5"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Supplier,Received\nX,2025-03-24\n", "no ordered column"),
        ("Item,Date\nA,2025-03-24\n", "no ordered and no received column"),
        ("PO,Item,Order date,Qty\nP1,A,2025-03-03,4\n", "no received column"),
        ("PO,Item,Date,Required by,Qty\nP1,A,2025-03-03,2025-03-24,4\n", "no received column"),
        ("PO,Item,Date,Qty\nP1,A,2025-03-24,4\nP1,B,2025-03-24,5\nP1,C,2025-03-24,some\n", "row 4.*'some'"),
        ("PO,Item,Delivery date,Qty,Outstanding\nP1,A,2025-03-24,4,4\n", "seems to list open orders"),
        ("PO,Item,Date,Qty\nP1,A,2025-03-24,-4\n", "every row is left out.*return"),
    ],
)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text, "receipts")


def test_lead_times_do_not_need_the_quantities(read):
    text = "Item,Order date,Receipt date,Qty,UOM\nA,2025-03-03,2025-03-24,4,Box\nA,2025-03-04,2025-03-25,2,Each\n"
    reading = read(text, "receipts")
    assert lines(reading) == [",A,3,24,,all,", ",A,4,25,,all,"]
    assert "quantities are not used" in reading.issues[0].message


def test_the_columns_of_sales_do_not_hide_those_of_receipts(read):
    text = "Btn,Date,Qty,Qty received\nA,2025-03-24,10,4\n"
    reading = read(text, "receipts", item="Btn", date="Date", quantity="Qty", default_location="Quay")
    assert lines(reading) == [",A,,24,,Quay,4"]


@pytest.mark.parametrize("date", ["date", "received"])
def test_a_source_names_its_columns(tmp_path, date):
    (tmp_path / "in.csv").write_text(
        "PO,Ours,Art,Dock,When,Receipt date,N,Qty\n1,P1,[A] Cup,Quay,2025-03-24,2025-03-01,4,9\n"
    )
    source = {"purchase_order": "Ours", "item": "Art", "item_code": "[*] *", "location": "Dock", "quantity": "N"}
    settings = parse_settings({"sources": {"erp": {"kind": "receipts", date: "When", **source}}})
    reading = read_file(tmp_path / "in.csv", "receipts", settings, source="erp")
    assert lines(reading) == [",A,,24,P1,Quay,4"]
    assert facts(reading)["total"] == "4 units"


def test_tidy_rows_read_as_themselves(read):
    for text in ("PO,Item,Date,Qty\nP1,A,2025-03-24,4\n", "supplier,ordered,received\nX,2025-03-03,2025-03-24\n"):
        rows = read(text, "receipts").rows
        pd.testing.assert_frame_equal(read_frame(rows, "receipts", Settings()).rows, rows)


def test_a_blank_row_is_no_line_of_the_order_above_it(read):
    rows = read("PO,Item,Received,Qty\nP1,A,2025-03-17,4\n,,,\nP2,B,2025-03-25,8\n\n\n", "receipts").rows
    assert rows[["purchase_order", "quantity"]].values.tolist() == [["P1", 4], ["P2", 8]]
