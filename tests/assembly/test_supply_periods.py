"""Counts and orders by the day and by the month."""

from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import pytest

from aid_core.assembly.supply.count_days import is_opening_stock
from aid_core.domain.calendar import Calendar
from aid_core.domain.deliveries import Delivery
from aid_core.orders.numbers import reference
from aid_core.orders.placing import placed_on
from tests.assembly.supply import ITEMS, checks, count, day, each, monthly_sales, placed, rows, sales, seen
from tests.homes import QUICK
from tests.routine import Retailer, without_delays


@pytest.mark.parametrize(("age", "is_stale"), [(0, False), (1, False), (7, False), (8, True)])
def test_a_daily_home_moves_a_count_by_the_sales_since_and_trusts_it_for_a_week(age, is_stale):
    found = seen("day", sales(), count(100, -age))
    assert each(found.stock.on_hand) == 100 - 10 * age
    assert checks(found) == ({"stale_inventory"} if is_stale else set())
    assert found.doubtful.any() == is_stale


def test_each_days_count_is_that_days_closing_stock_and_no_others():
    closing = seen("day", sales(), count(0, -3), count(7, -1), count(5, 1)).panel.closing_stock
    np.testing.assert_array_equal(closing[0, -5:], [np.nan, 0, np.nan, 7, np.nan])


@pytest.mark.parametrize(("last", "closed"), [(0, ()), (-1, (6,))])
def test_a_count_of_the_morning_after_the_sales_is_the_stock_that_they_left(last, closed):
    found = seen("day", sales(last=last, closed=closed), count(40, 1))
    assert each(found.stock.on_hand) == 40
    assert not checks(found)


@pytest.mark.parametrize(
    ("came", "is_opening"), [("2024-07-01 06:00", True), ("2024-07-01 17:00", False), ("2024-07-02 06:00", False)]
)
def test_a_count_that_comes_alone_was_made_before_opening_only_if_it_came_that_morning(came, is_opening, monkeypatch):
    monkeypatch.setattr("aid_core.domain.clock._zone", UTC)
    at, monday = datetime.fromisoformat(came), date(2024, 7, 1)
    file = Delivery(2, "inventory", "stock.csv", None, "", at, received_on=at.date(), batch=2)
    assert is_opening_stock(file, monday, monday, [], date(2024, 6, 30)) == is_opening


@pytest.mark.slow
def test_due_days_fall_in_their_own_day_or_month():
    orders = pd.concat([rows("quantity", units, due, "due") for units, due in ((1, 1), (2, 3), (4, 32))])
    by_day = each(seen("day", sales(), count(9), open_orders=orders).stock.arriving)
    assert by_day == [1, 0, 2, *[0] * 28, 4]
    assert each(seen("month", monthly_sales(), count(9), open_orders=orders).stock.arriving) == [3, 4]


@pytest.mark.parametrize(("now", "on_order", "topics"), [(140, 0, {}), (90, 50, {"overdue_order": "coming"})])
def test_the_days_count_tells_whether_the_days_delivery_came(now, on_order, topics):
    orders = pd.concat([placed(50, -1, 0), placed(50, 0, 1)])
    found = seen("day", sales(), count(110, -2), count(100, -1), count(now), placed_orders=orders)
    assert each(found.stock.arriving.sum(axis=1)) == 50 + on_order
    assert found.assumed == topics


@pytest.mark.slow
def test_between_weekly_counts_a_daily_homes_orders_come_when_they_are_due():
    found = seen("day", sales(), count(100, -5), placed_orders=pd.concat([placed(30, -3, -2), placed(40, 0, 2)]))
    assert each(found.stock.on_hand) == 80
    assert each(found.stock.arriving) == [0, 40]
    assert found.stock.sources.received[["ago", "quantity"]].drop_duplicates().to_numpy().tolist() == [[2, 30]]
    assert not checks(found)


@pytest.mark.slow
def test_goods_that_are_in_a_count_of_their_own_due_day_are_not_suspected_of_being_early():
    items = pd.DataFrame({"item": ITEMS, "pack_size": 24})
    found = seen("week", sales(), count(100, -7), count(53, 1), items=items, placed_orders=placed(24, -6, 1))
    assert each(found.stock.on_hand + found.stock.arriving.sum(axis=1)) == 53
    assert not found.assumed


def test_a_spot_check_between_weekly_counts_asks_nothing_about_the_rest():
    found = seen("day", sales(), count(170, -10), count(100, -3), count(66, items=ITEMS[:1]))
    assert found.stock.on_hand.tolist() == [66, *[70] * 5]
    assert not checks(found)


@pytest.mark.parametrize("late", [0, 2])
@pytest.mark.slow
def test_a_daily_count_that_lacks_aisles_is_asked_about_even_if_it_comes_late(late):
    found = seen("day", sales(), count(110, -2 - late), count(100, -1 - late), count(90, -late, items=ITEMS[:2]))
    assert each(found.stock.on_hand) == 90 - 10 * late
    assert found.assumed == {"missing_counts": "keep"}


@pytest.mark.parametrize(("sold", "topics"), [(0, {}), (10, {"old_count": "use"})])
@pytest.mark.slow
def test_a_count_like_yesterdays_is_odd_only_if_something_was_sold(sold, topics):
    assert seen("day", pd.concat([sales(last=-1), rows("quantity", sold, 0)]), count(9, -1), count(9)).assumed == topics


@pytest.mark.parametrize(("on", "on_hand"), [(0, 400), (1, 400), (-1, 400), (-15, 250), (15, 538)])
@pytest.mark.slow
def test_a_monthly_home_moves_a_count_by_its_share_of_the_month(on, on_hand):
    found = seen("month", monthly_sales(), count(400, on))
    assert each(found.stock.on_hand) == on_hand
    assert checks(found) <= {"estimated_count"}
    assert not found.doubtful.any()


# Of the 150 units that were sold after a count of 100, 50 can only have come with the order.
@pytest.mark.parametrize(("now", "on_order"), [(700, 0), (100, 550)])
@pytest.mark.slow
def test_counts_in_mid_month_tell_whether_an_order_came(now, on_order):
    found = seen("month", monthly_sales(), count(400, -46), count(now, -15), placed_orders=placed(600, -60, -25))
    assert each(found.stock.arriving.sum(axis=1)) == on_order


@pytest.mark.parametrize(
    ("period", "as_of", "today", "current", "placed_day"),
    [
        ("day", "2024-06-29", "2024-07-01", "2024-06-29", "2024-07-01"),
        ("day", "2024-06-29", "2024-07-02", "2024-07-01", "2024-06-30"),
        ("day", "2024-06-29", "2025-01-01", "2024-06-29", "2024-06-30"),
        ("month", "2024-01-01", "2024-02-29", "2024-01-01", "2024-02-29"),
        ("month", "2024-01-01", "2024-03-01", "2024-02-01", "2024-02-01"),
    ],
)
def test_a_plan_is_placed_today_unless_it_is_placed_late(period, as_of, today, current, placed_day):
    today, current = map(date.fromisoformat, (today, current))
    found = placed_on(pd.Series([as_of], dtype="datetime64[s]"), today, Calendar(period), current)
    assert found[0] == pd.Timestamp(placed_day)


@pytest.mark.slow
def test_what_a_shops_count_leaves_out_is_judged_on_that_shops_own_day(tmp_path, monkeypatch):
    without_delays(monkeypatch)
    sold = pd.concat(sales().assign(location=name) for name in ("North", "South"))
    counts = [count(40, -7).assign(location="North"), count(90, -7).assign(location="South")]
    counts += [count(5, -3, items=ITEMS[1:]).assign(location="North"), count(20, 0).assign(location="South")]
    home = Retailer(tmp_path, QUICK)
    home.load(sold)
    for both in (counts[:2], counts[2:]):
        home.load(pd.concat(both), "inventory")
    first = home.inputs().stock.sources.counts.iloc[0]
    assert (first["basis"], first["counted_on"]) == ("not listed", day(-3))


def test_plans_of_a_day_a_week_and_a_month_that_begin_together_have_their_own_numbers():
    assert len({reference("Acme", "North", date(2024, 7, 1), period=one) for one in ("day", "week", "month")}) == 3


@pytest.mark.parametrize(("had", "topics"), [(105, []), (200, ["missing_counts"])])
def test_one_item_that_a_friday_count_without_zeroes_lacks_may_have_sold_its_whole_week(had, topics):
    weeks = pd.date_range(end=day(-6), periods=12, freq="7D")
    sold = pd.concat(pd.DataFrame({"item": ITEMS, "date": week, "quantity": 700}) for week in weeks)
    found = seen("week", sold, count(10 * had, -9), count(10 * had - 700, -2, items=ITEMS[1:]))
    assert list(found.assumed) == topics


@pytest.mark.parametrize(("counted", "on_order"), [(60, 70), (10, 40)])
def test_what_sold_beyond_a_midweek_count_came_on_the_order_that_was_missing_from_it(counted, on_order):
    counts = count(counted + 70, -11), count(counted, -4)
    found = seen("week", sales(), *counts, placed_orders=placed(70, -13, -4).assign(as_of=day(-20)))
    assert each(found.stock.arriving.sum(axis=1)) == on_order


@pytest.mark.parametrize(
    ("before", "now", "days", "is_asked"),
    [(100, 8, 7, True), (100, 95, 7, False), (100, 0, 7, False), (80, 9, 7, False), (100, 8, 2, False)],
)
def test_a_lean_shop_that_counts_cases_is_asked_and_one_that_ran_down_is_not(before, now, days, is_asked):
    found = seen("week", sales(), count(before, -days), count(now))
    assert ("odd_count" in found.assumed) == is_asked
