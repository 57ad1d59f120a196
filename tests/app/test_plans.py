"""History, backfills, held plans and overrides."""

import json

import pandas as pd
import pytest

from aid_core.app.changes import release_plans
from aid_core.app.health import problems
from aid_core.app.run import PlanHeld
from aid_core.intake.settling import Intake
from aid_core.store.warehouse import open_warehouse
from tests.homes import QUICK, Shop, rows, sales, week

STOCK = pd.DataFrame({"location": "north", "item": ["000", "001", "002", "003"], "on_hand": 0})


def history(shop):
    return shop.query("select distinct as_of from forecasts_history order by all")["as_of"].tolist()


def override(item="000", date=None, forecast=None, in_stock=None, order_up_to=None, reason="why"):
    return {"location": "north"} | locals()


@pytest.mark.slow
def test_a_backfill_sees_no_later_sales_and_leaves_the_current_plan(shop, tmp_path):
    frame = pd.concat([sales(24), rows(("north", "late", week(22), 9))])
    shop.deliver(STOCK, "inventory")
    shop.run(frame)
    current = shop.plan()
    shop.run(by=week(19).date())
    assert history(shop) == [week(19), week(23)]
    assert all(current[name].equals(table) for name, table in shop.plan().items())
    assert shop.value("select count(distinct as_of) from orders_history") == 1

    then = Shop(tmp_path / "then")
    then.run(frame[frame["date"] <= week(19)])
    past = shop.query("from forecasts_history where as_of = ? order by all", week(19))
    pd.testing.assert_frame_equal(past, then.plan()["forecasts"])


@pytest.mark.slow
def test_history_is_kept_for_the_weeks_that_are_set_and_runs_name_their_inputs(shop, webhook):
    shop.configure(QUICK + f'[operations]\nhistory_weeks = 2\nwebhook = "{webhook.url}/secret"')
    for weeks in (20, 21, 22):
        shop.run(sales(22).query("date < @week(@weeks)"), name=f"until-{weeks}.csv")
    assert history(shop) == [week(20), week(21)]
    runs = shop.query("from runs")
    assert runs["is_current"].tolist() == [False, True]
    assert runs["input_files"].tolist() == ["2 sales until-21.csv", "3 sales until-22.csv"]
    assert json.loads(runs["settings"][1])["forecast"]["engine"] == "smoothed"
    assert "secret" not in runs["settings"][1]
    with open_warehouse(shop.home) as warehouse:
        kept = {int(folder.name): len(list(folder.iterdir())) for folder in shop.home.plan_files.iterdir()}
        earlier, current = warehouse.plans.find("published")
        assert kept == {earlier.plan: 4, current.plan: 5}


@pytest.mark.slow
def test_withdrawing_a_week_takes_its_plan_back_and_withdrawing_all_leaves_none(shop):
    shop.run(sales(20))
    before = shop.plan()
    shop.run(sales(1, start=week(20)))
    for number, expected in ((2, before), (1, {name: table.head(0) for name, table in before.items()})):
        with open_warehouse(shop.home) as warehouse:
            Intake(shop.home, shop.home.settings(), warehouse).withdraw(number)
        shop.run()
        for name, table in shop.plan().items():
            pd.testing.assert_frame_equal(table, expected[name], check_dtype=False)


@pytest.mark.slow
def test_a_bad_plan_is_held_until_it_is_released(shop):
    shop.run(sales(items=30))
    before = shop.plan()["forecasts"]
    for frame in (pd.DataFrame([override(date=week(20), forecast=1e6)]), None):
        with pytest.raises(PlanHeld, match="total forecast moved"):
            shop.run(frame, "overrides")
        pd.testing.assert_frame_equal(shop.plan()["forecasts"], before)
    assert shop.value("select severity from data_issues where check_name = 'plan_forecast_change'") == "error"
    assert pd.read_parquet(next(shop.home.held_plan.rglob("forecasts.parquet")))["mean"].max() == 1e6
    assert [problem.event for problem in problems(shop.home, shop.home.settings())] == ["held_plan"]
    release_plans(shop.home)
    shop.run()
    assert shop.value("select max(mean) from forecasts") == 1e6
    assert problems(shop.home, shop.home.settings()) == []


@pytest.mark.slow
def test_undoing_the_cause_ends_the_hold(shop):
    shop.run(sales(items=30))
    wrong = pd.DataFrame([override(date=week(20), forecast=1e6)])
    with pytest.raises(PlanHeld):
        shop.run(wrong, "overrides")
    shop.run(wrong.head(0), "overrides")
    assert problems(shop.home, shop.home.settings()) == []
    assert not shop.home.held_plan.exists()


@pytest.mark.slow
def test_new_shops_and_a_longer_lead_time_hold_nothing(shop):
    shop.deliver(
        pd.DataFrame({"location": "north", "item": [f"{n:03d}" for n in range(30)], "on_hand": 0}), "inventory"
    )
    shop.run(sales(items=30))
    shop.configure(QUICK + "[policy]\nreview_period = 20")
    shop.run(sales(items=30, locations=list("abcdefgh")))
    assert shop.value("select count(*) from order_levels where review_period = 20") == 270


@pytest.mark.slow
def test_overrides_flow_into_orders_and_survive_the_next_week(shop):
    frame = sales(21)
    frame.loc[(frame["item"] == "002") & (frame["date"] == week(10)), "quantity"] = 35
    shop.deliver(STOCK, "inventory")
    given = [
        override("000", date=week(22), forecast=90, reason="=fair"),
        override("001", order_up_to=7),
        override("002", date=week(10), in_stock=0),
    ]
    shop.deliver(pd.DataFrame(given), "overrides")
    shop.run(frame[frame["date"] < week(20)])
    shop.run(frame[frame["date"] == week(20)])

    forecast = shop.query("from forecasts where override_reason is not null").iloc[0]
    assert (forecast["week"], forecast["mean"], forecast["override_reason"]) == (week(22), 90, "=fair")
    assert 12 < forecast["model_mean"] < 28
    orders = shop.query("from orders order by item")
    assert orders["quantity"][0] > orders["model_quantity"][0] + 50
    assert orders["quantity"][1] == 7 < orders["model_quantity"][1]
    assert orders["quantity"][3] == orders["model_quantity"][3]
    assert shop.query(
        "select item, source, override_reason from stockouts where source != 'sold_out'"
    ).values.tolist() == [["002", "override", "why"]]
    beside = shop.query("from overrides order by item")
    assert beside["model_value"].tolist() == [
        forecast["model_mean"],
        shop.value("select model_order_up_to from order_levels where item = '001'"),
        1,
    ]
