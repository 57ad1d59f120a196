import numpy as np
import pandas as pd
import pytest

from aid_core.quality import check_plan, plan_totals


def plan(series=100, weekly=10.0, order=10.0, horizon=8):
    rows = pd.DataFrame({"row": np.arange(series)})
    quantiles = {f"q{level}": weekly * level / 50 for level in (50, 80, 90, 95, 99)}
    forecasts = rows.merge(pd.DataFrame({"horizon": np.arange(horizon) + 1}), how="cross")
    curve = pd.DataFrame({"service_level": [0.99, 0.9, 0.95], "order_up_to": np.array([4, 2, 3]) * weekly})
    return {
        "demand_classes": rows.assign(category="regular count"),
        "forecasts": forecasts.assign(mean=weekly, p_demand=1.0, **quantiles),
        "order_levels": rows.assign(order_up_to=3 * weekly),
        "service_curve": rows.merge(curve, how="cross"),
        "orders": rows.assign(quantity=order),
    }


def failed(tables, before=None):
    previous = plan_totals(before) if before else None
    return [issue.check for issue in check_plan(tables, len(tables["demand_classes"]), previous, 3.0)]


def test_totals():
    assert plan_totals(plan()) == {"series": 100, "forecast": 1000, "order_up_to": 3000, "order": 1000}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("now", "before"),
    [
        (plan(), None),
        (plan(weekly=25), plan()),
        (plan(order=30), plan(order=0)),
        (plan(order=0), plan(order=30)),
        (plan(series=1000), plan()),
        (plan(horizon=40), plan(horizon=1)),
        (plan(series=2, weekly=100), plan(series=2)),
        (plan(weekly=0.1, order=0), plan(weekly=0, order=0)),
        (plan() | {"orders": pd.DataFrame()}, plan()),
        (plan() | {"orders": plan()["orders"].head(3)}, plan()),
    ],
)
def test_ordinary_plans_pass(now, before):
    assert failed(now, before) == []


@pytest.mark.parametrize(
    ("now", "check"),
    [
        (plan(weekly=50), "plan_forecast_change"),
        (plan(weekly=1), "plan_forecast_change"),
        (plan(order=200), "plan_order_change"),
    ],
)
def test_a_total_far_from_the_last_plan_is_an_error(now, check):
    assert failed(now, plan()) == [check]


@pytest.mark.parametrize(
    ("table", "column", "value", "check"),
    [
        ("forecasts", "mean", np.nan, "plan_values"),
        ("forecasts", "p_demand", 1.5, "plan_values"),
        ("order_levels", "order_up_to", np.inf, "plan_values"),
        ("orders", "quantity", -1, "plan_values"),
        ("demand_classes", "category", None, "plan_values"),
        ("forecasts", "q99", 0, "plan_monotone"),
        ("service_curve", "order_up_to", 0, "plan_monotone"),
        ("forecasts", "horizon", 2, "plan_coverage"),
        ("order_levels", "row", 1, "plan_coverage"),
        ("orders", "row", 100, "plan_coverage"),
    ],
)
def test_one_wrong_cell_is_an_error(table, column, value, check):
    tables = plan()
    tables[table].loc[0, column] = value
    assert failed(tables) == [check]


def test_a_missing_forecast_week_is_an_error():
    assert failed(plan() | {"forecasts": plan()["forecasts"].iloc[1:]}) == ["plan_coverage"]
