"""`accuracy`, `drift` and `exceptions`, each built from a few rows in the published schema."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from aid_core.store.catalog import query_of
from aid_core.store.connection import connect, literal

AS_OF = date(2025, 6, 2)
LEVEL = {"service_level": 0.95, "lead_time": 1, "review_period": 1, "order_up_to": 25}


def week(number):
    return AS_OF + timedelta(weeks=number)


class Tables:
    def __init__(self, connection):
        self.connection = connection

    def add(self, table, **columns):
        """A list gives a value for each row; anything else is the same in all."""
        rows = pd.DataFrame([{"location": "all", "item": "a"} | columns])
        lists = [name for name, values in columns.items() if isinstance(values, list | np.ndarray)]
        self.connection.register("added", (rows.explode(lists) if lists else rows).infer_objects())
        self.connection.execute(f"insert into {table} by name from added")

    def build(self, *names):
        for name in names:
            self.connection.execute(f"create or replace table {name} as {query_of(name)}")
        return self.connection.execute(f"from {names[-1]}").df()


@pytest.fixture
def tables(shop):
    with connect() as connection:
        connection.execute(f"attach {literal(shop.home.database)} as shop (read_only)")
        connection.execute("copy from database shop to memory (schema); detach shop")
        connection.execute("set variable current_as_of = ?", [AS_OF])
        yield Tables(connection)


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


def plan(tables, item="a", status="sold", source=None, price=None, previous=10, level=None, **order):
    """A series that is forecast at 10 a week, with a level of 25."""
    key = {"item": item, "as_of": AS_OF}
    ahead = {"item": item, "week": [week(at) for at in range(1, 5)], "horizon": [1, 2, 3, 4]}
    tables.add("weekly_demand", item=item, week=AS_OF, status=status, stockout_probability=0.9)
    tables.add("forecasts", as_of=AS_OF, mean=10, model_mean=10, baseline=3, **ahead)
    tables.add("forecasts_history", as_of=week(-1), model_mean=previous, **ahead)
    tables.add("order_levels_history", item=item, as_of=week(-1))
    tables.add("order_levels", **key, **LEVEL | (level or {}))
    tables.add("series_notes", **key, unit_price=price)
    if source:
        tables.add("stockouts", item=item, last_week=AS_OF, weeks=2, source=source)
    if order:
        usual = {"on_order": 0, "arrives": week(2), "expected_lost_before_arrival": 0, "p_out_before_arrival": 0}
        tables.add("orders", **key, **usual | order)


SHORT = {"expected_lost_before_arrival": 7, "p_out_before_arrival": 0.9}


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ({}, []),
        ({"on_hand": 25}, []),
        ({"status": "stockout", "source": "detected"}, [("out_of_stock", 9, "since the week of 2025-05-19")]),
        ({"status": "stockout", "source": "detected", "on_hand": 20}, [("out_of_stock", 9, "20 on the books")]),
        ({"status": "stockout", "source": "availability"}, [("out_of_stock", 9, "since the week of 2025-05-26")]),
        ({"status": "stockout", "source": "availability", "on_hand": 20}, []),
        ({"on_hand": 0, **SHORT}, [("out_of_stock", 7, "Nothing on hand")]),
        ({"on_hand": 0, "on_order": 30}, []),
        ({"on_hand": 3, **SHORT}, [("will_run_out", 7, "90% likely")]),
        ({"on_hand": 12, "expected_lost_before_arrival": 0.6, "p_out_before_arrival": 0.3}, []),
        ({"on_hand": 12, **SHORT, "p_out_before_arrival": 0.3}, [("will_run_out", 7, "30% likely")]),
        ({"on_hand": 100, "on_order": 100}, [("overstocked", 45, "200 on hand and on order")]),
        ({"on_hand": 200, "level": {"pack_size": 200}}, []),
        ({"status": "discontinued", "on_hand": 500}, [("dying", 500, "with 500 on hand")]),
        ({"status": "discontinued", "on_hand": 0, **SHORT}, []),
        ({"status": "discontinued"}, [("dying", 6, "looks discontinued.")]),
        ({"previous": 12}, []),
        ({"previous": 30}, [("forecast_moved", 20, "fell from 30.0 to 10.0")]),
    ],
)
def test_each_kind_of_exception(tables, case, expected):
    plan(tables, **case)
    found = tables.build("exceptions")
    assert list(found["kind"]) == [kind for kind, _, _ in expected]
    for row, (_, units, words) in zip(found.itertuples(), expected, strict=True):
        assert row.units_at_stake == pytest.approx(units)
        assert words in row.message


def test_only_recent_data_problems_are_exceptions(tables):
    plan(tables)
    tables.add("data_issues", week=[week(-9), week(-1)], message=["Old.", "New."])
    assert tables.build("exceptions")[["kind", "message"]].to_numpy().tolist() == [
        ["data_problem", "Week of 2025-05-26: New."]
    ]


def test_money_ranks_and_a_missing_price_counts_as_the_median(tables):
    for item, price, lost in (("cheap", 1, 20), ("dear", 9, 5), ("unpriced", None, 6)):
        plan(tables, item, price=price, on_hand=0, expected_lost_before_arrival=lost)
    found = tables.build("exceptions").fillna(-1)
    assert found[["rank", "item", "value_at_stake"]].to_numpy().tolist() == [
        [1, "dear", 45],
        [2, "unpriced", -1],
        [3, "cheap", 20],
    ]


def test_the_pipeline_scores_its_own_earlier_plan(shop):
    forecasts = shop.query("from forecasts_history").merge(shop.query("from weekly_demand"))
    errors = (forecasts["mean"] - forecasts["sales"]).abs().groupby(forecasts["horizon"]).mean()
    accuracy = shop.query("from accuracy")
    assert accuracy["mae"].tolist() == pytest.approx(errors.tolist())
    assert accuracy["levels"].tolist() == [0, 7]
