import pandas as pd
import pytest

from tests.homes import QUICK, Shop, sales, week


def test_purchase_orders_from_one_week_to_the_next(tmp_path):
    shop, history = Shop(tmp_path, QUICK + "[purchasing]\nbudget = 400\n"), sales(31, locations=("north", "south"))
    items = pd.DataFrame({"SKU": ["000", "001", "002", "003"], "Vendor": ["A", "A", "B", "B"], "Cost": [1, 2, 1, 2]})
    closed = {"closed_from": [None, week(31)], "closed_to": [None, week(33)]}
    ordered = pd.date_range(week(0), periods=20, freq="7D")
    received = ordered + pd.to_timedelta([7, 14, 14, 30] * 5, "D")
    shop.deliver(items, "items")
    shop.deliver(pd.DataFrame({"supplier": ["A", "B"], "min_order_value": 50} | closed), "suppliers")
    shop.deliver(pd.DataFrame({"supplier": "A", "ordered": ordered, "received": received}), "receipts")
    counts = history[["location", "item"]].drop_duplicates()
    shop.deliver(counts.assign(on_hand=60), "inventory")
    shop.run(history[history["date"] < week(30)])

    assert shop.query("select Vendor, Cost from items where item = '003'").to_numpy().tolist() == [["B", 2]] * 2
    assert shop.query("select supplier, receipts from lead_times").to_numpy().tolist() == [["A", 20]]
    total = shop.value("select sum(value) from purchase_orders")
    assert 398 <= total <= 400 and total == pytest.approx(shop.value("select sum(value) from orders"))
    assert shop.value("select min(value) from purchase_orders") >= 50
    first = set(shop.query("from purchase_orders")["purchase_order"])

    shop.deliver(counts.assign(on_hand=30), "inventory")
    shop.run(history[history["date"] == week(30)])
    second = shop.query("from purchase_orders")
    assert set(second["supplier"]) == {"A"} and first.isdisjoint(second["purchase_order"])
    assert shop.value("select count(distinct as_of) from purchase_orders_history") == 2
