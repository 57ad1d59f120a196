"""`exception_reasons` and `exceptions`, built from a few rows in the published schema."""

import pytest

from tests.report.tables import AS_OF, LEVEL, week

SHORT = {"expected_lost_before_arrival": 7, "p_out_before_arrival": 0.9}
CUT = {"on_hand": 9, "unconstrained_quantity": 12, "expected_lost_by_cut": 4, "expected_service_level": 0.4}
RISK = {"on_hand": 20, "expected_lost_sales": 2, "expected_service_level": 0.4}


def plan(tables, item="a", location="all", status="sold", idle=0, source=None, price=None, previous=10, **order):
    """A series that sold 10 a week but for its last `idle` weeks, and is forecast at 10, with a level of 25."""
    key, level = {"item": item, "location": location}, order.pop("level", {})
    ahead = {**key, "week": [week(at) for at in range(1, 5)], "horizon": [1, 2, 3, 4]}
    idle = max(idle, status != "sold")
    past = {"status": [status] * idle + ["sold"] * (40 - idle), "sales": [0] * idle + [10] * (40 - idle)}
    tables.add("weekly_demand", **key, week=[week(-at) for at in range(40)], stockout_probability=0.9, **past)
    tables.add("forecasts", as_of=AS_OF, mean=10, model_mean=10, baseline=3, **ahead)
    tables.add("forecasts_history", as_of=week(-1), model_mean=previous, **ahead)
    tables.add("order_levels_history", **key, as_of=week(-1))
    tables.add("order_levels", **key, as_of=AS_OF, **LEVEL | level)
    tables.add("series_notes", **key, as_of=AS_OF, unit_price=price, p_on_sale=0.25)
    if source:
        tables.add("stockouts", **key, last_week=AS_OF, weeks=2, source=source, lost_sales=20)
    if order:
        usual = dict.fromkeys(["on_order", "quantity", "unconstrained_quantity", "left_out", *SHORT], 0)
        usual["to_place"] = max(order.get("quantity", 0) - order.get("placed", 0), 0)
        tables.add("orders", **key, as_of=AS_OF, arrives=week(2), **usual | order)
        tables.add("stock_counts", **key, as_of=AS_OF, basis="counted")


def exceptions(tables):
    return tables.build("exception_reasons", "exceptions")


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ({}, None),
        ({"on_hand": 25}, None),
        ({"status": "stockout", "source": "detected"}, ("out_of_stock", 9, "since the week of 2025-05-19")),
        ({"status": "stockout", "source": "detected", "on_hand": 20}, ("out_of_stock", 9, "20 on the books")),
        ({"status": "stockout", "source": "availability"}, ("out_of_stock", 9, "since the week of 2025-05-26")),
        ({"status": "stockout", "source": "availability", "on_hand": 20}, None),
        ({"on_hand": 0, "quantity": 18, **SHORT}, ("out_of_stock", 7, "Place the order for 18 today")),
        ({"on_hand": 0, "on_order": 30}, None),
        ({"status": "stockout", "source": "count", "on_hand": 0, "on_order": 30}, None),
        ({"on_hand": 0, **SHORT, "level": {"item_status": "not stocked"}}, None),
        ({"on_hand": 3, **SHORT}, ("will_run_out", 7, "90% likely")),
        ({"on_hand": 12, "expected_lost_before_arrival": 0.6, "p_out_before_arrival": 0.3}, None),
        ({"on_hand": 12, **SHORT, "p_out_before_arrival": 0.3}, ("will_run_out", 7, "30% likely")),
        ({"on_hand": 100, "on_order": 100}, ("overstocked", 45, "20 weeks. Cut or put back the open order")),
        ({"on_hand": 200, "level": {"pack_size": 200}}, None),
        ({"status": "discontinued", "idle": 9, "on_hand": 500}, ("dying", 500, "no sale for 9 weeks, with 500")),
        ({"status": "no_demand", "idle": 21, "on_hand": 30}, ("dying", 30, "Dead stock: no sale for 21 weeks")),
        ({"status": "stockout", "source": "count", "idle": 21, "on_hand": 30}, None),
        ({"status": "discontinued", "idle": 9}, ("dying", 1.5, "discontinued: no sale for 9 weeks")),
        ({"status": "discontinued", "idle": 30, "on_hand": 0, **SHORT}, ("dormant", 5, "Is it still sold?")),
        (
            {"status": "stockout", "idle": 30, "on_hand": 0, **SHORT, "level": {"item_status": "active"}},
            ("out_of_stock", 7, "Nothing on hand"),
        ),
        ({**CUT, "adjustment": "put_off", "min_order_value": 500}, ("put_off", 4, "shortage is 60%")),
        ({**CUT, "adjustment": "budget", "quantity": 6}, ("over_budget", 4, "from 12 to 6")),
        ({**CUT, "adjustment": "budget", "expected_lost_by_cut": 0.1, "expected_service_level": 0.9}, None),
        ({**CUT, "adjustment": "no_cost"}, ("no_cost", 12, "cannot be bought under the budget")),
        ({"on_hand": 9, "quantity": 16, "doubtful": "The count is old."}, ("doubtful_order", 16, "count is old.")),
        ({"on_hand": 3, "quantity": 72, "placed": 72, **SHORT}, ("will_run_out", 7, "the 72 placed to come sooner.")),
        ({"on_hand": 3, "quantity": 72, "placed": 60, **SHORT}, ("will_run_out", 7, "place the other 12 today")),
        (
            {"on_hand": 0, "quantity": 72, "placed": 60, "left_out": 12, **SHORT},
            ("out_of_stock", 7, "Ask for the 60 placed to come sooner."),
        ),
        ({"on_hand": 3, "quantity": 9, "placed": 0, "left_out": 9, **SHORT}, ("will_run_out", 7, "9 were left out")),
        ({"on_hand": 10, "quantity": 15, "placed": 190}, ("overstocked", 45, "190 placed for this plan")),
        ({**RISK, "quantity": 120, "placed": 36}, ("second_order", 2, "Place a second order for 84.")),
        ({**RISK, "quantity": 120, "placed": 36, "to_place": 0}, ("second_order", 2, "The budget leaves no room")),
        ({**RISK, "quantity": 24, "placed": 18, "left_out": 6}, None),
        ({**RISK, "quantity": 24, "placed": 18, "expected_service_level": 0.8}, None),
        (
            {**RISK, "quantity": 60, "placed": 6, "left_out": 54, "expected_lost_sales": 8},
            ("second_order", 8, "If the cut was not meant"),
        ),
        ({**RISK, "quantity": 60, "placed": 0, "left_out": 60, "expected_lost_sales": 8}, None),
        ({**CUT, "adjustment": "put_off", "min_order_value": 500, "placed": 12}, None),
        ({"previous": 12}, None),
        ({"previous": 30}, ("forecast_moved", 20, "fell from 30.0 to 10.0")),
    ],
)
def test_each_kind_says_what_is_at_stake_and_what_to_do(tables, case, expected):
    plan(tables, **case)
    found = exceptions(tables)
    assert list(found["kinds"]) == ([expected[0]] if expected else [])
    for row in found.itertuples():
        assert row.units_at_stake == pytest.approx(expected[1])
        assert expected[2] in row.message
    assert tables.build("exception_reasons")[["finding", "action"]].notna().all(axis=None)


def test_a_series_appears_once_with_all_its_reasons(tables):
    plan(tables, previous=30, price=2, on_hand=3, **SHORT)
    (row,) = exceptions(tables).itertuples()
    assert (row.kind, row.kinds, row.value_at_stake) == ("forecast_moved", "forecast_moved, will_run_out", 40)
    assert row.message.index("fell from") < row.message.index("90% likely")


def test_a_live_series_without_a_count_or_a_cost_is_named_where_others_have_one(tables):
    plan(tables, "fine", on_hand=25, level={"cost_price": 1})
    plan(tables, "free", on_hand=9, quantity=5, unconstrained_quantity=5)
    plan(tables, "postage")
    plan(tables, "gift card", level={"item_status": "not stocked"})
    plan(tables, "gone", status="no_demand", idle=30)
    plan(tables, "unsold", location="closed")
    tables.add("data_issues", location="closed", item=None, check_name="closed_location")
    found = exceptions(tables)
    assert found[["item", "kinds"]].to_numpy().tolist() == [["postage", "no_count"], ["free", "no_cost"]]
    assert "set its status to non-stock" in found["message"][0]


def test_a_shortage_and_an_excess_of_one_item_point_to_each_other(tables):
    plan(tables, location="north", on_hand=3, **SHORT)
    plan(tables, location="south", on_hand=255)
    plan(tables, location="uncounted", status="no_demand", idle=30)
    tables.add("rebalancing", from_location="south", location="north", quantity=7, gain=6)
    said = exceptions(tables).set_index("location")["message"]
    assert "Transfer 7 from south" in said["north"]
    assert "Transfer 7 to north" in said["south"]


def test_only_recent_data_problems_other_than_returns_are_exceptions(tables):
    plan(tables)
    weeks, checks = [week(-9), week(-1), week(0)], ["freak_order", "freak_order", "returns"]
    tables.add("data_issues", week=weeks, check_name=checks, message=["Old.", "New.", "Returned."])
    assert exceptions(tables)[["kind", "message"]].to_numpy().tolist() == [
        ["data_problem", "Week of 2025-05-26, which sold 10: New."]
    ]


def test_overdue_lines_are_one_reason_to_chase_and_no_data_problem(tables):
    plan(tables, on_hand=25, on_order=30)
    late = {"purchase_order": ["A", "B"], "due": [week(-1), week(0)], "quantity": [10, 20], "sales_at_risk": [1, 2]}
    tables.add("overdue_lines", is_counted=True, **late)
    tables.add("order_lines", purchase_order="B", reference="ERP-7")
    tables.add("data_issues", check_name="overdue_order", message="It is overdue.")
    (row,) = exceptions(tables).itertuples()
    assert (row.kinds, row.units_at_stake) == ("overdue_order", 3)
    assert row.message.startswith("Overdue: 30 on A, ERP-7, due on 2025-05-26. Chase")


def test_money_ranks_and_a_missing_price_counts_as_the_median(tables):
    for item, price, lost in (("cheap", 1, 20), ("dear", 9, 5), ("unpriced", None, 6)):
        plan(tables, item, price=price, on_hand=0, expected_lost_before_arrival=lost)
    found = exceptions(tables).fillna(-1)
    assert found[["rank", "item", "value_at_stake"]].to_numpy().tolist() == [
        [1, "dear", 45],
        [2, "unpriced", -1],
        [3, "cheap", 20],
    ]


def test_excess_stock_is_valued_at_cost(tables):
    plan(tables, price=9, on_hand=255, level={"cost_price": 2})
    assert exceptions(tables)["value_at_stake"].tolist() == [200]


def test_a_shift_is_named_once(tables):
    for item in "ab":
        plan(tables, item)
    tables.connection.execute("update series_notes set shift = 'Demand has shifted.'")
    found = exceptions(tables)
    assert (found["item"].tolist(), found["kind"].tolist()) == (["a"], ["demand_shifted"])
