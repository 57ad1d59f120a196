"""Sales that stop at one figure again and again, which is what a shelf that is filled to that figure sells."""

import math

import numpy as np

from aid_core.compute.kernels import inner, kernel
from aid_core.domain.arrays import BoolArray, FloatArray

# A ceiling is looked for in at most so many periods, since the last sale above it.
WINDOW = 52
# It must be met this often, and lie this many steps above zero: a slow mover repeats its few figures by nature.
FEWEST_HITS, FEWEST_STEPS = 4, 5
# So many hits must have a smaller chance than this; or than the second, if one of them is known to have sold out.
CHANCE, CHANCE_IF_SOLD_OUT = 1e-5, 1e-2
# Without such a hit, a standing order would look the same, unless sales also fall short by this many amounts.
FEWEST_LOWER = 2
# The ceiling is met this many times as often as any lower figure. Round figures repeat in any sales.
STANDS_OUT = 3


@kernel
def find_ceilings(sales: FloatArray, ran_out: BoolArray, lasted: BoolArray) -> BoolArray:
    """Series x periods: where sales met a ceiling, among the periods of which it is not known whether stock lasted.

    A period that sold the same figure and had stock left shows that the figure is no ceiling.
    """
    found, lower = np.zeros(sales.shape, np.bool_), np.empty(WINDOW)
    for row in range(len(sales)):
        sold, refuted = sales[row], 0.0
        for end in range(len(sold) - 1, -1, -1):
            top = sold[end]
            if top > refuted:
                refuted = top if lasted[row, end] else 0.0
            if not top > refuted or found[row, end]:
                continue
            start, hits, others, confirmed = end + 1, 0, 0, False
            while start > max(end + 1 - WINDOW, 0) and not sold[start - 1] > top:
                if sold[start - 1] == top and lasted[row, start - 1]:
                    break
                start -= 1
                if sold[start] == top:
                    hits, confirmed = hits + 1, confirmed or ran_out[row, start]
                elif sold[start] >= 0:
                    lower[others] = sold[start]
                    others += 1
            if hits >= FEWEST_HITS and _piles_up(top, hits, lower[:others], confirmed):
                for t in range(start, end + 1):
                    found[row, t] |= sold[t] == top and not ran_out[row, t]
    return found


@inner
def _piles_up(top: float, hits: int, lower: FloatArray, confirmed: bool) -> bool:
    """Whether the top figure is far more frequent than those just under it. Demand itself thins out toward its top."""
    step, distinct, ties, most_ties = top, 0, 0, 0
    near = min(hits, len(lower))
    _sort_descending(lower)
    for i, value in enumerate(lower):
        if value > 0:
            ties = ties + 1 if i and value == lower[i - 1] else 1
            step, distinct, most_ties = _common_step(step, value, top), distinct + (ties == 1), max(most_ties, ties)
    # A lumpy series that sells by the case repeats one figure too, but has little just under it.
    if near and lower[(near - 1) // 2] < top / 2:
        return False
    if confirmed and not distinct:
        return top >= FEWEST_STEPS
    if (
        top < (FEWEST_STEPS - 0.5) * step
        or hits < STANDS_OUT * most_ties
        or distinct < (1 if confirmed else FEWEST_LOWER)
    ):
        return False
    share = 1 / (1 + (top - max(lower[near - 1], top / 2)) / step)
    return _binomial_tail(hits, hits + near, share) < (CHANCE_IF_SOLD_OUT if confirmed else CHANCE)


@inner
def _common_step(step: float, value: float, top: float) -> float:
    """The greatest common divisor, to within rounding."""
    while value > 1e-6 * top:
        step, value = value, abs(step - value * np.rint(step / value))
    return step


@inner
def _sort_descending(values: FloatArray) -> None:
    """By insertion, which compiles in a fraction of the time that NumPy's sort takes."""
    for i in range(1, len(values)):
        value, place = values[i], i
        while place and values[place - 1] < value:
            values[place], place = values[place - 1], place - 1
        values[place] = value


@inner
def _binomial_tail(least: int, trials: int, chance: float) -> float:
    term = total = math.exp(trials * math.log(chance))
    for successes in range(trials, least, -1):
        term *= successes / (trials - successes + 1) * (1 - chance) / chance
        total += term
    return total
