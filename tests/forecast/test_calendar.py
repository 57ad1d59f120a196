from dataclasses import replace

import numpy as np
import pandas as pd

from aid_core.domain.panel import Panel
from aid_core.forecast.calendar import events, public_holidays


def shops(rows=(), start="2020-12-21", periods=3, grain="week"):
    dates = np.datetime64(start) + np.arange(periods) * (7 if grain == "week" else 1)
    panel = Panel.of(np.ones((2, periods)), pd.DataFrame({"location": ["a", "b"], "item": "x"}), dates, grain)
    table = pd.DataFrame(rows, columns=["date", "event", "location"])
    return replace(panel, events=table.assign(date=pd.to_datetime(table["date"]))) if rows else panel


def days(occasions, name, series=0):
    return occasions.days[occasions.calendar[series], :, occasions.names.index(name)].tolist()


def test_holidays_fall_in_their_weeks_across_the_year_end_and_into_the_horizon():
    found = public_holidays(shops(periods=1), 2, "AT")
    assert days(found, "Christmas Day") == [1, 0, 0]
    assert days(found, "New Year's Day") == [0, 1, 0]
    assert days(found, "Epiphany") == [0, 0, 1]


def test_holidays_at_day_grain():
    assert days(public_holidays(shops(start="2020-12-23", grain="day"), 1, "US"), "Christmas Day") == [0, 0, 1, 0]


def test_no_country_and_no_calendar_give_no_occasions():
    for found in (public_holidays(shops(), 2, None), events(shops(), 2)):
        assert found.names == []
        assert found.days.shape == (1, 5, 0)


def test_a_period_counts_its_days_once_and_days_outside_are_dropped():
    lockdown = [(day, "lockdown", None) for day in pd.date_range("2020-12-26", "2021-01-05")]
    outside = [("2020-12-20", "before", None), ("2021-01-18", "after", None)]
    found = events(shops(lockdown + lockdown + outside), 1)
    assert found.names == ["lockdown"]
    assert days(found, "lockdown") == [2, 7, 2, 0]


def test_a_local_event_reaches_its_own_location_only():
    found = events(shops([("2020-12-22", "fair", "b"), ("2020-12-29", "sale", None), ("2020-12-29", "fair", "z")]), 0)
    assert (days(found, "fair", 0), days(found, "fair", 1)) == ([0, 0, 0], [1, 0, 0])
    assert days(found, "sale", 0) == days(found, "sale", 1) == [0, 1, 0]
