"""Prices, payments and what-ifs in a home, from one week to the next."""

import hashlib
import shutil

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from aid_core.app.what_if import Scenario, what_if
from aid_core.domain.problems import InputError
from aid_core.forecast.paper import recipes
from aid_core.report.export import export_table
from aid_core.report.scenarios import as_csv, as_table
from aid_core.store.publication.published import open_published
from tests.homes import QUICK, Shop, sales, week

pytestmark = pytest.mark.slow
SETTINGS = QUICK + '[purchasing]\ncurrency = "GBP"\n'
RATES = "exchange_rates = { JPY = 0.005 }\n"
HISTORY = sales(31, items=3).assign(lead_time=2)
COUNT = pd.DataFrame({"item": ["000", "001", "002"], "on_hand": [30, 45, 60]})
PRICES = pd.DataFrame(
    [("000", "K-1", 0, 800), ("000", "K-1", 100, 700), ("999", "K-2", 0, 50)],
    columns=["item", "supplier_item", "min_quantity", "unit_cost"],
).assign(supplier="Kyoto")


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    shop = Shop(tmp_path_factory.mktemp("money"), SETTINGS + RATES)
    shop.deliver(COUNT[["item"]].assign(supplier=[None, "Acme", "Acme"], unit_cost=[None, 2, 3], price=9), "items")
    suppliers = {"supplier": ["Acme", "Kyoto"], "currency": [None, "JPY"], "payment_days": [0, 28]}
    shop.deliver(pd.DataFrame(suppliers), "suppliers")
    shop.deliver(PRICES, "price-lists", "kyoto.csv")
    shop.deliver(COUNT, "inventory")
    shop.deliver(pd.DataFrame({"item": ["001"], "quantity": 10, "due": week(30)}), "open-orders")
    shop.run(HISTORY[HISTORY["date"] < week(30)])
    return shop


@pytest.fixture
def shop(planned, tmp_path):
    shutil.copytree(planned.home.root, tmp_path / "home", symlinks=True)
    return Shop(tmp_path, SETTINGS + RATES)


def figures(home, *settings, by=None, **changes):
    return what_if(home, Scenario(settings, **changes), by).set_index([by, "measure"] if by else "measure")


def files(home):
    found = (path for path in home.root.rglob("*") if path.is_file() and path.suffix != ".lock")
    return {path: hashlib.sha256(path.read_bytes()).digest() for path in found}


def test_a_what_if_trains_nothing_changes_nothing_and_agrees_with_the_real_change(shop, monkeypatch):
    before = files(shop.home)
    with monkeypatch.context() as patched:
        patched.delattr(recipes._PaperFeatures, "forecast")
        found = figures(shop.home, "policy.service_level=99%")
    assert files(shop.home) == before
    rose = found.index[found["scenario"] > found["plan"]]
    assert {"service_level", "stock_value", "spending"} <= set(rose) and "lost_margin" not in rose
    assert found["plan"]["payments"] == shop.value("select sum(payments) from cash_plan where period < ?", week(43))
    shop.configure(SETTINGS + RATES + "[policy]\nservice_level = 0.99\n")
    shop.run()
    assert found["scenario"]["order_value"] == shop.value("select value from spending")


def test_more_demand_and_a_late_supplier(planned):
    more = figures(planned.home, by="class", demand=20).groupby("measure").sum()
    assert more["scenario"]["spending"] / more["plan"]["spending"] == pytest.approx(1.2, abs=0.12)
    late = figures(planned.home, by="supplier", delays={"acme ": 14})
    assert late["scenario"]["Acme", "lost_margin"] > late["plan"]["Acme", "lost_margin"] + 500
    assert late["scenario"]["Kyoto"].equals(late["plan"]["Kyoto"])
    table = late.reset_index().replace("Acme", "=1+1")
    assert as_csv(table).startswith("supplier,measure,plan,scenario\n'=1+1,service_level,0.9")
    assert as_table(table).splitlines()[0].split() == ["supplier", "measure", "plan", "scenario", "change"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"settings": ["service_level=0.9"]}, "SECTION.SETTING=VALUE"),
        ({"settings": ["columns.item=SKU"]}, "The sections are"),
        ({"settings": ["policy.servce_level=0.9"]}, "Did you mean service_level"),
        ({"settings": ["policy.service_level=98"]}, "less than 1"),
        ({"delays": {"Nobody": 3}}, "The suppliers are: Kyoto, Acme"),
        ({"demand": -100}, "more than -100"),
    ],
)
def test_a_what_if_that_cannot_be_meant_is_refused(planned, changes, words):
    with pytest.raises(InputError, match=words):
        what_if(planned.home, Scenario(**changes))


def test_an_order_is_sent_in_yen_and_keeps_its_price(shop, tmp_path):
    with open_published(shop.home.database) as published:
        export_table(published, "purchase_orders", tmp_path / "orders.xlsx")
    sheet = CalamineWorkbook.from_path(tmp_path / "orders.xlsx").get_sheet_by_name("Kyoto").to_python()
    assert sheet[-3][3:5] == ["Unit cost (JPY)", "Value (JPY)"]
    assert [sheet[-2][at] for at in (2, 3, 4, 6)] == [100, 700, 70_000, "K-1"]
    shop.place(file=tmp_path / "orders.xlsx")
    shop.deliver(PRICES.assign(unit_cost=[900, 850, 50]), "price-lists", "kyoto.csv")
    shop.deliver(COUNT.assign(on_hand=5), "inventory")
    shop.run(HISTORY[HISTORY["date"] == week(30)])
    placed = "select unit_cost, supplier_cost, supplier_currency, supplier_item from order_lines where item = '000'"
    assert shop.query(placed).to_numpy().tolist() == [[3.5, 700, "JPY", "K-1"]]
    assert shop.query("select supplier_cost from prices where item = '000'")["supplier_cost"].tolist() == [900, 850]
    owed = shop.query("select period, committed from cash_plan where supplier = 'Kyoto' and committed > 0")
    assert owed.to_numpy().tolist() == [[week(35), 350]]
    assert shop.value("select count(*) from data_issues where check_name = 'ignored_columns'") <= 1


def test_a_smaller_order_and_its_rest_lose_the_break(shop):
    shop.place(file=shop.file(pd.DataFrame({"item": ["000"], "quantity": 10})))
    shop.run(PRICES.assign(min_quantity=[0, 105, 0], unit_cost=[800, 600, 50]), "price-lists", "kyoto.csv")
    shop.place()
    lines = shop.run() and shop.query("select ordered, supplier_cost from order_lines where item = '000' order by all")
    assert lines.to_numpy().tolist() == [[10, 800], [95, 800]]


def test_a_missing_rate_is_asked_for_until_it_is_given(shop):
    shop.configure(SETTINGS)
    shop.run()
    assert list(shop.questions()) == ["missing_rate"]
    sent = shop.query("select value is null, supplier_currency from purchase_orders where supplier = 'Kyoto'")
    assert sent.to_numpy().tolist() == [[True, "JPY"]]
    assert figures(shop.home, "purchasing.exchange_rates.jpy=0.01").diff(axis=1)["scenario"]["order_value"] == 700
    shop.configure(SETTINGS + RATES)
    shop.run()
    assert not shop.questions()
