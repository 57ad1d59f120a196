"""Series whose shelf is empty at the as-of week: out of stock, or no longer sold?"""

import numpy as np

from aid_core.compute.kernels import kernel
from aid_core.domain.arrays import FloatArray, IntArray
from aid_core.forecast.rolling.feature_inputs import FeatureInputs
from aid_core.forecast.rolling.history import WeekKind
from aid_core.forecast.rolling.state import State, states
from aid_core.identify.flags import Flags, Status

# Imagined stockouts stand beside the panel's own at each length: so many end, and they are this share of all.
SPELL_PRIOR, QUICK_RETURN = 10.0, 0.95
# With this many runs as long to learn from, the models are half trusted to know how such a run goes on.
PRECEDENTS = 200.0


def weigh_empty_shelves(estimates: FloatArray, inputs: FeatureInputs, flags: Flags) -> IntArray:
    """Weigh "out of stock" against "no longer sold" in place, and return each series' last known `Status`.

    Where the shelf is known to be empty, the models forecast demand on sale, which is scaled by the chance that the
    item is still sold. Where that is only suspected they have seen zeroes: their forecast is raised to the level
    before the run times the chance that sales are back, or for a discontinued item cut to the chance it is alive.
    """
    history, weeks, horizon = inputs.history, inputs.weeks, estimates.shape[2]
    last = weeks - 1 - (flags.status[:, ::-1] != Status.UNKNOWN).argmax(axis=1)
    status = flags.status[np.arange(len(inputs)), last]
    rows = np.flatnonzero(((status == Status.STOCKOUT) | (status == Status.DISCONTINUED)) & (estimates[0, :, 0] > 0))
    if not len(rows):
        return status
    state = states(history.demand, history.kind, inputs.season, rows, np.full(len(rows), weeks)).T[:, :, None]
    mean, chance, size, spread = estimates[:, rows]
    alive, season = flags.alive[rows, None], inputs.season[rows, weeks : weeks + horizon]
    on_sale = state[State.BEFORE_RUN] * season
    back = _chance_back(history.kind, horizon)[np.minimum(state[State.RUN, :, 0].astype(int), weeks)]
    # A sale or two make no level to come back to.
    back *= 1 - np.exp(-((state[State.SALES] / 4) ** 2))
    ended = (status[rows] == Status.DISCONTINUED)[:, None]
    suspected = np.where(ended, np.minimum(mean, alive * on_sale), np.maximum(mean, alive * back * on_sale))
    known = (history.kind[rows, last[rows]] == WeekKind.HIDDEN)[:, None]
    weighed = np.where(known, alive * mean, suspected)
    size = np.where(weighed > mean, state[State.SIZE] * season, size)
    chance = np.where(weighed > mean, np.clip(weighed / size, chance, 1), chance)
    chance = np.where(known, alive * chance, np.where(ended, np.minimum(chance, alive), chance))
    estimates[:, rows] = weighed, chance, size, spread
    return status


def _chance_back(kind: IntArray, horizon: int) -> FloatArray:
    """Weeks out so far x weeks ahead: the chance that sales are back by then, as far as the models cannot know it.

    It is the Kaplan-Meier estimate from the panel's own suspect runs, and fades as the models get more to learn from.
    """
    closed, still_open = _spell_lengths(kind)
    at_risk = np.cumsum((closed + still_open)[::-1])[::-1] - still_open
    goes_on = np.append(1 - (closed + SPELL_PRIOR) / (at_risk + SPELL_PRIOR / QUICK_RETURN), np.ones(horizon))
    so_far = np.arange(len(closed))[:, None]
    return (1 - goes_on[so_far + np.arange(horizon)].cumprod(axis=1)) * PRECEDENTS / (PRECEDENTS + at_risk[so_far])


@kernel
def _spell_lengths(kind: IntArray) -> FloatArray:
    """How many suspect runs of each length have closed, and how many are still open."""
    counts = np.zeros((2, kind.shape[1] + 1))
    for row in range(len(kind)):
        length = 0
        for t in range(kind.shape[1]):
            if kind[row, t] == WeekKind.SUSPECT or kind[row, t] == WeekKind.ENDED:
                length += 1
            elif length and kind[row, t] == WeekKind.OBSERVED:
                counts[0, length] += 1
                length = 0
        counts[1, length] += length > 0
    return counts
