"""An integer program for where price breaks meet a minimum or the budget, so that no line can be decided alone."""

import numpy as np
from scipy import sparse

from aid_core.domain.arrays import FloatArray, IntArray
from aid_core.purchasing.budget import GAP, LEAST_RETURN, MOST_NODES
from aid_core.purchasing.deals import Deals, break_quantities, in_packs, saving
from aid_core.purchasing.lines import ROUNDING, Lines

# The lines that it decides, and the quantities that it tries for each on either side of its need.
CORE_LINES, STEPS = 60, 16


def improved(
    lines: Lines, deals: Deals, later_cost: FloatArray, quantity: FloatArray, core: IntArray, budget: float | None
) -> FloatArray:
    """The best that the solver finds by changing the `core` lines alone, if that is better and keeps every rule.

    `quantity` keeps the rules. No need is cut unless there is a `budget`, and no order is placed that is put off.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp

    values = np.nan_to_num(deals.prices.value(quantity))
    values[core] = 0
    some, terms, paid = lines.take(core), deals.take(core), lines.by_order(values)[core]
    tried = _options(some, terms, quantity[core], some.minimum - paid, may_cut=budget is not None)
    line, units = np.unique([np.tile(np.arange(len(core)), len(tried)), tried.ravel()], axis=1)
    line = line.astype(np.int64)
    each, offered = some.take(line), terms.take(line)
    cost, needed = offered.prices.value(units), np.minimum(units, each.need)
    gain = each.gain(needed) + LEAST_RETURN * needed * each.cost + saving(each, offered, later_cost[core][line], units)
    before = units == quantity[core][line]
    gain = gain - gain[before][line]
    # The variables are whether each quantity is chosen, then whether each purchase order is placed.
    _, first, order = np.unique(some.order, return_index=True, return_inverse=True)
    options, of_order = np.arange(len(line)), sparse.csr_array((np.ones(len(core)), (np.arange(len(core)), order)))
    chosen, ordered = (sparse.csr_array((weight, (line, options))) for weight in (np.ones(len(line)), np.sign(units)))
    spend, none = sparse.csr_array((cost, (order[line], options))), np.zeros(of_order.shape)
    left = np.inf if budget is None else budget - values.sum()
    rules = [
        ([chosen, none], 1, 1),
        ([ordered, -of_order], -np.inf, 0),
        ([spend, -sparse.diags_array(some.minimum[first])], -paid[first], np.inf),
        ([cost[None], none[:1]], -np.inf, left),
    ]
    constraints = [LinearConstraint(sparse.hstack(list(map(sparse.csr_array, row))), *ends) for row, *ends in rules]
    found = milp(
        np.append(-gain / max(np.abs(gain).max(), ROUNDING) * CORE_LINES, np.zeros(len(first))),
        integrality=1,
        bounds=Bounds(np.append(np.zeros(len(line)), paid[first] > 0), 1),
        constraints=constraints,
        options={"node_limit": MOST_NODES, "mip_rel_gap": GAP},
    )
    if found.x is None:
        return quantity
    is_chosen = found.x[: len(line)] > 0.5
    value = paid[first] + spend @ is_chosen
    keeps_rules = (
        cost @ is_chosen <= left + ROUNDING and ((value == 0) | (value >= some.minimum[first] - ROUNDING)).all()
    )
    better = quantity.copy()
    better[core] = units[is_chosen]
    return better if keeps_rules and gain @ is_chosen > ROUNDING else quantity


def _options(lines: Lines, deals: Deals, quantity: FloatArray, lacking: FloatArray, may_cut: bool) -> FloatArray:
    """Options x lines: the present quantity, the breaks, and steps up to what would reach the minimum alone."""
    gap = np.maximum(lacking - lines.by_order(deals.prices.value(lines.need)) * (not may_cut), 0)
    most = np.maximum(lines.need + gap / np.nanmin(deals.prices.cost, axis=1) * lines.open_to_more, quantity)
    shares = np.linspace(0, 1, STEPS + 1)[:, None]
    steps = [*(lines.need + (most - lines.need) * shares), *(lines.need * shares), quantity - lines.step]
    steps += [*np.minimum(deals.prices.start.T, lines.need), np.minimum(quantity + lines.step, most)]
    options = np.array(
        [quantity, *break_quantities(lines, deals), *(in_packs(lines, one) * (one > 0) for one in steps)]
    )
    return options if may_cut else np.maximum(options, lines.need)
