"""When orders are placed and arrive, and what durations mean in each period. No forecast is made here."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import aid_core
from aid_core.assembly.inputs import Buying
from aid_core.assembly.master.durations import as_attributes, durations_used, with_units
from aid_core.domain.calendar import Calendar
from aid_core.domain.catalogue import catalogue_of
from aid_core.domain.durations import Duration
from aid_core.domain.panel import Panel
from aid_core.domain.periods import weekday
from aid_core.domain.problems import InputError
from aid_core.purchasing.sourcing import Sourcing
from aid_core.settings import parse_settings
from aid_core.settings.policy import DAY_NAMES

MONDAY = np.datetime64("2025-03-03")


def sourced(placed=0, period="day", shut=(), idle=0, supplier=None, item=None, **policy):
    """Acme's item and another, planned so many days after a Monday, or for March."""
    start = np.datetime64("2025-03-01") if period == "month" else MONDAY + placed
    dates = Calendar(period).after(start, np.arange(-70, 0))
    sales = np.full((2, 70), 20.0) * ~np.isin(weekday(dates), shut)
    catalogue = catalogue_of(pd.DataFrame({"supplier": ["Acme", None]}))
    panel = replace(Panel.of(sales, dates=dates, grain=period), catalogue=catalogue, idle=idle)
    panel = replace(panel, terms=pd.DataFrame(item or {}, index=range(2)))
    suppliers = supplier and pd.DataFrame([{"location": "all", "supplier": "Acme"} | supplier])
    return Sourcing.of(panel, parse_settings({"policy": policy}), Buying(suppliers))


def timing(found, row=0):
    policies = found.usual.policies
    return policies.wait[row], policies.lead_time[row], policies.review_period[row]


@pytest.mark.parametrize(
    ("text", "days", "periods"),
    [
        ("2 days", 2, [2, 1, 1]),
        ("3 Weeks", 21, [21, 3, 1]),
        ("1 month", 30, [30, 5, 1]),
        ("90d", 90, [90, 13, 3]),
        ("6 working days", 9, [9, 2, 1]),
        ("0 days", 0, [0, 0, 0]),
    ],
)
def test_a_unit_means_the_same_in_any_calendar(text, days, periods):
    calendars, duration = list(map(Calendar, ("day", "week", "month"))), Duration.of(text)
    assert [duration.days(one) for one in calendars] == [days] * 3
    assert [duration.periods(one) for one in calendars] == periods
    assert Duration.of(str(duration)) == duration


@pytest.mark.parametrize(
    ("period", "lead_time", "expected", "words"),
    [
        ("day", "2 days", (2, 2), "Lead time 2 days, orders every day"),
        ("week", 2, (2, 14), "Lead time 2 weeks, orders every week"),
        ("week", "10 days", (2, 10), "Lead time 10 days (planned as 2 weeks), orders every week"),
        ("month", 1, (1, 31), "Lead time 1 month, orders every month"),
        ("month", "2 days", (1, 2), "Lead time 2 days (planned as 1 month), orders every month"),
        ("month", "45 days", (2, 45), "Lead time 45 days (planned as 2 months), orders every month"),
    ],
)
def test_a_lead_time_keeps_its_days(period, lead_time, expected, words):
    for found in (sourced(period=period, lead_time=lead_time), sourced(period=period, item={"lead_time": lead_time})):
        assert (found.usual.policies.lead_time[0], found.usual.catalogue["lead_time_days"][0]) == expected
        assert durations_used(found.usual.catalogue, Calendar(period)) == words


def test_fridays_order_covers_the_weekend():
    week = [timing(sourced(day, order_days="Mon-Fri")) for day in (3, 4, 5, 6)]
    assert week == [(0, 1, 1), (0, 1, 3), (2, 1, 1), (1, 1, 1)]


def test_a_suppliers_days_beat_the_settings_and_an_items_beat_both():
    found = sourced(supplier={"order_days": "Tue Fri"}, order_days=["Mon"], shelf_life="4 days")
    assert [timing(found, row) for row in (0, 1)] == [(1, 1, 3), (0, 1, 7)]
    assert list(found.usual.catalogue["next_order"].dt.day) == [4, 3]
    assert timing(sourced(supplier={"order_days": "Tue Fri"}, item={"order_days": "Thu"})) == (3, 1, 7)
    words = durations_used(sourced(order_days=["Mon", "Thu"], shelf_life=4).usual.catalogue, Calendar("day"))
    assert words == "Lead time 1 day, orders on Mon Thu, shelf life 4 days"


def test_nothing_arrives_on_a_closed_sunday():
    friday, saturday = sourced(4, shut=[6]), sourced(5, shut=[6])
    assert [timing(friday), timing(saturday)] == [(0, 1, 2), (0, 2, 1)]
    assert saturday.usual.catalogue["lead_time_days"][0] == 1


def test_saturdays_sales_make_mondays_order_where_sunday_has_no_rows():
    found = sourced(6, shut=[6], idle=1, order_days=["Mon", "Thu"])
    assert timing(found) == (0, 2, 3)
    assert found.usual.catalogue["next_order"][0] == pd.Timestamp("2025-03-10")
    assert timing(sourced(6, shut=[6], order_days=["Mon", "Thu"])) == (1, 1, 3)


@pytest.mark.parametrize("seed", range(6))
def test_orders_follow_each_other_without_gap_or_overlap(seed):
    random = np.random.default_rng(seed)
    days, shut = (random.choice(7, size, replace=False) for size in random.integers([1, 0], [8, 3]))
    placed, lead_time, review = random.integers([0, 0, 1], [7, 6, 10]).tolist()
    named = [DAY_NAMES[day] for day in days]
    policies = sourced(placed, shut=shut, order_days=named, lead_time=lead_time, review_period=review).usual.policies
    covers, leads = policies.order_covers(90)[0], policies.order_leads(90)[0]
    orders = np.flatnonzero(covers)
    arrivals = orders + leads[orders]
    assert np.isin((placed + orders) % 7, days).all() and not np.isin((placed + arrivals) % 7, shut).any()
    assert (np.diff(arrivals) == covers[orders[:-1]]).all() and (np.diff(orders) >= review).all()
    assert (leads[orders] >= lead_time).all() and (leads[orders] <= lead_time + len(shut)).all()
    assert (policies.wait[0], policies.lead_time[0]) == (orders[0], leads[orders[0]])


def test_nobody_orders_on_a_holiday(monkeypatch):
    monkeypatch.setattr(
        "aid_core.purchasing.sourcing.closed_ahead", lambda _, days, __: np.tile(np.arange(days) == 3, (2, 1))
    )
    assert timing(sourced(order_days=["Mon", "Thu"])) == (0, 1, 7)


@pytest.mark.parametrize("has_rows", [False, True])
def test_the_eve_of_a_holiday_without_rows_makes_the_next_days_order(has_rows):
    sales = pd.DataFrame({"date": pd.date_range("2023-06-01", "2025-12-24")})
    sales = sales.merge(pd.DataFrame({"item": list("ABCD")}), how="cross")
    sales["quantity"] = np.random.default_rng(0).poisson(20, len(sales)) * (sales["date"].dt.strftime("%m%d") != "1225")
    settings = {"calendar": {"period": "day"}, "policy": {"lead_time": 1, "order_days": ["Mon", "Fri"]}}
    settings["forecast"] = {"engine": "smoothed", "approach": "conventional"}
    count = pd.DataFrame({"item": list("ABCD"), "on_hand": 30})
    found = aid_core.plan(sales[(sales["quantity"] > 0) | has_rows], inventory=count, settings=settings)
    assert ((found.orders["quantity"] > 0) != has_rows).all()


def test_a_closure_and_a_cycle_by_day():
    closed = {"order_days": "Mon Thu", "closed_from": MONDAY + 2, "closed_to": MONDAY + 8}
    assert timing(sourced(supplier=closed)) == (0, 1, 10)
    fortnightly = {"next_order": MONDAY - 12, "review_period": "2 weeks"}
    assert timing(sourced(supplier=fortnightly, order_days=["Mon"])) == (2, 1, 14)


@pytest.mark.parametrize(("period", "gaps"), [("day", [31, 30, 31]), ("week", [4, 5, 4]), ("month", [1, 1, 1])])
def test_a_monthly_supplier_keeps_its_day_of_the_month(period, gaps):
    found = sourced(period=period, supplier={"next_order": np.datetime64("2024-11-05"), "review_period": "1 month"})
    covers = found.usual.policies.covers[0]
    assert found.usual.catalogue["next_order"][0] == pd.Timestamp("2025-03-05")
    assert covers[covers > 0][:3].tolist() == gaps


def test_a_week_has_one_order_day_from_which_the_lead_time_counts():
    assert timing(sourced(period="week", order_days=["Thu"], lead_time="4 days")) == (0, 1, 1)
    assert timing(sourced(period="week", order_days=["Thu"], lead_time="5 days")) == (0, 2, 1)
    for period, days in (("week", ["Mon", "Thu"]), ("month", ["Mon"])):
        with pytest.raises(InputError, match=r'order_days .* Set period = "day"'):
            sourced(period=period, order_days=days)
        issues = sourced(period=period, supplier={"order_days": " ".join(days)}).issues
        assert [issue.check for issue in issues] == ["order_days"]


@pytest.mark.parametrize(("period", "life", "finer"), [("week", "3 days", "day"), ("month", "2 weeks", "week")])
def test_a_shelf_life_shorter_than_the_period_names_the_setting(period, life, finer):
    [issue] = sourced(period=period, shelf_life=life).issues
    assert f'period = "{finer}"' in issue.message
    assert not sourced(period=period, shelf_life="30 days").issues


def test_a_bare_number_has_the_limits_of_its_period():
    assert timing(sourced(lead_time=60)) == (0, 60, 1)
    with pytest.raises(InputError, match=r"lead_time = 60 .* at most a year, and that is 60 weeks"):
        sourced(period="week", lead_time=60)


def test_stored_weeks_get_their_units_back_only_where_they_agree():
    stored = pd.DataFrame({"lead_time": [2.0, 3, np.nan], "shelf_life": [1.0, 1, 1]})
    again = pd.DataFrame({"lead_time": ["10 days", "3", None], "shelf_life": ["3 days", "3 weeks", "1"]})
    found = with_units(stored, again)
    assert found["lead_time"].equals(again["lead_time"]) and found["shelf_life"].equals(stored["shelf_life"])
    assert list(as_attributes(stored.assign(order_days=7))) == ["lead_time", "shelf_life", "Order days"]
