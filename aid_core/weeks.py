"""Arithmetic on weeks that may start on any day."""

import numpy as np

from aid_core.arrays import DateArray, IntArray

WEEK = np.timedelta64(7, "D")
MONDAY = 0


def weekday(dates: DateArray) -> IntArray:
    """The day of the week, Monday being 0."""
    # Day 0 of NumPy's calendar was a Thursday.
    return (dates.astype("datetime64[D]", copy=False).view(np.int64) + 3) % 7


def week_of(dates: DateArray, first_weekday: int) -> DateArray:
    """The first day of the week that holds each date."""
    days = dates.astype("datetime64[D]", copy=False)
    return days - ((weekday(days) - first_weekday) % 7).astype("timedelta64[D]")
