"""`accuracy` and `drift`, each built from a few rows in the published schema."""

import numpy as np
import pytest

from tests.report.tables import AS_OF, LEVEL, week


@pytest.mark.slow
def test_accuracy_scores_known_demand_only(tables):
    items, plan = list("abcde"), {"as_of": week(-1)}
    statuses = ["sold", "no_demand", "stockout", "unknown", "not_launched"]
    tables.add("weekly_demand", item=items, week=AS_OF, status=statuses, demand=[10, 0, 99, None, 0])
    tables.add("order_levels_history", item=items, **plan, **LEVEL)
    means = {"mean": [11, 2, 5, 5, 5], "model_mean": [14, 2, 5, 5, 5], "baseline": 4}
    tables.add(
        "forecasts_history", item=items, week=AS_OF, horizon=1, override_reason=["", *[None] * 4], **plan, **means
    )
    tables.add("forecasts_history", week=week(1), horizon=2, mean=1, **plan)
    (row,) = tables.build("accuracy").to_dict("records")
    expected = {"series": 2, "demand": 10, "forecast": 13, "mae": 1.5, "rmse": 2.5**0.5, "wape": 0.3, "bias": 0.3}
    expected |= {"value_added": 1 - 6 / 10, "overrides": 1, "override_value_added": 1 - 1 / 4, "levels": 0}
    assert {name: row[name] for name in expected} == pytest.approx(expected)


def test_service_counts_the_weeks_that_each_level_covers(tables):
    items = ["enough", "exactly", "short", "perishable", "unknown"]
    tables.add(
        "weekly_demand", item=items, week=week(-1), status=["sold"] * 4 + ["unknown"], demand=[9, 5, 6, 99, None]
    )
    tables.add("weekly_demand", item=items, week=AS_OF, status="sold", demand=[9, 20, 20, 20, 99])
    tables.add("order_levels_history", item=items, as_of=week(-2), shelf_life=[None, 9, None, 1, None], **LEVEL)
    tables.add("forecasts_history", item=items, as_of=week(-2), week=AS_OF, horizon=2, mean=1)
    scored = tables.build("accuracy")[["levels", "target_service", "achieved_service"]]
    assert scored.to_numpy().tolist() == [[4, 0.95, 0.75]]


def test_shares_of_no_demand_are_null(tables):
    tables.add("weekly_demand", week=AS_OF, status="no_demand", demand=0)
    tables.add("order_levels_history", as_of=week(-1), **LEVEL)
    tables.add("forecasts_history", as_of=week(-1), week=AS_OF, horizon=1, mean=1, model_mean=1, baseline=0)
    assert tables.build("accuracy")[["wape", "bias", "value_added"]].isna().all(axis=None)


def drift(tables, rates, series=200, baseline=10, seed=0):
    """Plans that expect Poisson(10) each week, against demand at other `rates` in the last weeks."""
    items, random = list(map(str, range(series))), np.random.default_rng(seed)
    for table in ("weekly_demand", "forecasts_history", "order_levels_history"):
        tables.connection.execute(f"truncate {table}")
    for at, rate in enumerate(rates, 1 - len(rates)):
        plan = {"item": items, "as_of": week(at - 1)}
        tables.add("weekly_demand", item=items, week=week(at), status="sold", demand=random.poisson(rate, series))
        tables.add("forecasts_history", week=week(at), horizon=1, mean=10, model_mean=10, baseline=baseline, **plan)
        tables.add("order_levels_history", **plan, **LEVEL | {"lead_time": 0, "order_up_to": 15})
    return tables.build("accuracy", "drift")["measure"].tolist()


@pytest.mark.parametrize(
    ("rates", "baseline", "expected"),
    [
        ([10, 10, 10], 10, []),
        ([10, 10, 30], 10, []),
        ([15, 5, 15], 10, []),
        ([15, 15], 10, []),
        ([15, 15, 15, 10], 10, []),
        ([15, 15, 15], 10, ["bias", "service"]),
        ([6, 6, 6], 10, ["bias"]),
        ([6, 6, 6], 6, ["bias", "value_added"]),
    ],
)
def test_drift_needs_three_weeks_in_a_row(tables, rates, baseline, expected):
    assert drift(tables, rates, baseline=baseline) == expected


def test_chance_in_a_tiny_shop_is_no_drift(tables):
    assert not any(drift(tables, [10, 10, 10], series=1, baseline=8, seed=seed) for seed in range(10))


def test_the_pipeline_scores_its_own_earlier_plan(shop):
    forecasts = shop.query("from forecasts_history").merge(shop.query("from weekly_demand"))
    errors = (forecasts["mean"] - forecasts["demand"]).abs().groupby(forecasts["horizon"]).mean()
    accuracy = shop.query("from accuracy")
    assert accuracy["mae"].tolist() == pytest.approx(errors.tolist())
    assert accuracy["levels"].tolist() == [0, 7]
