"""The published stockout test: Svetunkov and Sroginis, section 3.1."""

import numpy as np

from aid_core.compute.kernels import kernel
from aid_core.domain.arrays import FloatArray, IntArray
from aid_core.identify.known import Seen
from aid_core.identify.smoothers import smooth


@kernel
def interval_scores(seen: IntArray, use_lowess: bool) -> FloatArray:
    """Series x periods: 1 - (1 - p)^q for each open zero, and 0 elsewhere.

    q is the interval between the sales around the zero, and 1 / p the smoothed interval. The gap after the last sale
    counts as an interval. A zero known to be in stock lengthens the smoothed interval, but is no evidence against
    the zeroes beside it.
    """
    series, periods = seen.shape
    scores = np.zeros((series, periods))
    steps, intervals, tested = np.empty(periods), np.empty(periods), np.empty(periods)
    interval_of = np.empty(periods, np.int64)
    for row in range(series):
        last, any_open = -1, False
        for t in range(periods):
            state = seen[row, t]
            if state == Seen.SALE or state == Seen.SALE_THEN_EMPTY:
                last += 1
                steps[last], intervals[last], tested[last] = last, 1, 1
            elif state == Seen.ZERO:
                intervals[last] += 1
                tested[last] += 1
                any_open = True
            elif state == Seen.STOCKED_ZERO:
                intervals[last] += 1
            interval_of[t] = last
        if not any_open:
            continue
        count = last + (intervals[last] > 1)
        typical = smooth(steps[:count], intervals[:count], use_lowess)
        for j in range(count):
            if tested[j] > 1:
                typical[j] = 1 - (1 - 1 / max(typical[j], 1.0)) ** tested[j]
        for t in range(periods):
            if seen[row, t] == Seen.ZERO:
                scores[row, t] = typical[interval_of[t]]
    return scores
