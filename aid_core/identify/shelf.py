"""A hidden Markov model of the shelf: in stock, out briefly, out for long, or withdrawn.

With stock, a period sells nothing with probability exp(-r), for the r of `pace.surprise`. Since r may mislead, the
model is averaged over three things: the series' habit, how prone it is to run out, and the level during each run.
"""

import math

import numpy as np

from aid_core.arrays import FloatArray, IntArray, kernel
from aid_core.identify.known import Seen
from aid_core.kinds import Grain

# A habit scales r by so many thirds; a lumpy one also has a least chance of no demand, however large its sales.
THIRDS = np.array([1, 2, 3, 4, 3, 3, 3, 3])
LEAST_CHANCE = np.array([0, 0, 0, 0, 0.12, 0.24, 0.4, 0.58])
HABITS = len(THIRDS)
STEADY = np.array([0.02, 0.13, 0.7, 0.15, 0, 0, 0, 0])
LUMPY = np.array([0, 0, 0, 0, 0.15, 0.3, 0.3, 0.25])
# Three-point Gauss-Hermite quadrature over the level.
NODES, NODE_WEIGHTS = np.array([-math.sqrt(3), 0, math.sqrt(3)]), np.array([1 / 6, 2 / 3, 1 / 6])
# The share of spells that are long; and the chance that a brief spell, a long one or a withdrawal lasts another period.
LONG_SHARE = 0.08
STAYS: dict[Grain, tuple[float, float, float]] = {
    "day": (0.4, 0.93, 0.998),
    "week": (0.4, 0.88, 0.99),
    "month": (0.2, 0.6, 0.96),
}
IN, BRIEF, LONG, GONE = range(4)
TINY = 1e-60


def spells(grain: Grain, withdrawn: float) -> FloatArray:
    """How spells go, as `infer` takes it, when the share `withdrawn` of them are withdrawals."""
    brief, long, gone = STAYS[grain]
    return np.array([LONG_SHARE, withdrawn, brief, long, 1 - gone])


@kernel
def infer(
    seen: IntArray,
    rate: FloatArray,
    doubt: FloatArray,
    risk: FloatArray,
    spells: FloatArray,
    proneness: FloatArray,
    prior: FloatArray,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The forward-backward algorithm.

    Args:
        risk: Series x periods: the factor on a series' `proneness`, which is the odds that a stockout starts.
        prior: The weight of each proneness and habit, flattened with the habit running fastest.

    Returns:
        Series x periods, the chance of an empty shelf; for each series, the chance that it ends withdrawn; and
        series x kinds, the posterior that corresponds to `prior`.
    """
    series, periods = seen.shape
    long_share, gone_share, brief_stays, long_stays, relisting = spells[0], spells[1], spells[2], spells[3], spells[4]
    brief_share = 1 - long_share - gone_share
    kinds = len(prior)
    size = 3 * kinds
    out, gone, posterior = np.zeros((series, periods), np.float32), np.zeros(series), np.zeros((series, kinds))
    ahead, behind = np.empty((periods, 4, size)), np.empty((4, size))
    fits, starts, powers = np.empty((periods, size)), np.empty((periods, size)), np.empty(5)
    for row in range(series):
        first = 0
        while first < periods and seen[row, first] != Seen.SALE and seen[row, first] != Seen.SALE_THEN_EMPTY:
            first += 1
        for k in range(kinds):
            posterior[row, k] = prior[k]
        if first == periods:
            continue
        for i in range(size):
            for state in range(4):
                ahead[first, state, i], behind[state, i] = 0.0, 1.0
            ahead[first, IN, i] = prior[i % kinds] * NODE_WEIGHTS[i // kinds]

        scale = 1.0
        for t in range(first + 1, periods):
            now, last, fit, start = ahead[t], ahead[t - 1], fits[t], starts[t]
            _chances(seen[row, t], rate[row, t], doubt[row, t], risk[row, t], proneness, powers, fit, start)
            empty, withdrawn = _allows(seen[row, t])
            for i in range(size):
                stocked = last[IN, i]
                back = last[BRIEF, i] * (1 - brief_stays) + last[LONG, i] * (1 - long_stays) + last[GONE, i] * relisting
                now[IN, i] = (stocked * (1 - start[i]) + back) * fit[i] * scale + TINY
                now[BRIEF, i] = (stocked * start[i] * brief_share + last[BRIEF, i] * brief_stays) * empty * scale
                now[LONG, i] = (stocked * start[i] * long_share + last[LONG, i] * long_stays) * empty * scale
                now[GONE, i] = (stocked * start[i] * gone_share + last[GONE, i] * (1 - relisting)) * withdrawn * scale
            if seen[row, t] == Seen.SALE:
                for k in range(kinds):
                    mass = now[IN, k] + now[IN, kinds + k] + now[IN, 2 * kinds + k]
                    for node in range(3):
                        now[IN, node * kinds + k] = mass * NODE_WEIGHTS[node]
            scale = 1 / _total(now)

        for k in range(kinds):
            posterior[row, k] = 0.0
        for i in range(size):
            gone[row] += ahead[periods - 1, GONE, i] * scale
            for state in range(4):
                posterior[row, i % kinds] += ahead[periods - 1, state, i] * scale

        for t in range(periods - 1, first, -1):
            now, fit, start = ahead[t], fits[t], starts[t]
            if seen[row, t] == Seen.SALE:
                for k in range(kinds):
                    mass = 0.0
                    for node in range(3):
                        mass += behind[IN, node * kinds + k] * NODE_WEIGHTS[node]
                    for node in range(3):
                        behind[IN, node * kinds + k] = mass
            with_stock = without = 0.0
            for i in range(size):
                with_stock += now[IN, i] * behind[IN, i]
                without += now[BRIEF, i] * behind[BRIEF, i] + now[LONG, i] * behind[LONG, i]
                without += now[GONE, i] * behind[GONE, i]
            out[row, t] = without / (with_stock + without)
            empty, withdrawn = _allows(seen[row, t])
            scale = 1 / (with_stock + without)
            for i in range(size):
                stocked, lost = behind[IN, i] * fit[i] * scale + TINY, behind[GONE, i] * withdrawn * scale
                brief, long = behind[BRIEF, i] * empty * scale, behind[LONG, i] * empty * scale
                spell = brief * brief_share + long * long_share + lost * gone_share
                behind[IN, i] = stocked * (1 - start[i]) + spell * start[i]
                behind[BRIEF, i] = stocked * (1 - brief_stays) + brief * brief_stays
                behind[LONG, i] = stocked * (1 - long_stays) + long * long_stays
                behind[GONE, i] = stocked * relisting + lost * (1 - relisting)
    return out, gone, posterior


@kernel
def _chances(
    seen: int,
    rate: float,
    doubt: float,
    risk: float,
    proneness: FloatArray,
    powers: FloatArray,
    fit: FloatArray,
    start: FloatArray,
) -> None:
    """Fill `fit` with the chance of what was seen given stock, and `start` with the chance that a stockout starts."""
    i = 0
    for node in range(3):
        if seen == Seen.ZERO or seen == Seen.STOCKED_ZERO or (seen == Seen.SALE and node == 0):
            # The Wilson-Hilferty quantile of a gamma level with mean 1.
            level = 1.0 if seen == Seen.SALE else (1 - doubt / 9 + NODES[node] * math.sqrt(doubt) / 3) ** 3
            third = math.exp(-min(max(rate * level, 0.01), 30.0) / 3)
            powers[1], powers[2], powers[3], powers[4] = third, third**2, third**3, third**4
        for prone in proneness:
            begins = risk * prone / (1 + risk * prone)
            for habit in range(HABITS):
                none = max(powers[THIRDS[habit]], LEAST_CHANCE[habit])
                if seen <= Seen.STOCKED_ZERO:
                    fit[i] = 1 - none if seen == Seen.SALE else none
                else:
                    fit[i] = seen > Seen.SALE_THEN_EMPTY
                start[i] = begins
                i += 1


@kernel
def _allows(seen: int) -> tuple[float, float]:
    """Whether what was seen is possible when out of stock, and when withdrawn."""
    empty = 0.0 if seen == Seen.SALE or seen == Seen.STOCKED_ZERO else 1.0
    return empty, 0.0 if seen == Seen.SALE_THEN_EMPTY else empty


@kernel
def _total(mass: FloatArray) -> float:
    stocked = brief = long = gone = 0.0
    for i in range(mass.shape[1]):
        stocked += mass[IN, i]
        brief += mass[BRIEF, i]
        long += mass[LONG, i]
        gone += mass[GONE, i]
    return stocked + brief + long + gone
