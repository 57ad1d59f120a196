"""The coming days on which a shop will be closed, going by those on which it was."""

import numpy as np
import pandas as pd

from aid_core.domain.arrays import BoolArray, DateArray
from aid_core.domain.panel import Panel
from aid_core.domain.periods import DAYS_A_WEEK, weekday
from aid_core.forecast.calendar import events
from aid_core.identify.closed_days import ClosedDays, closed_by_drivers, no_opening_days
from aid_core.identify.holidays import holiday_names

# A weekday is a closing day once it has been closed so many times running. So it is if it was closed on this share
# of the last year's, unless the last two were open: a few open Sundays do not change the rule.
WEEKS_RUNNING, MOST_WEEKS = 3, 0.75
# A longer closure, such as a refit, says nothing of the holidays within it.
LONGEST_HOLIDAY = 6


def closed_ahead(panel: Panel, horizon: int, country: str | None = None) -> BoolArray:
    """Series x the next `horizon` days: the series' shop is closed. No week or month is."""
    if panel.grain != "day" or not len(panel):
        return np.zeros((len(panel), horizon), bool)
    return _closed_shops(panel, ClosedDays.of(panel, country), horizon, country)[:, panel.periods :]


def idle_ahead(panel: Panel, country: str | None) -> int:
    """`Panel.idle`, with the holidays too if a day without any rows shows that closed days may bring none."""
    if panel.grain != "day" or not np.isnan(panel.sales[:, -panel.calendar.year - DAYS_A_WEEK :]).all(axis=0).any():
        return panel.idle
    closed = np.array(closed_ahead(panel, LONGEST_HOLIDAY + 1, country).all(axis=0))
    closed[: panel.idle] = True
    return max(int(closed.argmin()), panel.idle)


def not_selling(panel: Panel, horizon: int, country: str | None) -> BoolArray:
    """Series x periods, through the horizon: the shop is closed or, by day, the series is not sold on that weekday."""
    if panel.grain != "day":
        return closed_by_drivers(panel, panel.periods + horizon)
    past, days = ClosedDays.of(panel, country), np.concatenate([panel.dates, panel.ahead(horizon)])
    return _closed_shops(panel, past, horizon, country) | past.idle[:, weekday(days)]


def _closed_shops(panel: Panel, past: ClosedDays, horizon: int, country: str | None) -> BoolArray:
    """Series x days, through the horizon. A driver that gives the opening days overrules what the past suggests."""
    days, now = np.concatenate([panel.dates, panel.ahead(horizon)]), panel.periods
    holiday, weekdays = holiday_names(days, country), weekday(days)
    weekly = _closing_weekdays(past, weekdays[:now], holiday[:now] == "", panel.calendar.year)[:, weekdays]
    closed = np.concatenate([past.closed, weekly[:, now:]], axis=1)
    # The days that tell whether a shop closes for an occasion.
    telling = past.traded | past.closed & ~weekly[:, :now]
    brief = telling & ~(past.closed & (_run_lengths(~past.traded) > LONGEST_HOLIDAY))
    date = _day_and_month(days)
    for day in range(now, now + horizon):
        # One silent day may have been a missing file. On a holiday it was not.
        closed[:, day] |= _closed_last(past.closed, telling, date[:now] == date[day], times=2)
        if holiday[day]:
            closed[:, day] |= _closed_last(past.closed, brief, holiday[:now] == holiday[day], times=1)
    own = events(panel, horizon)
    calendar = own.calendar[np.unique(past.location, return_index=True)[1]]
    for number in np.flatnonzero(own.days[:, now:].any(axis=(0, 1))):
        marked = own.days[calendar, :, number] > 0
        known = marked[:, :now] & telling
        closed[:, now:] |= (
            marked[:, now:] & known.any(axis=1, keepdims=True) & ~(known & past.traded).any(axis=1, keepdims=True)
        )
    closed = closed[past.location]
    for given in panel.drivers.values():
        if no_opening_days(given, panel).any():
            closed[:, now : given.shape[1]] &= ~(given[:, now : len(days)] > 0)
    return closed | closed_by_drivers(panel, len(days))


def _closing_weekdays(past: ClosedDays, weekdays: np.ndarray, ordinary: BoolArray, year: int) -> BoolArray:
    """Locations x weekdays from Monday. A week without any trade says nothing of its weekdays."""
    telling = past.traded | past.closed & (_run_lengths(~past.traded) < DAYS_A_WEEK)
    telling[:, :-year] = False
    found = np.empty((len(telling), DAYS_A_WEEK), bool)
    for day in range(DAYS_A_WEEK):
        same = (weekdays == day) & ordinary
        closed = (past.closed & telling)[:, same].sum(axis=1)
        mostly = (closed >= MOST_WEEKS * telling[:, same].sum(axis=1)) & (closed > 1)
        reopened = _closed_last(past.traded, telling, same, times=2)
        found[:, day] = mostly & ~reopened | _closed_last(past.closed, telling, same, WEEKS_RUNNING)
    return found


def _closed_last(closed: BoolArray, telling: BoolArray, days: BoolArray, times: int) -> BoolArray:
    """For each location, whether it was `closed` on each of the last so many of these `days` that are `telling`."""
    telling, closed = telling[:, days][:, ::-1], closed[:, days][:, ::-1]
    return (closed & telling & (telling.cumsum(axis=1) <= times)).sum(axis=1) == times


def _run_lengths(silent: BoolArray) -> np.ndarray:
    """For each silent day, the length of its run."""
    day = np.arange(silent.shape[1], dtype=np.int32)
    before = np.maximum.accumulate(np.where(silent, -1, day), axis=1)
    after = np.minimum.accumulate(np.where(silent, len(day), day)[:, ::-1], axis=1)[:, ::-1]
    return after - before - 1


def _day_and_month(days: DateArray) -> np.ndarray:
    index = pd.DatetimeIndex(days)
    return np.asarray(100 * index.month + index.day)
