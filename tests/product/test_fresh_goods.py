"""Goods that expire, from the frames that a user gives to the words that explain the order."""

import numpy as np
import pandas as pd
import pytest

import aid_core
from aid_core.report.explanation import explanation
from aid_core.report.series import Series

ITEMS = ["expired", "expiring", "good", "boxed"]
QUICK = {"forecast": {"engine": "smoothed", "approach": "conventional"}}
STEPS = {"day": "D", "week": "7D", "month": "MS"}


def planned(period, policy):
    """Four items that sell about 20 a period. The first three have 300 in stock, and the last comes in hundreds."""
    starts = pd.date_range("2022-01-03", periods=52, freq=STEPS[period])
    dates, ends = starts[:42], starts[42:] - pd.Timedelta(days=1)
    random = np.random.default_rng(0)
    sales = pd.concat(pd.DataFrame({"item": item, "date": dates, "quantity": random.poisson(20, 42)}) for item in ITEMS)
    lots = {"item": ITEMS, "on_hand": [300, 300, 300, 0], "date": ends[0], "expires": ends[[0, 1, 2, 2]]}
    items = {"item": ITEMS, "unit_cost": 2, "price": 7, "pack_size": [1, 1, 1, 100]}
    settings = QUICK | {"calendar": {"period": period}, "policy": policy}
    return aid_core.plan(sales, inventory=pd.DataFrame(lots), items=pd.DataFrame(items), settings=settings)


def said(plan, item):
    return " ".join(" ".join(part) for part in explanation(Series.from_plan(plan, "all", item)).values())


@pytest.mark.parametrize(
    ("period", "policy"),
    [
        ("day", {"shelf_life": "3 days", "holding_rate": 0.25}),
        ("week", {"shelf_life": 3}),
        pytest.param("month", {"shelf_life": "3 months", "fill_rate": 0.95}, marks=pytest.mark.slow),
    ],
)
def test_lots_that_have_expired_or_will_before_they_can_sell_are_no_cover(period, policy):
    plan = planned(period, policy)
    orders, health = plan.orders.set_index("item").loc[ITEMS], plan.stock_health.set_index("item").loc[ITEMS]
    assert orders["quantity"].iloc[:2].between(17, 35).all()
    assert orders["quantity"].iloc[2:].tolist() == [0, 100]
    assert orders["on_hand"].tolist() == [0, 300, 300, 0]
    assert orders["weeks_of_cover"].tolist() == pytest.approx([0, 1, 2, 0], abs=0.01)
    mean = plan.forecasts.pivot(index="item", columns="horizon", values="mean")
    assert orders["expected_waste"].tolist() == pytest.approx([0, 0, 0, 100 - mean.loc["boxed", 2:4].sum()], abs=1)
    unsold = [300, 300 - mean.loc["expiring", 1], 300 - mean.loc["good", :2].sum(), 0]
    assert (health["waste_value"] / 2).tolist() == pytest.approx(unsold)

    assert "300 are past their date" in said(plan, "expired")
    assert "will expire before they can sell" in said(plan, "expiring")
    boxed = said(plan, "boxed")
    assert "of its units expire unsold, which costs" in boxed and "at 2 each" in boxed
    assert ("A larger order would cost more" if period == "day" else "sets the order, whatever it wastes") in boxed
    assert period == "week" or "week" not in said(plan, "expiring").replace("weekday", "").lower()


def test_a_shelf_life_of_days_in_a_weekly_plan_names_the_setting_to_change():
    plan = planned("week", {"shelf_life": "3 days"})
    assert plan.data_issues["message"].str.contains('period = "day"').any()
