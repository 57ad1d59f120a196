"""Several suppliers for an item, and their currencies, through `plan`."""

import numpy as np
import pandas as pd
import pytest

import aid_core
from aid_core.reading import read_frame
from aid_core.settings import Settings, parse_settings

POUNDS = {"currency": "GBP", "exchange_rates": {"JPY": 0.005, "usd": 0.8}}


def table(text):
    header, *rows = (line.strip().split(",") for line in text.strip().splitlines())
    return pd.DataFrame(rows, columns=header).replace("", None)


def read(text, kind="price-lists"):
    return read_frame(table(text), kind, Settings())


def test_the_usual_supplier_has_the_best_priority_or_else_the_least_cost(buy):
    lists = """supplier,item,unit_cost,priority,pack_size,lead_time_days,supplier_item,from,to
        Acme,ranked,5,2,,7,,,
        Bolt,ranked,6,1,12,21,B-007,,
        Acme,cheaper,5,,,7,,,
        Bolt,cheaper,4,,,14,,,
        Bolt,slow,4.95,,,140,,,
        Acme,slow,5,,,7,,,
        Bolt,trifle,4.97,,,7,,,
        Bolt,dated,3,,,7,,,2025-02-23
        Acme,dated,6,,,7,,2025-02-24,
        Acme,dated,7,,,7,,2025-06-01,"""
    names = ["cheaper", "dated", "ranked", "slow", "trifle"]
    items = {"supplier": [None, "acme", None, None, "ACME"], "unit_cost": [None, 5, None, None, 5]}
    plan = buy(dict.fromkeys(names, 20), 30, items, price_lists=table(lists))
    orders = plan.orders.set_index("item")
    assert orders["supplier"].tolist() == ["Bolt", "acme", "Bolt", "acme", "acme"]
    assert orders["unit_cost"].tolist() == [4, 6, 6, 5, 5]
    ranked = orders.loc["ranked"]
    assert (ranked["quantity"] % 12, ranked["lead_time_days"], ranked["supplier_item"]) == (0, 21, "B-007")
    assert plan.order_levels["lead_time"].tolist() == [2, 1, 3, 1, 1]
    assert plan.data_issues["check_name"].tolist() == ["no_price_in_force"]
    assert plan.prices.groupby("item")["is_usual"].sum().eq(1).all()


def test_the_supplier_of_the_last_order_is_not_left_for_a_trifle(buy):
    lists = {"supplier": ["Acme", "Bolt"] * 2, "item": ["jam", "jam", "tea", "tea"], "unit_cost": [5, 5.05, 5, 5.5]}
    placed = {"item": ["jam", "tea"], "quantity": 5, "supplier": "Bolt"}
    plan = buy({"jam": 20, "tea": 20}, price_lists=lists, placed_orders=placed)
    assert plan.orders["supplier"].tolist() == ["Bolt", "Acme"]


def test_an_order_is_in_its_suppliers_currency_and_totals_are_in_the_homes(buy):
    lists = table("""Vendor,SKU,Price,Currency
        Kyoto,tea,800.25,JPY
        Kyoto,cup,4,GBP
        Ohio,jam,$5.00,""")
    suppliers = {"supplier": ["Kyoto", "Ohio"], "currency": ["jpy", None], "min_order_value": [100_000, None]}
    plan = buy({"cup": 10, "jam": 10, "tea": 30}, 0, {"price": 9}, None, POUNDS, price_lists=lists, suppliers=suppliers)
    orders, sent = plan.orders.set_index("item"), plan.purchase_orders.set_index("supplier")
    assert orders["supplier_cost"].tolist() == [800, 5, 800.25]
    assert orders["unit_cost"].tolist() == pytest.approx([4, 4, 4.00125])
    assert sent[["currency", "supplier_currency"]].to_numpy().tolist() == [["GBP", "JPY"], ["GBP", "USD"]]
    kyoto = sent.loc["Kyoto"]
    assert kyoto["min_order_value"] == 500 and kyoto["supplier_value"] >= 100_000
    assert kyoto["supplier_value"] == round(kyoto["supplier_value"]) == pytest.approx(kyoto["value"] * 200, abs=0.51)
    assert plan.spending["value"][0] == pytest.approx(sent["value"].sum())


@pytest.mark.parametrize(
    "given",
    [
        {"items": {"supplier": "Kyoto", "unit_cost": 800, "currency": "JPY"}},
        {"items": {"supplier": "Kyoto", "Cost (JPY)": 800}},
        {"items": {"supplier": "Kyoto", "unit_cost": 800}, "suppliers": {"supplier": ["Kyoto"], "currency": "JPY"}},
        {"price_lists": {"supplier": ["Kyoto"], "item": "tea", "unit_cost": "¥800"}},
    ],
)
def test_a_missing_rate_is_a_question_and_never_one(buy, given):
    plan = buy({"tea": 20}, purchasing={"currency": "GBP"}, **given)
    order, sent = plan.orders.iloc[0], plan.purchase_orders.iloc[0]
    assert np.isnan(order["unit_cost"]) and np.isnan(sent["value"]) and "JPY" in order["doubtful"]
    assert (sent["supplier_currency"], sent["supplier_value"]) == ("JPY", 800 * order["quantity"])
    assert plan.data_issues["check_name"].tolist() == ["missing_rate"]


def test_costs_that_are_all_in_one_currency_need_no_setting(buy):
    plan = buy({"tea": 20}, items={"unit_cost": 4, "currency": "EUR"})
    assert (plan.orders["unit_cost"][0], plan.spending["currency"][0], len(plan.data_issues)) == (4, "EUR", 0)


def test_a_cost_that_seems_to_be_converted_twice_is_reported(buy):
    items, suppliers = {"supplier": "Kyoto", "unit_cost": 4, "price": 9}, {"supplier": ["Kyoto"], "currency": "JPY"}
    plan = buy({"tea": 20}, 0, items, None, POUNDS, suppliers=suppliers)
    assert plan.data_issues["check_name"].tolist() == ["odd_conversion"]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("A,tea,5,,,\na,tea,6,,,", "row 1, column 'unit_cost': .* another price for 'tea' on the same day, in row 0"),
        ("A,tea,5,,2025-01-01,2025-06-30\nA,tea,6,,2025-06-30,", "row 1.*another price"),
        ("A,tea,5,,2025-06-30,2025-01-01", "row 0.*ends before it starts"),
        ("A,tea,5,,,\n,jam,6,,,", "row 1.*supplier is missing"),
        ("A,tea,5,,,\nA,jam,-6,,,", "row 1.*negative"),
        ("A,tea,5,Doubloons,,", "row 0.*no currency"),
    ],
)
def test_a_price_list_that_contradicts_itself_is_refused(rows, words):
    with pytest.raises(aid_core.InputError, match=words):
        read("supplier,item,unit_cost,currency,from,to\n" + rows)


def test_breaks_whose_price_rises_get_a_warning():
    found = read("""Vendor,Product,Vendor Product Code,Min Qty,Unit Price,Valid from,Valid to
        A,tea,T1,1,5,2025-01-01,9999-12-31
        A,tea,T1,10,45,2025-01-01,9999-12-31""")
    assert found.rows[["supplier_item", "min_quantity", "unit_cost"]].to_numpy().tolist() == [
        ["T1", 0, 5],
        ["T1", 10, 45],
    ]
    assert [(one.check, "row 1" in one.message) for one in found.issues] == [("rising_breaks", True)]


def test_suppliers_terms_of_payment_and_contacts():
    found = read("Vendor,Payment terms,E-mail,Order cost\nA,Net 30,a@example.com,25\nB,COD,,\nC,30 EOM,,", "suppliers")
    assert found.rows["payment_days"].fillna(-1).tolist() == [30, 0, -1]
    assert found.rows[["email", "order_cost"]].iloc[0].tolist() == ["a@example.com", 25]
    assert ["'30 EOM'" in one.message for one in found.issues] == [True]


@pytest.mark.parametrize("rates", [{"XYZ": 1}, {"USD": 0}, {"GBP": 2}, {"$": 1}, {"usd": 1, "USD": 2}])
def test_rates_that_cannot_be_meant_are_refused(rates):
    with pytest.raises(aid_core.InputError, match="purchasing"):
        parse_settings({"purchasing": {"currency": "GBP", "exchange_rates": rates}})
