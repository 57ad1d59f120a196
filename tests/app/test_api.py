"""The public API, from frames."""

import numpy as np
import pandas as pd
import pytest

import aid_core
from tests.homes import assert_same_plan, rows, sales, week


@pytest.mark.slow
def test_plan_gives_the_published_figures(shop):
    stock = pd.DataFrame({"location": "north", "item": ["000", "002"], "on_hand": [3, 60]})
    shop.configure("[policy]\nlead_time = 2")
    shop.deliver(stock, "inventory")
    shop.run(sales())
    plan, published = aid_core.plan(sales(), inventory=stock, settings={"policy": {"lead_time": 2}}), shop.plan()
    typed = {name: getattr(plan, name)[list(table)].astype(table.dtypes) for name, table in published.items()}
    assert_same_plan(typed, published)


@pytest.mark.slow
def test_an_item_that_is_only_listed_borrows_from_the_others():
    plan = aid_core.plan(sales(), items=pd.DataFrame({"item": ["new"]}))
    assert plan.series_notes.set_index("item").loc["new", "basis"] == "similar items"
    assert 15 < plan.forecasts.query("item == 'new'")["mean"].mean() < 55
    assert set(plan.weekly_demand.query("item == 'new'")["status"]) == {"not_launched"}


@pytest.mark.slow
def test_a_closed_week_has_no_known_demand():
    frame = sales(30, 10)
    plan = aid_core.plan(frame.assign(quantity=frame["quantity"] * (frame["date"] != week(12))))
    closed = plan.weekly_demand[plan.weekly_demand["week"] == week(12)]
    assert (set(closed["status"]), set(closed["sales"]), closed["demand"].count()) == ({"unknown"}, {0}, 0)
    assert plan.stockouts.empty


@pytest.mark.slow
@pytest.mark.parametrize(("peak", "weeks"), [(0, 52), (26, 52), (0, 56), (0, 48)])
def test_one_year_of_history_does_not_count_the_season_twice(peak, weeks):
    rate = 20 * (1 + 0.6 * np.cos(2 * np.pi * (np.arange(weeks + 8) - peak) / 52.18))
    frame = sales(weeks, 40).assign(quantity=np.random.default_rng(0).poisson(rate[:weeks], (40, weeks)).ravel())
    forecast = aid_core.plan(frame).forecasts.groupby("horizon")["mean"].mean()
    assert forecast.sum() == pytest.approx(rate[weeks:].sum(), rel=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("growth", [0.988, 1.012])
def test_a_trend_of_the_whole_panel_is_followed(growth):
    rate = 20 * growth ** np.arange(-110, 8)
    frame = sales(110, 40).assign(quantity=np.random.default_rng(0).poisson(rate[:110], (40, 110)).ravel())
    forecast = aid_core.plan(frame).forecasts.groupby("horizon")["mean"].mean()
    assert forecast.sum() == pytest.approx(rate[110:].sum(), rel=0.06)


@pytest.mark.slow
def test_more_promotion_columns_than_are_used_is_reported():
    promotions = sales().drop(columns="quantity").assign(**{f"offer {number}": number for number in range(9)})
    assert aid_core.plan(sales(), promotions=promotions).data_issues["check_name"].tolist() == ["unused_promotions"]


@pytest.mark.parametrize(
    ("options", "cause"), [({"method": "magic"}, "method"), ({"level": 2}, "level"), ({"grain": "year"}, "grain")]
)
def test_classify_refuses_bad_arguments(options, cause):
    with pytest.raises(aid_core.InputError, match=cause):
        aid_core.classify(rows(("a", "x", week(0), 1)), **options)
