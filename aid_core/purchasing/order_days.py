"""The weeks in which a supplier takes orders."""

from dataclasses import dataclass

import numpy as np

from aid_core.domain.arrays import DateArray, IntArray
from aid_core.domain.calendar import Calendar
from aid_core.domain.periods import LONGEST_HORIZON, YEAR

# One order covers at most so many weeks, as `review_period` does.
LONGEST_GAP = YEAR // 2


@dataclass(frozen=True)
class OrderDays:
    """The days on which orders are taken, with the week of each. Week 0 is the one in which this plan is placed."""

    days: DateArray
    weeks: IntArray

    @classmethod
    def of(
        cls, calendar: Calendar, start: np.datetime64, next_order: np.datetime64, every: int, closures: DateArray
    ) -> "OrderDays":
        """`next_order`, and `every` so many weeks after it. If it is NaT, each week's first working day.

        `start` is the first day of week 0, and `closures` has a row of first and last day for each.
        """
        if np.isnat(next_order):
            next_order, every = np.busday_offset(start, 0, roll="forward"), 1
        missed = max(-(int(calendar.offset(start, next_order)) // every), 0)
        days = calendar.after(next_order, every * (missed + np.arange(2 * LONGEST_HORIZON)))
        closed = ((days[:, None] >= closures[:, 0]) & (days[:, None] <= closures[:, 1])).any(axis=1)
        return cls(days[~closed], calendar.offset(start, days[~closed]))

    @property
    def first(self) -> np.datetime64:
        """The next order day; NaT if the supplier stays closed."""
        return self.days[0] if len(self.days) else np.datetime64("NaT", "D")

    @property
    def wait(self) -> int:
        """The weeks until the next order day."""
        return int(self.weeks.min(initial=LONGEST_GAP))

    def covers(self, review_period: int) -> IntArray:
        """For each coming week, the weeks that its order has to cover; 0 if none is placed in it.

        An order is followed by one on the first order day that is at least `review_period` weeks later.
        """
        covers, weeks = np.zeros(LONGEST_HORIZON, np.int8), np.append(self.weeks, np.iinfo(np.int32).max)
        week = weeks[0]
        while week < LONGEST_HORIZON:
            following = weeks[np.searchsorted(weeks, week + review_period)]
            covers[week], week = min(following - week, LONGEST_GAP), following
        return covers
