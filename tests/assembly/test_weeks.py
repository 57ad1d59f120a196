"""Rows become weeks, and unknown is never zero."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aid_core.assembly.readings import inputs_of, panel_of
from aid_core.purchasing.sourcing import buying_terms
from aid_core.reading import read_frame
from aid_core.settings import Settings, parse_settings
from tests.homes import Seen, rows, sales, week


def assemble(frame, grain="week", **calendar):
    settings = parse_settings({"calendar": calendar})
    panel, issues = panel_of(read_frame(frame, "sales", settings, grain=grain), grain, settings.calendar)
    return panel, {issue.check for issue in issues}


def daily(first, last, items=6, closed=()):
    days = [day for day in pd.date_range(first, last) if day.day_name() not in closed]
    return rows(*[("north", str(item), day, 3) for item in range(items) for day in days])


def inputs(**frames):
    readings = {kind.replace("_", "-"): frame for kind, frame in frames.items()}
    settings = Settings()
    readings = {kind: read_frame(frame, kind, settings) for kind, frame in readings.items()}
    return Seen(inputs_of(readings, settings, buying_terms))


def test_empty_cells_are_unknown_and_later_weeks_keep_their_dates():
    panel, _ = assemble(rows(*[("a", "x", week(at), value) for at, value in enumerate([10, None, None, 10])]))
    np.testing.assert_array_equal(panel.sales, [[10, np.nan, np.nan, 10]])
    assert panel.as_of == week(3).date()


def test_a_series_without_rows_sold_nothing_to_the_end_of_the_file():
    panel, _ = assemble(pd.concat([sales(12, 1), rows(("north", "x", week(0), 2), ("north", "x", week(4), 1))]))
    assert panel.sales[1].tolist() == [2, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0]


def test_a_week_without_any_rows_is_unknown_and_reported():
    frame = sales(12)
    panel, checks = assemble(frame[frame["date"] != week(5)])
    assert np.isnan(panel.sales).all(axis=0).nonzero()[0].tolist() == [5]
    assert "missing_week" in checks


def test_a_busy_location_without_rows_is_unknown_but_a_quiet_one_sold_nothing():
    frame = sales(12, locations=("north", "south"))
    frame = frame[(frame["location"] == "north") | (frame["date"] != week(5))]
    panel, _ = assemble(pd.concat([frame, rows(("kiosk", "000", week(0), 1), ("kiosk", "000", week(7), 1))]))
    assert panel.keys["location"][np.isnan(panel.sales).any(axis=1)].tolist() == ["south"] * 4


def test_days_that_end_on_a_wednesday_leave_the_week_out():
    panel, checks = assemble(daily("2024-01-01", "2024-01-24"))
    assert (panel.as_of, panel.sales[0].tolist(), checks) == (week(2).date(), [21, 21, 21], {"incomplete_week"})


def test_a_saturday_ends_the_week_of_shops_that_close_on_sundays():
    assert assemble(daily("2024-01-01", "2024-01-27", closed=["Sunday"]))[0].as_of == week(3).date()
    assert assemble(daily("2024-01-01", "2024-01-27"))[0].as_of == week(2).date()


def test_a_location_that_stops_in_mid_week_is_unknown_there():
    frame = pd.concat([daily("2024-01-01", "2024-01-28"), daily("2024-01-01", "2024-01-24").assign(location="south")])
    panel, checks = assemble(frame)
    np.testing.assert_array_equal(panel.sales[[0, -1], -1], [21, np.nan])
    assert "partial_week" in checks


def test_returns_beyond_sales_are_no_demand_and_reported():
    panel, checks = assemble(rows(*[("a", "x", week(at), value) for at, value in enumerate([5, -2, 4])]))
    assert (panel.sales.tolist(), panel.net_returns.tolist()) == ([[5, 0, 4]], [[False, True, False]])
    assert "returns" in checks


def test_week_53_is_a_week():
    mondays = ["2020-12-21", "2020-12-28", "2021-01-04"]
    assert assemble(rows(*[("a", "x", day, 1) for day in mondays]))[0].dates.astype(str).tolist() == mondays


def test_weeks_start_with_weekly_data_unless_set():
    assert assemble(sales(5, start="2024-01-04"))[0].as_of.strftime("%A") == "Thursday"
    assert assemble(daily("2024-01-01", "2024-01-31"), week_start="sunday")[0].as_of.isoformat() == "2024-01-21"


def test_days_add_up_to_months():
    panel, _ = assemble(daily("2024-01-01", "2024-03-10"), grain="month")
    assert panel.sales[0].tolist() == [93, 87]


@given(st.integers(0, 6), st.integers(20, 50), st.integers(0, 2**31))
def test_complete_weeks_keep_every_unit_whatever_the_order_of_rows(offset, days, seed):
    random, first = np.random.default_rng(seed), week(0) + pd.Timedelta(days=offset)
    frame = daily(first, first + pd.Timedelta(days=days))
    frame = frame.assign(quantity=random.integers(1, 9, len(frame))).sample(frac=1, random_state=random)
    panel, _ = assemble(frame)
    weeks = frame.groupby(frame["date"].dt.to_period("W").dt.start_time)
    complete = weeks["quantity"].sum()[weeks["date"].nunique() == 7]
    assert dict(zip(pd.to_datetime(panel.dates), panel.sales.sum(axis=0), strict=True)) == complete.to_dict()


def test_items_without_a_location_apply_everywhere_and_unsold_ones_are_planned():
    items = pd.DataFrame({"item": ["000", "001"], "lead_time": [3, None], "family": ["tea", "milk"]})
    found = inputs(sales=sales(6, 2, ("north", "south")), items=items)
    np.testing.assert_array_equal(found.panel.terms["lead_time"], [3, np.nan, 3, np.nan])
    grown = inputs(sales=sales(6, 2), items=pd.DataFrame({"location": "north", "item": ["new"], "family": "tea"}))
    assert grown.panel.keys["item"].tolist() == ["000", "001", "new"]
    assert [issue.item for issue in grown.issues] == ["new"]


@pytest.mark.parametrize(("due", "arriving", "overdue"), [(6, [7], False), (8, [0, 0, 7], False), (4, [7], True)])
def test_open_orders_arrive_in_the_week_of_their_date(due, arriving, overdue):
    found = inputs(
        sales=sales(6, 1),
        inventory=rows(("north", "000", 5), ("north", "stray", 1), columns=["location", "item", "on_hand"]),
        open_orders=rows(
            ("north", "000", week(due) + pd.Timedelta(days=3), 7), columns=["location", "item", "due", "quantity"]
        ),
    )
    assert (found.stock.on_hand.tolist(), found.stock.arriving.tolist()) == ([5], [arriving])
    assert [issue.check for issue in found.issues] == ["unmatched_identifier"] + [
        "overdue_order",
        "overdue_question",
    ] * overdue
