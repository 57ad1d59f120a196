"""Price breaks, the cost of an order, backup suppliers and payments, through `plan`."""

import numpy as np
import pandas as pd
import pytest

from tests.network import chains

MONDAY = pd.Timestamp("2025-02-24")
ACME = {"supplier": "Acme", "unit_cost": 10.0, "price": 20.0}


def day(weeks, days=0):
    return MONDAY + pd.Timedelta(weeks=weeks, days=days)


def breaks(**by_item):
    rows = [("Acme", item, *one) for item, ladder in by_item.items() for one in ladder.items()]
    return pd.DataFrame(rows, columns=["supplier", "item", "min_quantity", "unit_cost"])


def weekly_values(plan):
    weeks = plan.stock_projection.merge(plan.orders[["item", "unit_cost"]])
    return (weeks["planned_order"] * weeks["unit_cost"]).groupby(weeks["week"]).sum().to_numpy()[1:]


def test_a_break_is_taken_if_it_beats_holding_waste_and_dead_stock(buy):
    steady = np.full(60, 20)
    rates = {"far": steady, "fresh": steady, "good": steady, "packed": steady, "slow": 0.3, "stocked": steady}
    lists = breaks(
        far={1000: 9.8},
        fresh={25: 9.5},
        good={100: 9, 2000: 8.8},
        packed={100: 9},
        slow={40: 8},
        stocked={100: 9},
    )
    terms = {"shelf_life": [None, 1, None, None, None, None], "pack_size": [None, None, None, 12, None, None]}
    plan = buy(rates, [20, 20, 20, 20, 0, 200], ACME | terms, price_lists=lists)
    orders = plan.orders.set_index("item")
    raised = orders[orders["quantity"] != orders["unconstrained_quantity"]]
    assert raised[["quantity", "unit_cost", "adjustment"]].T.to_dict("list") == {
        "good": [100, 9, "price_break"],
        "packed": [108, 9, "price_break"],
    }
    assert orders["reason"]["fresh"].endswith("5 more would save 12.50.")
    assert orders["break_quantity"].dropna().to_dict() == {"fresh": 25}
    assert plan.purchase_orders["top_up_value"].tolist() == [0]
    later = plan.stock_projection.query("item == 'good' and planned_order > 0")
    assert later["planned_order"].tolist() == [100, 100] and later["week"].diff().iloc[1] == pd.Timedelta(weeks=5)


@pytest.mark.slow
def test_a_list_that_starts_at_a_quantity_has_that_minimum(buy):
    plan = buy({"tea": 5}, price_lists=breaks(tea={50: 3, 500: 2.99}))
    assert plan.orders[["quantity", "unit_cost"]].iloc[0].tolist() == [50, 3]


@pytest.mark.slow
def test_a_budget_goes_to_needs_before_breaks_and_later_weeks_keep_to_it(buy):
    rates, lists = {"jam": 20, "oil": 20, "tea": 20}, breaks(jam={100: 9}, tea={100: 9.5})
    plan = buy(rates, 30, ACME | {"pack_size": 4}, None, {"budget": 1500}, price_lists=lists)
    orders = plan.orders.set_index("item")
    assert orders["adjustment"].dropna().to_dict() == {"jam": "price_break"} and orders["value"].sum() <= 1500
    plan = buy(rates, 0, ACME | {"pack_size": 4}, None, {"budget": 450})
    assert (weekly_values(plan) == 440).all() and (plan.stock_projection["planned_order"] % 4 == 0).all()
    assert plan.cash_plan["payments"].tolist() == [0] + [440] * 12
    assert plan.stock_projection.groupby("week")["expected_lost"].sum().iloc[-1] == pytest.approx(60 - 44, abs=4)


@pytest.mark.slow
def test_the_cost_of_an_order_makes_a_suppliers_orders_fewer_and_larger(buy):
    suppliers = {"supplier": ["Acme", "Bolt", "Cask"], "order_cost": [40, 40, None], "min_order_value": [0, 0, 500]}
    rates = {"a1": 20, "a2": 20, "b1": 20, "b2": 1, "c1": 20}
    items = ACME | {"supplier": ["Acme", "Acme", "Bolt", "Bolt", "Cask"]}
    plan = buy(rates, [25, 70, 150, 3, 25], items, suppliers=suppliers)
    orders = plan.orders.set_index("item")
    # The economic interval is sqrt(2 * 40 / (40 * 10 * 0.25 / 52)), or 6.4 weeks.
    assert orders["adjustment"].fillna("").tolist() == ["order_cost", "order_cost", "", "order_cost", "topped_up"]
    assert orders["unconstrained_quantity"]["a2"] == 0 < orders["unconstrained_quantity"]["b2"]
    assert orders["quantity"][["b1", "b2"]].tolist() == [0, 0] and "waits" in orders["reason"]["b2"]
    assert (orders["quantity"] + orders["on_hand"])[["a1", "a2"]].tolist() == pytest.approx([160, 160], abs=20)
    paid = plan.cash_plan.query("payments > 0")
    assert 2 <= (paid["supplier"] == "Acme").sum() <= 3
    assert paid.query("supplier == 'Cask'")["payments"].min() >= 500


def test_another_supplier_steps_in_where_that_pays(buy):
    names = ["closed", "dear", "slow", "stocked", "tiny"]
    items = ACME | {"supplier": ["Shut", *["Acme"] * 4], "lead_time_days": [7, *[42] * 4]}
    lists = {"supplier": [*["Bolt"] * 4, "Cask"], "item": names, "unit_cost": [12, 19.9, 12, 12, 12]}
    suppliers = {
        "supplier": ["Acme", "Bolt", "Cask", "Shut"],
        "lead_time_days": [None, 7, 7, None],
        "order_cost": [None, None, 5000, None],
        "closed_from": [None, None, None, day(0)],
        "closed_to": [None, None, None, day(2, 6)],
    }
    plan = buy(dict.fromkeys(names, 20), [25, 25, 25, 130, 25], items, price_lists=lists, suppliers=suppliers)
    orders = plan.orders.set_index("item")
    assert orders["supplier"].tolist() == ["Bolt", "Acme", "Bolt", "Acme", "Acme"]
    assert orders["usual_supplier"].dropna().to_dict() == {"closed": "Shut", "slow": "Acme"}
    assert orders["reason"]["closed"].startswith("From Bolt, since Shut takes no order this week.")
    slow = orders.loc["slow"]
    assert (slow["arrives"], slow["unit_cost"]) == (day(1), 12) and "Acme is too slow" in slow["reason"]
    weeks = plan.stock_projection.query("item == 'slow'")
    assert weeks["planned_order"].iloc[1] == slow["quantity"] and weeks["p_out"].iloc[1:].max() < 0.15
    assert plan.order_levels["bought_from"].tolist() == items["supplier"]


def test_payments_follow_deliveries_by_the_suppliers_days(buy):
    suppliers = {"supplier": ["Acme", "Bolt"], "payment_days": [28, 120]}
    on_order = {"item": ["jam"], "quantity": 7, "due": day(0, 2)}
    items = ACME | {"supplier": ["Acme", "Bolt"], "lead_time_days": 14}
    plan = buy({"jam": 20, "tea": 20}, 40, items, suppliers=suppliers, open_orders=on_order)
    cash, values = plan.cash_plan.set_index(["supplier", "period"]), plan.orders["value"]
    assert cash.loc["Acme"].index.tolist() == [day(week) for week in range(13)]
    assert cash.loc["Acme", "payments"].tolist()[:7] == [0, 0, 0, 0, 70, 0, values[0]]
    assert cash.loc["Acme", "payments"].iloc[7:].mean() == pytest.approx(200, rel=0.15)
    assert cash["committed"].sum() == 70
    assert cash.loc["Bolt", "payments"].tolist() == [0] * 19 + [values[1]]


@pytest.mark.slow
def test_a_warehouse_buys_by_the_lists_and_only_its_purchases_are_paid():
    lists = pd.DataFrame({"supplier": "Bolt", "item": "tea", "min_quantity": [0, 1000], "unit_cost": [1.8, 1.5]})
    plan = chains.plan(price_lists=lists, settings={"purchasing": {"budget": 2500}})
    tea = chains.of(plan.orders).loc["Depot"]
    assert tea[["supplier", "quantity", "unit_cost", "adjustment"]].tolist() == ["Bolt", 1000, 1.5, "price_break"]
    assert (chains.of(plan.order_levels)["cost_price"] == 1.8).all()
    paid = plan.cash_plan.groupby("supplier")["payments"].sum()
    assert paid["Bolt"] == 3000 and paid["Acme"] == pytest.approx(10 * 60 * 2, rel=0.2)
