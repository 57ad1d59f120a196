"""Plays each line's events in the order of their days. This is the one definition of what is open."""

import numpy as np

from aid_core.compute.kernels import kernel
from aid_core.domain.arrays import FloatArray, IntArray
from aid_core.orders.events import Action

# What is left of a line in fractions, after all of it has come in parts.
ROUNDING = 1e-9


@kernel
def replay(line: IntArray, action: IntArray, quantity: FloatArray, due: FloatArray) -> FloatArray:
    """For each event: the units that it takes off its line, other than by cancelling; what is then open; and when.

    The events are sorted by line. Days are numbers, NaN for none. A list that repeats itself says nothing new, so a
    receipt, a cancellation or a new day that the ERP system has not caught up with stands.
    """
    after = np.zeros((3, len(line)))
    for at in range(len(line)):
        if at == 0 or line[at] != line[at - 1]:
            open_units = came = received_since_list = 0.0
            line_due = listed = listed_due = np.nan
            is_cancelled = is_taken_as_come = False
        kind, units, taken = action[at], quantity[at], 0.0
        if kind == Action.PLACED.value or kind == Action.AMENDED.value:
            open_units, line_due, listed = max(units - came, 0.0), due[at], units
            is_cancelled = is_taken_as_come = False
        elif kind == Action.RESCHEDULED.value:
            line_due = due[at]
        elif kind == Action.CANCELLED.value:
            open_units, is_cancelled = 0.0, True
        elif kind == Action.RECEIVED.value or kind == Action.PARTLY_ARRIVED.value:
            taken = 0.0 if is_taken_as_come else units
            open_units = max(open_units - units, 0.0)
            received_since_list += units * (kind == Action.RECEIVED.value)
        elif kind == Action.DROPPED.value or kind == Action.ARRIVED.value:
            is_taken_as_come = is_taken_as_come or open_units > 0
            taken, open_units = open_units, 0.0
        elif kind == Action.LISTED.value:
            if units != listed:
                received_since_list = 0.0
            if units > listed or (due[at] != listed_due and not np.isnan(listed_due)):
                is_cancelled = False
            if due[at] != listed_due:
                line_due = due[at]
            left = 0.0 if is_cancelled else max(units - received_since_list, 0.0)
            # A line that was taken to have come, and is listed again, gives those units back.
            taken = -left if is_taken_as_come else max(open_units - left, 0.0)
            open_units, listed, listed_due, is_taken_as_come = left, units, due[at], False
        came += taken
        open_units *= open_units > ROUNDING
        after[0, at], after[1, at], after[2, at] = taken, open_units, line_due
    return after
