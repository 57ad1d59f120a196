"""A calendar's lengths and dates, for each length of period."""

from datetime import date

import numpy as np
import pytest

from aid_core.domain.calendar import Calendar


@pytest.mark.parametrize(
    ("period", "quarter", "year", "last_day", "ten_days"),
    [("day", 91, 364, 1, 10), ("week", 13, 52, 7, 2), ("month", 3, 12, 29, 1)],
)
def test_lengths(period, quarter, year, last_day, ten_days):
    calendar = Calendar(period)
    assert (calendar.quarter, calendar.year) == (quarter, year)
    assert calendar.last_day(date(2024, 2, 1)) == date(2024, 2, last_day)
    assert calendar.to_periods(np.array([0.0, 10.0])).tolist() == [0, ten_days]


@pytest.mark.parametrize("period", ["day", "week", "month"])
def test_conversions_undo_each_other(period):
    calendar, first, periods = Calendar(period), np.datetime64("2024-02-01"), np.arange(-30, 30)
    starts = calendar.after(first, periods)
    np.testing.assert_array_equal(calendar.offset(first, starts), periods)
    np.testing.assert_array_equal(calendar.offset(first, starts - 1), periods - 1)
    np.testing.assert_array_equal(calendar.to_periods(calendar.to_days(periods)), periods)


def test_a_month_that_is_too_short_gives_its_last_day():
    assert Calendar("month").shift(date(2024, 1, 31), 1) == date(2024, 2, 29)
