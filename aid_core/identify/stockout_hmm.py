"""A hidden Markov model of the shelf: in stock, out briefly, out for long, or withdrawn.

With stock, a period sells nothing with probability exp(-r), for the r of `zero_probability.zero_rate`. Since r may
mislead, the model is averaged over the series' habit, how prone it is to run out, and the level during each run.
A *kind* of series is a proneness with a habit, and a *case* is a kind with a node of the level.
"""

import math

import numpy as np

from aid_core.compute.kernels import inner, kernel
from aid_core.domain.arrays import FloatArray, IntArray
from aid_core.domain.periods import Grain
from aid_core.identify.known import Seen

# A habit scales r by so many thirds; a lumpy one also has a least chance of no demand, however large its sales.
# A staple has a greatest chance instead: its sales may swing with promotions, yet never stop.
THIRDS = np.array([1, 2, 3, 4, 4, 3, 3, 3, 3])
LEAST_CHANCE = np.array([0, 0, 0, 0, 0, 0.12, 0.24, 0.4, 0.58])
GREATEST_CHANCE = np.array([1, 1, 1, 1, 0.003, 1, 1, 1, 1])
HABITS = len(THIRDS)
STEADY = np.array([0.02, 0.12, 0.63, 0.15, 0.08, 0, 0, 0, 0])
LUMPY = np.array([0, 0, 0, 0, 0, 0.15, 0.3, 0.3, 0.25])
# Three-point Gauss-Hermite quadrature over the level.
NODES, NODE_WEIGHTS = np.array([-math.sqrt(3), 0, math.sqrt(3)]), np.array([1 / 6, 2 / 3, 1 / 6])
# The share of spells that are long; and the chance that a brief spell, a long one or a withdrawal lasts another period.
LONG_SHARE = 0.25
STAYS: dict[Grain, tuple[float, float, float]] = {
    "day": (0.4, 0.93, 0.998),
    "week": (0.4, 0.88, 0.99),
    "month": (0.2, 0.6, 0.96),
}
# A shelf mostly empties by selling. After a period without a sale, the odds that a stockout starts are this much less.
WITHOUT_SALE = 0.3
# A new item is stocked on a guess, so in its first periods those odds are greater by this factor.
NEW_PERIODS, WHILE_NEW = 26, 2.0
IN, BRIEF, LONG, GONE = range(4)
# No observation rules a kind of series out altogether.
TINY = 1e-60
FIT, START = range(2)


def spells(grain: Grain, withdrawn: float, stretch: float = 1.0) -> FloatArray:
    """How spells go, as `infer` takes it, if a share are `withdrawn` and long ones last `stretch` times the usual."""
    brief, long, gone = STAYS[grain]
    return np.array([LONG_SHARE, withdrawn, brief, 1 - (1 - long) / stretch, gone])


@kernel
def infer(
    seen: IntArray,
    rate: FloatArray,
    variance: FloatArray,
    risk: FloatArray,
    spells: FloatArray,
    proneness: FloatArray,
    prior: FloatArray,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The forward-backward algorithm, on each gap between sales, since a sale shows that the shelf had stock.

    Args:
        risk: Series x periods: the factor on a series' `proneness`, which is the odds that a stockout starts.
        prior: The weight of each kind, with the habit running fastest.

    Returns:
        Series x periods, the chance of an empty shelf; for each series, the chance that it ends withdrawn; and
        series x kinds, the posterior that corresponds to `prior`.
    """
    series, periods = seen.shape
    kinds = len(prior)
    out, gone, posterior = np.zeros((series, periods), np.float32), np.zeros(series), np.zeros((series, kinds))
    forward, chances = np.zeros((periods, 4, 3 * kinds)), np.zeros((periods, 2, 3 * kinds))
    backward = np.zeros((4, 3 * kinds))
    # No series is judged in the first period, so its place holds the state that follows any sale.
    for i in range(3 * kinds):
        forward[0, IN, i] = NODE_WEIGHTS[i // kinds]
    for row in range(series):
        first = 0
        while first < periods and seen[row, first] != Seen.SALE and seen[row, first] != Seen.SALE_THEN_EMPTY:
            first += 1
        weights = posterior[row]
        for k in range(kinds):
            weights[k] = prior[k]
        _forward_pass(
            seen[row], rate[row], variance[row], risk[row], first, spells, proneness, forward, chances, weights
        )
        gone[row] = _backward_pass(seen[row], first, spells, forward, chances, weights, backward, out[row])
    return out, gone, posterior


@inner
def _forward_pass(
    seen: IntArray,
    rate: FloatArray,
    variance: FloatArray,
    risk: FloatArray,
    first: int,
    spells: FloatArray,
    proneness: FloatArray,
    forward: FloatArray,
    chances: FloatArray,
    weights: FloatArray,
) -> None:
    """Fill `forward` with the mass of each state and case since the last sale, and make `weights` the posterior."""
    for t in range(first + 1, len(seen)):
        after_sale, sale = t == first + 1 or seen[t - 1] == Seen.SALE, seen[t] == Seen.SALE
        nodes = 1 if after_sale and sale else 3
        odds = risk[t] * (1.0 if after_sale else WITHOUT_SALE)
        odds *= WHILE_NEW if first > 0 and t < first + NEW_PERIODS else 1.0
        _chances(seen[t], rate[t], 0.0 if sale else variance[t], odds, proneness, nodes, chances[t])
        if nodes == 1:
            for k in range(len(weights)):
                weights[k] *= chances[t, FIT, k] * (1 - chances[t, START, k])
        else:
            _step_forward(seen[t], spells, chances[t], forward[0 if after_sale else t - 1], forward[t])
            if not sale and t < len(seen) - 1:
                continue
            for k in range(len(weights)):
                weights[k] *= _mass(forward[t], k)
        total = 0.0
        for k in range(len(weights)):
            total += weights[k]
        scale = 1 / total
        for k in range(len(weights)):
            weights[k] = weights[k] * scale + TINY


@inner
def _backward_pass(
    seen: IntArray,
    first: int,
    spells: FloatArray,
    forward: FloatArray,
    chances: FloatArray,
    weights: FloatArray,
    backward: FloatArray,
    out: FloatArray,
) -> float:
    """Fill `out` with the chance of an empty shelf, and return the chance that the series ends withdrawn."""
    kinds, last, gone = len(weights), len(seen) - 1, 0.0
    for t in range(last, first, -1):
        sale = seen[t] == Seen.SALE
        if sale and (t == first + 1 or seen[t - 1] == Seen.SALE):
            continue
        if sale or t == last:
            for k in range(kinds):
                share = weights[k] / _mass(forward[t], k)
                for state in range(4):
                    backward[state, k] = backward[state, kinds + k] = backward[state, 2 * kinds + k] = share
        stocked = empty = withdrawn = 0.0
        for i in range(3 * kinds):
            stocked += forward[t, IN, i] * backward[IN, i]
            empty += forward[t, BRIEF, i] * backward[BRIEF, i] + forward[t, LONG, i] * backward[LONG, i]
            withdrawn += forward[t, GONE, i] * backward[GONE, i]
        total = stocked + empty + withdrawn
        out[t] = (empty + withdrawn) / total
        if t == last:
            gone = withdrawn / total
        _step_backward(seen[t], spells, chances[t], 1 / total, backward)
    return gone


@inner
def _step_forward(seen: int, spells: FloatArray, chances: FloatArray, last: FloatArray, now: FloatArray) -> None:
    long_share, gone_share, brief_stays, long_stays, gone_stays = spells[0], spells[1], spells[2], spells[3], spells[4]
    total = 0.0
    for i in range(now.shape[1]):
        total += last[IN, i] + last[BRIEF, i] + last[LONG, i] + last[GONE, i]
    scale = 1 / total
    empty, withdrawn = _allows(seen, scale)
    for i in range(now.shape[1]):
        stocked, brief, long, gone = last[IN, i], last[BRIEF, i], last[LONG, i], last[GONE, i]
        starts = stocked * chances[START, i]
        back = brief * (1 - brief_stays) + long * (1 - long_stays) + gone * (1 - gone_stays)
        now[IN, i] = (stocked * (1 - chances[START, i]) + back) * chances[FIT, i] * scale + TINY
        now[BRIEF, i] = (starts * (1 - long_share - gone_share) + brief * brief_stays) * empty
        now[LONG, i] = (starts * long_share + long * long_stays) * empty
        now[GONE, i] = (starts * gone_share + gone * gone_stays) * withdrawn


@inner
def _step_backward(seen: int, spells: FloatArray, chances: FloatArray, scale: float, backward: FloatArray) -> None:
    long_share, gone_share, brief_stays, long_stays, gone_stays = spells[0], spells[1], spells[2], spells[3], spells[4]
    empty, withdrawn = _allows(seen, scale)
    for i in range(backward.shape[1]):
        stocked, gone = backward[IN, i] * chances[FIT, i] * scale + TINY, backward[GONE, i] * withdrawn
        brief, long = backward[BRIEF, i] * empty, backward[LONG, i] * empty
        spell = brief * (1 - long_share - gone_share) + long * long_share + gone * gone_share
        backward[IN, i] = stocked * (1 - chances[START, i]) + spell * chances[START, i]
        backward[BRIEF, i] = stocked * (1 - brief_stays) + brief * brief_stays
        backward[LONG, i] = stocked * (1 - long_stays) + long * long_stays
        backward[GONE, i] = stocked * (1 - gone_stays) + gone * gone_stays


@inner
def _chances(
    seen: int, rate: float, variance: float, risk: float, proneness: FloatArray, nodes: int, chances: FloatArray
) -> None:
    """For the cases of the first `nodes` nodes: the chance of what was seen given stock, and that a stockout starts."""
    # The chance is `base` + `sign` x the chance of no demand.
    base = 1.0 if seen == Seen.SALE or seen > Seen.SALE_THEN_EMPTY else 0.0
    sign = -1.0 if seen == Seen.SALE else 1.0 if seen <= Seen.STOCKED_ZERO else 0.0
    third = 0.0
    for node in range(nodes):
        if node == 0 or variance > 0:
            # The Wilson-Hilferty quantile of a gamma level with mean 1.
            root = 1 - variance / 9 + NODES[node] * math.sqrt(variance) / 3
            third = math.exp(-min(max(rate * root * root * root, 0.01), 30.0) / 3)
        for prone in range(len(proneness)):
            begins = risk * proneness[prone] / (1 + risk * proneness[prone])
            offset = np.uint64((node * len(proneness) + prone) * HABITS)
            for habit in range(HABITS):
                none = third
                for power in range(1, 4):
                    none *= third if THIRDS[habit] > power else 1.0
                none = min(max(none, LEAST_CHANCE[habit]), GREATEST_CHANCE[habit])
                chances[FIT, offset + np.uint64(habit)] = base + sign * none
                chances[START, offset + np.uint64(habit)] = begins


@inner
def _allows(seen: int, scale: float) -> tuple[float, float]:
    """`scale` if what was seen is possible when out of stock, else 0; and the same for when withdrawn."""
    empty = 0.0 if seen == Seen.SALE or seen == Seen.STOCKED_ZERO else scale
    return empty, 0.0 if seen == Seen.SALE_THEN_EMPTY else empty


@inner
def _mass(states: FloatArray, kind: int) -> float:
    """The total over one kind's states and nodes."""
    total = 0.0
    for state in range(4):
        for node in range(3):
            total += states[state, node * (states.shape[1] // 3) + kind]
    return total
