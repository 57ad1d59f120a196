"""`[sources]`, the settings that say what rows mean, and the advice that follows a refusal."""

import pandas as pd
import pytest

from aid_core.domain.problems import InputError
from aid_core.reading import read_file, read_frame
from aid_core.reading.summary import difference
from aid_core.settings import Settings, load_settings, parse_settings
from aid_dagster.cli.preview import preview
from benchmarks.reading_fuzz import fuzz

LEDGER = "Tag,Ware,Art,Wieviel\n2025-03-03,A,V,-4\n2025-03-04,A,E,40\n2025-03-05,A,R,-1\n2025-03-06,B,v,-2\n"
NAMES = {"item": "Ware", "date": "Tag", "quantity": "Wieviel"}
ORDERS = "Order,Date,Status,SKU,Qty\n1,2025-03-03,paid,A,4\n2,2025-03-04,{},A,9\n3,2025-03-05,paid,A,1\n"
URL = "postgresql://buyer:s3cret@erp/stock"


@pytest.fixture
def as_source(tmp_path):
    """Read text as a file of a source with these settings, beside `[columns]` that would not read it."""

    def read(text, kind="sales", **source):
        (tmp_path / "export.csv").write_text(text)
        settings = parse_settings({"columns": {"item": "Other"}, "sources": {"erp": {"kind": kind} | source}})
        return read_file(tmp_path / "export.csv", kind, settings, source="erp")

    return read


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"keep": {"art": "V"}, "sign": -1}, [4, 2]),
        ({"drop": {"Art": ["E", "R"]}, "sign": -1}, [4, 2]),
        ({"keep": {"Wieviel": ["-*"], "Ware": ["A"]}, "sign": -1}, [4, 1]),
        ({"drop": {"Art": ["E"]}, "returns": {"Art": ["R"]}, "sign": -1}, [4, -1, 2]),
        ({"keep": {"Wieviel": [40]}}, [40]),
    ],
)
def test_filters_and_signs(as_source, read, settings, expected):
    assert as_source(LEDGER, **NAMES, **settings).rows["quantity"].tolist() == expected
    assert read(LEDGER, **NAMES, **settings).rows["quantity"].tolist() == expected


def test_keep_has_the_last_word_on_its_column(as_source):
    reading = as_source(ORDERS.format("Draft"), keep={"Status": ["paid", "draft"]})
    assert reading.rows["quantity"].tolist() == [4, 9, 1]
    assert not reading.issues


def test_a_filter_that_leaves_nothing_or_names_no_column_is_refused(as_source):
    with pytest.raises(InputError, match=r"every row is left out.*'Art' is 'V', 'E', 'R', 'v'"):
        as_source(LEDGER, **NAMES, keep={"Art": ["Sale"]})
    with pytest.raises(InputError, match=r"\[sources.erp\] drop names 'Arts'.*Did you mean 'Art'"):
        as_source(LEDGER, **NAMES, drop={"Arts": ["E"]})


def test_filters_under_columns_are_for_sales_alone(read):
    text = "SKU,Due,Qty,Status\nA,2025-03-24,5,Open\n"
    assert read(text, "open-orders", keep={"Status": ["paid"]}, sign=-1).rows["quantity"].tolist() == [5]


@pytest.mark.parametrize(
    ("kind", "text", "settings", "column", "expected"),
    [
        ("inventory", "sku,stock,X,Y\nA,9,7,2\n", {"on_hand": "X", "subtract": "Y"}, "on_hand", 5),
        ("open-orders", "sku,due,X,qty\nA,2025-01-06,2025-03-24,1\n", {"due": "X"}, "due", pd.Timestamp("2025-03-24")),
        ("items", "sku,X,S\nA,3,on\nB,1,off\n", {"lead_time": "X", "drop": {"S": "off"}}, "lead_time", 3),
        ("availability", "sku,date,X\nA,2025-03-03,no\n", {"in_stock": "X"}, "in_stock", 0),
        ("overrides", "sku,X\nA,7\n", {"order_up_to": "X"}, "order_up_to", 7),
        ("calendar", "date,X\n2025-03-03,Fair\n", {"event": "X"}, "event", "Fair"),
        ("sales", "sku,date,qty,uom\nA,2025-03-03,2,Box\n", {"units": {"box": 12}}, "quantity", 24),
        ("sales", "sku,date,qty,X\nA,2025-03-03,2,6\n", {"factor": "X"}, "quantity", 12),
        ("sales", "sku,date,qty\nA,2025-03-03,2\n", {"default_location": "Web"}, "location", "Web"),
    ],
)
def test_a_source_names_any_field_of_its_kind(as_source, kind, text, settings, column, expected):
    assert as_source(text, kind, **settings).rows[column].tolist() == [expected]


def test_a_source_must_be_declared_and_of_the_kind():
    settings = parse_settings({"sources": {"erp": {"kind": "inventory"}}})
    with pytest.raises(InputError, match=r"no source 'web'.* The sources are: erp"):
        settings.source("web")
    with pytest.raises(InputError, match="delivers inventory, not sales"):
        settings.source("erp", "sales")


def test_a_url_is_never_shown():
    settings = parse_settings({"sources": {"erp": {"url": URL, "query": "select 1"}}})
    assert settings.sources["erp"].url.get_secret_value() == URL
    assert "s3cret" not in f"{settings!r} {settings} {settings.model_dump()} {settings.model_dump_json()}"


@pytest.mark.parametrize(
    "sources",
    [{"erp": one} for one in ({"url": URL}, {"uri": URL}, {"url": [URL]}, {"url_env": URL}, {"kind": URL}, URL)]
    + [URL],
)
def test_nor_is_one_that_is_refused(sources):
    with pytest.raises(InputError, match=r"\[sources") as caught:
        parse_settings({"sources": sources})
    assert "s3cret" not in str(caught.value)


def test_a_pasted_section_joins_the_one_before(tmp_path):
    text = (
        '[columns]\nitem = "A"\ndate = "D"\n[sources.web]\nsign = 1\n[columns]\nitem = "B"\n[sources.web]\nitem = "C"\n'
    )
    (tmp_path / "aid.toml").write_text(text)
    settings = load_settings(tmp_path / "aid.toml")
    assert (settings.columns.item, settings.columns.date) == ("B", "D")
    assert (settings.sources["web"].sign, settings.sources["web"].item) == (1, "C")
    (tmp_path / "aid.toml").write_text(text + "item = 1\n")
    with pytest.raises(InputError, match="line 10"):
        load_settings(tmp_path / "aid.toml")


def test_a_cancelled_order_takes_back_the_sale_of_an_earlier_export(cells):
    assert [row[2:] for row in cells(ORDERS.format("cancelled"))] == [
        ("2025-03-03", 4),
        ("2025-03-04", 0),
        ("2025-03-05", 1),
    ]


def test_frames_are_read_by_the_same_rules():
    frame = pd.DataFrame({"sku": "A", "date": pd.date_range("2025-03-03", periods=2), "qty": 2, "void": [False, True]})
    assert read_frame(frame, "sales", Settings()).rows["quantity"].tolist() == [2]


def test_counts_keep_their_dates_and_a_week_s_is_its_last(cells):
    assert [row[2:] for row in cells("sku,count date,stock\nA,2025-03-04,2\nA,2025-03-11,3\n", "inventory")] == [
        ("2025-03-04", 2),
        ("2025-03-11", 3),
    ]
    for text in ("sku,week,stock\nA,2025-W10,2\n", "sku,week ending,stock\nA,2025-03-09,2\n"):
        assert cells(text, "inventory")[0][2] == "2025-03-09"


def test_a_level_may_be_given_for_each_week_and_may_lapse(cells):
    text = "sku,date,order_up_to,until\nA,2025-03-03,5,\nA,2025-03-10,6,\nB,,7,2025-04-01\n"
    assert [(row[2], row[5], row[7]) for row in cells(text, "overrides")] == [
        ("2025-03-03", 5, None),
        ("2025-03-10", 6, None),
        (None, 7, "2025-04-01"),
    ]


def test_a_purchase_order_s_letterhead_holds_for_its_lines(read):
    text = "Purchase order,P1\nDeliver to,Quay\nDelivery date,2025-03-24\n\nItem,Quantity,Due\nA,4,\nB,,2025-03-31\n"
    rows = read(text, "placed-orders").rows
    assert rows[["location", "item", "quantity", "purchase_order"]].to_numpy().tolist() == [
        ["Quay", "A", 4, "P1"],
        ["Quay", "B", 0, "P1"],
    ]
    assert rows["due"].dt.day.tolist() == [24, 31]


def test_the_difference_between_two_readings(read, tmp_path):
    now, before = read(ORDERS.format("cancelled")).rows, read(ORDERS.format("paid")).rows
    before.to_parquet(tmp_path / "rows.parquet")
    assert difference(pd.read_parquet(tmp_path / "rows.parquet"), before[::-1]) is None
    assert difference(before, now) == "it would give 3 rows with 5 units, not 3 rows with 14 units"


def test_preview_names_the_system_the_reasons_and_what_each_rule_left_out(tmp_path, capsys):
    text = "Posting Date,Entry Type,Item No.,Quantity\n2025-03-03,Purchase,A,100\n2025-03-04,Sale,A,-7\n"
    (tmp_path / "ledger.csv").write_text(text)
    preview(tmp_path / "ledger.csv")
    shown = " ".join(capsys.readouterr().out.split())
    for words in ("system Business Central", "'Item No.', as the system declares", "'Purchase' (1 row, 100 units)"):
        assert words in shown
    assert 'keep = { "Entry Type" = ["Sale"] }' in shown


def test_preview_reads_as_a_source_of_the_home(tmp_path, capsys):
    (tmp_path / "stock.csv").write_text("Ware,Da\nA,4\n")
    (tmp_path / "aid.toml").write_text('[sources.erp]\nkind = "inventory"\nitem = "Ware"\non_hand = "Da"\n')
    preview(tmp_path / "stock.csv", csv=True, source="erp", home=tmp_path)
    assert capsys.readouterr().out.split()[1] == "all,A,,4"
    preview(tmp_path / "stock.csv", csv=True, kind="inventory", home=tmp_path)
    assert "Deliver it with --source erp" in capsys.readouterr().err
    with pytest.raises(InputError, match=r"settings of \[sources.erp\] read it"):
        read_file(tmp_path / "stock.csv", "inventory", load_settings(tmp_path / "aid.toml"))


@pytest.mark.slow
def test_spoilt_exports_give_rows_or_a_refusal_whose_advice_reads_them(tmp_path):
    counts, faults, _ = fuzz(100, 1, tmp_path)
    assert not faults
    assert counts["read"] and counts["advised"]


def test_columns_are_not_taken_for_items_without_a_date(read):
    with pytest.raises(InputError, match="no item"):
        read("Who,Rye,Wheat\n,3,4\n,1,2\n", "placed-orders")
