"""Bad deliveries are held, and ordinary ones are not."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from aid_core.assembly.readings import panel_of
from aid_core.domain.problems import errors
from aid_core.quality import check_delivery
from aid_core.quality.suite import write_docs
from aid_core.reading import read_file, read_frame
from aid_core.settings import Settings, parse_settings

SETTINGS = Settings()
WEEKS = pd.date_range("2021-01-04", periods=70, freq="7D")


def generate():
    random = np.random.default_rng(1)
    index = pd.MultiIndex.from_product([["Graz", "Linz", "Wels"], [f"{n:03}" for n in range(40)], WEEKS])
    rates = np.repeat(random.gamma(2, 5, 120), len(WEEKS))
    return index.to_frame(index=False, name=["location", "item", "week"]).assign(quantity=random.poisson(rates) * 1.0)


SALES = generate()
PAST, NEW = SALES[SALES["week"] < WEEKS[-1]], SALES[SALES["week"] == WEEKS[-1]]


def panel(rows):
    return panel_of(read_frame(rows, "sales", SETTINGS), "week", SETTINGS.calendar)[0]


def check(rows, past=PAST, kind="sales", docs=None):
    return check_delivery(read_frame(rows, kind, SETTINGS), None if past is None else panel(past), SETTINGS, docs)


def held(*arguments, **options):
    return {issue.check for issue in errors(check(*arguments, **options))}


def times(rows, factor, where=True):
    return rows.assign(quantity=rows["quantity"] * np.where(where, factor, 1))


def noisy(rows, factor):
    return rows.assign(quantity=np.random.default_rng(2).poisson(rows["quantity"] * factor))


ORDINARY = {
    "a week": NEW,
    "no rows for zeroes": NEW[NEW["quantity"] > 0],
    "one location": NEW[NEW["location"] == "Linz"],
    "half a week": NEW.iloc[::2],
    "one day": noisy(NEW, 1 / 7).rename(columns={"week": "date"}),
    "cumulative": SALES,
    "a repeat": PAST,
    "corrections": times(PAST[PAST["week"] == WEEKS[-2]].head(5), 20),
    "after a gap": NEW.assign(week=WEEKS[-1] + pd.Timedelta(weeks=6)),
    "new items": pd.concat([NEW, noisy(NEW, 10).assign(item=NEW["item"] + "b")]),
    "a new location": SALES[SALES["location"] == "Linz"].assign(location="Enns"),
    "one huge order": times(NEW, 74215, np.arange(len(NEW)) == 3),
    "a good week": noisy(NEW, 2.2),
    "a closed shop": times(NEW, 0, NEW["location"] == "Linz"),
    "older history": PAST.assign(week=PAST["week"] - pd.Timedelta(weeks=140)),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", ORDINARY)
def test_ordinary_deliveries_pass(name):
    assert held(ORDINARY[name]) == set()


BAD = {
    "ten times": (noisy(NEW, 10), "total_too_high"),
    "one location a hundred times": (times(NEW, 101, NEW["location"] == "Linz"), "total_too_high"),
    "a tenth": (noisy(NEW, 0.1), "total_too_low"),
    "all zeroes": (times(NEW, 0), "total_too_low"),
    "money": (times(NEW, 1.29), "money_not_units"),
    "appended to itself": (pd.concat([NEW, NEW]), "doubled_export"),
    "one week twice": (pd.concat([SALES, NEW]), "doubled_export"),
    "one location twice": (pd.concat([NEW, NEW[NEW["location"] == "Linz"]]), "doubled_export"),
    "summed twice": (times(NEW, 2), "doubled_export"),
    "a fragment": (NEW.groupby("location").head(1), "partial_week"),
    "a stray past date": (pd.concat([NEW, NEW.head(1).assign(week=WEEKS[0] - pd.Timedelta(weeks=520))]), "stray_date"),
    "a stray month": (pd.concat([NEW, NEW.head(1).assign(week=WEEKS[-1] + pd.Timedelta(weeks=13))]), "stray_date"),
    "the wrong year": (NEW.assign(week=WEEKS[-1] + pd.Timedelta(weeks=52)), "stray_date"),
    "lost zeroes": (NEW.assign(item=NEW["item"].astype(int)), "renamed_series"),
    "no locations": (NEW.drop(columns="location"), "location_column"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", BAD)
def test_bad_deliveries_are_held(name):
    rows, expected = BAD[name]
    assert expected in held(rows)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ten times", "money", "appended to itself", "summed twice", "a stray past date"])
def test_a_first_file_is_judged_against_itself(name):
    rows, expected = BAD[name]
    assert expected in held(pd.concat([PAST, rows]), past=None)


def test_a_peak_passes_only_if_last_year_had_it():
    seasonal = times(PAST, 6, PAST["week"] == WEEKS[-53])
    assert held(noisy(NEW, 6), past=seasonal) == set()
    assert held(noisy(NEW, 6)) == {"total_too_high"}


def test_fractional_figures_restated_as_double_are_held():
    past = times(PAST, 0.37)
    assert held(times(past, 2), past=past) == {"doubled_export"}


def test_items_that_always_sell_in_cases_pass():
    assert held(times(NEW, 12), past=times(PAST, 12)) == set()


@pytest.mark.slow
def test_till_lines_may_equal_each_other():
    lines = NEW.loc[NEW.index.repeat(NEW["quantity"])].assign(quantity=1)
    assert held(lines) == set()
    assert held(pd.concat([lines, lines])) == {"doubled_export"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "sales", [[0, 0, 0], [5], [20] * 9 + [74215], [30, 20, 10, 3, 0, 0], [5, -2, 4], [1, 1, 1, 2.5]]
)
def test_tiny_files_pass(sales):
    assert check(pd.DataFrame({"item": "A", "week": WEEKS[: len(sales)], "quantity": sales}), past=None) == []


@pytest.mark.slow
def test_what_is_odd_but_possible_is_reported():
    assert [(issue.check, issue.week) for issue in check(NEW.iloc[::2])] == [("partial_week", WEEKS[-1].date())]
    assert [issue.check for issue in check(ORDINARY["after a gap"])] == ["skipped_week"]
    assert [(issue.check, issue.location) for issue in check(ORDINARY["a closed shop"])] == [("unusual_total", "Linz")]
    assert [issue.check for issue in check(pd.concat([NEW, NEW.head(1)]))] == ["repeated_rows"]


@pytest.mark.slow
def test_stock_and_open_orders():
    stock = NEW.drop(columns="week")
    orders = NEW.rename(columns={"week": "due"})
    assert check(stock, kind="inventory") == check(orders, kind="open-orders") == []
    assert check(orders.head(0), kind="open-orders") == []
    assert held(pd.concat([stock, stock]), kind="inventory") == {"doubled_export"}
    assert held(times(stock, 1.29), kind="inventory") == {"money_not_units"}
    assert [issue.check for issue in check(times(stock, 0), kind="inventory")] == ["empty_shelves"]
    one_shop = stock.assign(quantity=stock["quantity"].where(stock["location"] != "Linz", 0))
    assert [(issue.check, issue.location) for issue in check(one_shop, kind="inventory")] == [("empty_shelves", "Linz")]
    assert held(times(orders, 1.29), kind="open-orders") == {"money_not_units"}
    assert [issue.check for issue in check(times(orders, 250), kind="placed-orders")] == ["unusual_total"]
    assert held(pd.concat([orders, orders]), kind="open-orders") == {"doubled_export"}
    assert held(orders.assign(due=pd.Timestamp("2042-05-02")), kind="open-orders") == {"stray_date"}


@pytest.mark.slow
def test_data_docs_give_the_reason_as_text_and_stay_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr("aid_core.quality.data_docs.MAX_PAGES", 2)
    shop = "<script>$x{y}"
    rows = pd.concat([NEW, *[NEW[NEW["location"] == "Linz"].assign(location=shop)] * 2])
    for name in ("first.csv", "../second.csv", "<b>third.csv"):
        issues = check_delivery(replace(read_frame(rows, "sales", SETTINGS), name=name), None, SETTINGS, tmp_path)
        write_docs(tmp_path)
    assert [issue.location for issue in issues] == [shop]
    pages = [page.read_text() for page in tmp_path.glob("validations/**/*.html")]
    index = (tmp_path / "index.html").read_text()
    assert len(pages) == 2
    assert all("appears 2 times over" in page and "<script>$x" not in page for page in pages)
    assert ("first.csv" in index, "<b>third" in index, "third.csv" in index) == (False, False, True)


def test_data_docs_stay_in_their_folder_name_no_other_host_and_outlive_a_cut_off_result(tmp_path):
    docs, reading = tmp_path / "$HOME ${unset}" / "docs", read_frame(NEW, "sales", SETTINGS)
    check_delivery(replace(reading, name="first.csv"), None, SETTINGS, docs)
    next(docs.rglob("checks.json")).write_text('{"succ')
    check_delivery(replace(reading, name="second.csv"), None, SETTINGS, docs)
    write_docs(docs)
    index, page = (path.read_text() for path in sorted(docs.rglob("*.html")))
    assert ("first.csv" in index, "second.csv" in index, "Succeeded" in page) == (False, True, True)
    assert [word for word in ("://", "<script", "<link", "<img") if word in index + page] == []


@pytest.mark.parametrize(
    ("path", "columns"),
    [
        ("vn2/sales.csv", {}),
        ("m5/sales.parquet", {}),
        ("orange_juice/sales.parquet", {}),
        ("fresh_retail/sales.parquet", {}),
        ("online_retail/transactions.parquet", {"item": "StockCode", "location": "Country"}),
    ],
)
def test_real_sales_pass_whole_and_in_their_most_unusual_weeks(shared, path, columns):
    settings = parse_settings({"columns": columns})
    reading = read_file(shared / "data" / path, "sales", settings)
    history, _ = panel_of(reading, "week", settings.calendar)
    assert errors(check_delivery(reading, None, settings, None)) == []
    change = np.diff(np.log1p(np.nansum(history.sales, axis=0)))
    for week in np.argsort(change)[[0, 1, -2, -1]] + 1:
        rows = reading.rows[reading.rows["date"].between(history.dates[week], history.dates[week] + 6)]
        assert (
            errors(check_delivery(replace(reading, rows=rows, copies=None), history.until(week), settings, None)) == []
        )
