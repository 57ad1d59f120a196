"""From the inputs and a detector's findings to `Flags`: each period's status and what it would have sold."""

import numpy as np

from aid_core.compute.kernels import kernel
from aid_core.domain.arrays import BoolArray, FloatArray, IntArray
from aid_core.identify.flags import Status
from aid_core.identify.known import Seen

STATUS_OF = np.array(
    [
        {
            Seen.SALE: Status.SOLD,
            Seen.EMPTY: Status.STOCKOUT,
            Seen.SALE_THEN_EMPTY: Status.STOCKOUT,
            Seen.UNKNOWN: Status.UNKNOWN,
            Seen.CLOSED: Status.UNKNOWN,
            Seen.BEFORE_LAUNCH: Status.NOT_LAUNCHED,
        }.get(state, Status.NO_DEMAND)
        for state in Seen
    ],
    np.int8,
)
SILENT = (Seen.ZERO.value, Seen.EMPTY.value)
# A neighbour's weight in the level falls by this factor with each period on sale between it and the period.
MEMORY = 0.88


@kernel
def assign_status(
    seen: IntArray, chance: FloatArray, flagged: BoolArray, withdrawn: FloatArray, grace: int, graded: bool
) -> tuple[IntArray, FloatArray, FloatArray]:
    """The `status`, `probability` and `alive` of `Flags`, from a detector's `chance` and its `flagged` zeroes.

    An empty shelf at the end is `discontinued` once it has lasted `grace` periods and is likelier `withdrawn` than
    not. `alive` is the chance against withdrawal if the detector is `graded`, and otherwise follows the status.
    """
    series, periods = seen.shape
    status, probability = np.empty((series, periods), np.int8), np.zeros((series, periods), np.float32)
    alive = np.ones(series)
    for row in range(series):
        for t in range(periods):
            state = seen[row, t]
            status[row, t] = Status.STOCKOUT.value if state == Seen.ZERO and flagged[row, t] else STATUS_OF[state]
            probability[row, t] = chance[row, t] if state == Seen.ZERO else status[row, t] == Status.STOCKOUT
        start, empty = periods, 0
        while start > 0 and (seen[row, start - 1] > Seen.SALE_THEN_EMPTY or seen[row, start - 1] in SILENT):
            start -= 1
            empty += status[row, start] == Status.STOCKOUT
        if graded:
            alive[row] = 1 - withdrawn[row]
        if empty >= grace and withdrawn[row] > 0.5:
            alive[row] = 1 - withdrawn[row]
            for t in range(start, periods):
                if status[row, t] == Status.STOCKOUT:
                    status[row, t] = Status.DISCONTINUED
    return status, probability, alive


@kernel
def expected_sales(demand: FloatArray, status: IntArray, season: FloatArray) -> FloatArray:
    """Series x periods: the level on both sides, from the `demand` of periods on sale, times the period's `season`."""
    series, periods = demand.shape
    expected = np.zeros((series, periods), np.float32)
    sold, exposure = np.empty(periods), np.empty(periods)
    sold_before, exposure_before = np.empty(periods), np.empty(periods)
    for row in range(series):
        total = weight = 0.0
        for t in range(periods):
            sold[t] = demand[row, t]
            exposure[t] = season[row, t] if sold[t] > 0 or status[row, t] == Status.NO_DEMAND else 0.0
            sold_before[t], exposure_before[t] = total, weight
            if exposure[t] > 0:
                total, weight = MEMORY * (total + sold[t]), MEMORY * (weight + exposure[t])
        total = weight = 0.0
        for t in range(periods - 1, -1, -1):
            total, weight = total + sold[t], weight + exposure[t]
            both = weight + exposure_before[t]
            expected[row, t] = min(season[row, t] * (total + sold_before[t]) / both, 3e38) if both > 0 else 0.0
            if exposure[t] > 0:
                total, weight = MEMORY * total, MEMORY * weight
    return expected
