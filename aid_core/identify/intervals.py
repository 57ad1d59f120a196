"""The published stockout test: Svetunkov and Sroginis, section 3.1."""

import numpy as np

from aid_core.compute.kernels import kernel
from aid_core.domain.arrays import FloatArray, IntArray
from aid_core.identify.known import Seen
from aid_core.identify.smoothers import smooth_rows


def interval_scores(seen: IntArray, use_lowess: bool) -> FloatArray:
    """Series x periods: 1 - (1 - p)^q for each open zero, and 0 elsewhere.

    q is the interval between the sales around the zero, and 1 / p the smoothed interval. The gap after the last sale
    counts as an interval. A zero known to be in stock lengthens the smoothed interval, but is no evidence against
    the zeroes beside it.
    """
    intervals, tested, scores = (np.zeros(seen.shape) for _ in range(3))
    counts = _intervals(seen, intervals, tested)
    _score(seen, smooth_rows(intervals, counts, use_lowess), tested, scores)
    return scores


@kernel
def _intervals(seen: IntArray, intervals: FloatArray, tested: FloatArray) -> IntArray:
    """Fill in each series' intervals and their q. Returns how many it has, or 0 if none of its zeroes is open."""
    counts = np.zeros(len(seen), np.int64)
    for row in range(len(seen)):
        last, any_open = -1, False
        for state in seen[row]:
            if state == Seen.SALE or state == Seen.SALE_THEN_EMPTY:
                last += 1
                intervals[row, last] = tested[row, last] = 1
            elif state == Seen.ZERO:
                intervals[row, last] += 1
                tested[row, last] += 1
                any_open = True
            elif state == Seen.STOCKED_ZERO:
                intervals[row, last] += 1
        if any_open:
            counts[row] = last + (intervals[row, last] > 1)
    return counts


@kernel
def _score(seen: IntArray, typical: FloatArray, tested: FloatArray, scores: FloatArray) -> None:
    for row in range(len(seen)):
        last, score = -1, 0.0
        for t, state in enumerate(seen[row]):
            if state == Seen.SALE or state == Seen.SALE_THEN_EMPTY:
                last += 1
                if tested[row, last] > 1:
                    score = 1 - (1 - 1 / max(typical[row, last], 1.0)) ** tested[row, last]
            elif state == Seen.ZERO:
                scores[row, t] = score
