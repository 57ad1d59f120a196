"""The orders that are expected to save the most margin within a budget, keeping to packs and minimums.

Packs are bought in the order of their gain for the money. That is nearly the best when each is small beside the
budget. An integer program then settles the packs at the margin, which in a small case are all of them.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from aid_core.compute.kernels import kernel
from aid_core.domain.arrays import BoolArray, FloatArray, IntArray
from aid_core.inventory.lots import tidy
from aid_core.purchasing.lines import ROUNDING, Lines

# A line's packs after its first are valued in at most so many runs. More are more exact, and slower.
RUNS = 16
# The runs that the integer program decides, the branches that it may try, and how near the best it must come.
CORE_RUNS, MOST_NODES, GAP = 800, 200, 1e-3
# Every pack that is needed is worth a little, so that money is not left over while there are needs.
LEAST_RETURN = 1e-4


@dataclass(frozen=True)
class Runs:
    """Runs of like packs, each line's in turn. Its first run is one pack: its smallest order.

    Attributes:
        first: The position of the first run of the same line.
        units, cost, gain: Of one pack.
        order: The number of its purchase order. `minimum` is that order's.
    """

    line: IntArray
    first: IntArray
    packs: FloatArray
    units: FloatArray
    cost: FloatArray
    gain: FloatArray
    order: IntArray
    minimum: FloatArray

    @classmethod
    def of(cls, lines: Lines, wanted: FloatArray) -> Self:
        """The runs that add up to the `wanted` quantities, all of which are above zero."""
        further = np.round((wanted - lines.least) / lines.step)
        ends = np.ceil(further[:, None] * np.linspace(0, 1, RUNS + 1))
        gains = np.column_stack([lines.gain(lines.least + end * lines.step) for end in ends.T])
        packs = np.diff(ends, prepend=-1)
        line, place = np.nonzero(packs)
        units = np.where(place == 0, lines.least[line], lines.step[line])
        cost = units * lines.cost[line]
        gain = np.diff(gains, prepend=0)[line, place] / packs[line, place] + LEAST_RETURN * cost
        first = np.flatnonzero(place == 0)[line]
        return cls(line, first, packs[line, place], units, cost, gain, lines.order[line], lines.minimum[line])


def within_budget(lines: Lines, wanted: FloatArray, budget: float, exact: bool = True) -> FloatArray:
    """At most the `wanted` quantities, which meet their minimums and have costs. Unless `exact`, by rank alone."""
    rows = np.flatnonzero(wanted > 0)
    if wanted[rows] @ lines.cost[rows] <= budget + ROUNDING:
        return wanted
    runs = Runs.of(lines.take(rows), wanted[rows])
    ranked, bundled = _ranked(runs)
    bundles = np.bincount(runs.order, runs.packs * runs.cost * bundled).astype(float)
    bought = _buy_in_turn(ranked, bundled, bundles, runs.order, runs.first, runs.packs, runs.cost, budget + ROUNDING)
    if exact:
        edge = int((bought < runs.packs)[ranked].argmax())
        start = np.clip(edge - CORE_RUNS // 2, 0, max(len(ranked) - CORE_RUNS, 0))
        bought = _improved(runs, bought, ranked[start : start + CORE_RUNS], budget)
    return tidy(np.bincount(rows[runs.line], bought * runs.units, len(wanted)).astype(float))


def _ranked(runs: Runs) -> tuple[IntArray, BoolArray]:
    """The runs by falling gain for the money, and those that are bundled.

    A supplier's best runs up to its minimum can only be bought together, so they rank by their joint return.
    """
    returns = (runs.gain / runs.cost).round(9)
    best = np.lexsort((-returns, runs.order))
    spend, order = (runs.packs * runs.cost)[best], runs.order[best]
    before = spend.cumsum() - spend
    bundled = np.empty(len(best), bool)
    bundled[best] = (before - before[np.searchsorted(order, order)] <= runs.minimum[best]) & (runs.minimum[best] > 0)
    gains, costs = (np.bincount(runs.order, runs.packs * each * bundled)[runs.order] for each in (runs.gain, runs.cost))
    joint = np.divide(gains, costs, out=np.full(len(best), np.inf), where=costs > 0)
    return np.lexsort((~bundled, -np.where(bundled, joint, np.minimum(returns, joint)))), bundled


@kernel
def _buy_in_turn(
    ranked: IntArray,
    bundled: BoolArray,
    bundles: FloatArray,
    order: IntArray,
    first: IntArray,
    packs: FloatArray,
    cost: FloatArray,
    money: float,
) -> FloatArray:
    """The packs bought of each run. What the money left cannot pay for is passed over."""
    bought = np.zeros(len(packs))
    decided, is_open = bundles == 0, bundles == 0
    for run in ranked:
        own = order[run]
        if not decided[own]:
            decided[own], is_open[own] = True, bundles[own] <= money
            money -= bundles[own] * is_open[own]
        if is_open[own] and bundled[run]:
            bought[run] = packs[run]
        elif is_open[own] and (first[run] == run or bought[first[run]] > 0):
            bought[run] = min(packs[run], max(np.floor(money / cost[run]), 0.0))
            money -= bought[run] * cost[run]
    return bought


def _improved(runs: Runs, bought: FloatArray, core: IntArray, budget: float) -> FloatArray:
    """The best that the solver finds by changing the `core` runs alone, if that is better and keeps every rule."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    settled = bought.copy()
    settled[core] = 0
    orders, place, order = np.unique(runs.order[core], return_index=True, return_inverse=True)
    lines, line = np.unique(runs.line[core], return_inverse=True)
    paid = np.bincount(runs.order, settled * runs.cost)[orders]
    held = np.bincount(runs.line, settled)[lines]
    packs, cost, each = runs.packs[core], runs.cost[core], np.arange(len(core))
    spend = sparse.csr_array((cost, (order, each)))
    # The variables are the packs of each core run, then whether each of their purchase orders is placed.
    placed = sparse.csr_array((packs, (each, order)))
    is_first = runs.first[core] == core
    later = np.bincount(runs.line, runs.packs)[runs.line[core]] - 1
    after_first = sparse.csr_array((np.where(is_first, -later, 1), (line, each)))
    first_settled = settled[np.searchsorted(runs.line, lines)] > 0
    rules = [
        ([cost[None], np.zeros((1, len(orders)))], -np.inf, budget - settled @ runs.cost),
        ([spend, -sparse.diags_array(runs.minimum[core][place])], -paid, np.inf),
        ([sparse.eye_array(len(core)), -placed], -np.inf, 0),
        ([after_first, np.zeros((len(lines), len(orders)))], -np.inf, np.where(first_settled, np.inf, -held)),
    ]
    gain = runs.gain[core]
    # The gap is a share of the whole plan's gain, so a core that is a small part of it need not be solved closely.
    gap = GAP * max(float(bought @ runs.gain / (gain @ packs)), 1.0)
    found = milp(
        np.append(-gain / (gain @ packs) * CORE_RUNS, np.zeros(len(orders))),
        integrality=1,
        bounds=Bounds(np.append(np.zeros(len(core)), paid > 0), np.append(packs, np.ones(len(orders)))),
        constraints=[LinearConstraint(sparse.hstack(list(map(sparse.csr_array, row))), *ends) for row, *ends in rules],
        options={"node_limit": MOST_NODES, "mip_rel_gap": gap},
    )
    if found.x is None:
        return bought
    settled[core] = found.x[: len(core)].round()
    values = np.bincount(runs.order, settled * runs.cost)[runs.order]
    keeps_rules = (
        settled @ runs.cost <= budget + ROUNDING and ((values == 0) | (values >= runs.minimum - ROUNDING)).all()
    )
    return settled if keeps_rules and settled @ runs.gain > bought @ runs.gain else bought
