"""From needs to quantities that keep every rule: the cost of an order, price breaks, minimums and the budget."""

from dataclasses import replace

import numpy as np

from aid_core.domain.arrays import FloatArray
from aid_core.purchasing.break_program import CORE_LINES, improved
from aid_core.purchasing.budget import within_budget
from aid_core.purchasing.deals import Deals, best_breaks, fewer_orders, in_packs, long_run_cost, saving
from aid_core.purchasing.lines import ROUNDING, Lines
from aid_core.purchasing.minimums import meet_minimums

# A top-up that reaches a break lowers the order's value, and is repeated. Two or three passes are usual.
MOST_PASSES = 20


def fit(lines: Lines, budget: float | None, price: FloatArray, exact: bool = True) -> tuple[FloatArray, np.ndarray]:
    """Each line's quantity at a fixed cost, and the name of what moved it from its need.

    Lines without a cost come last in a budget: only if there is room for them at their price or, lacking that too,
    at the highest cost of any line.
    """
    wanted = quantity = meet_minimums(lines)
    unpriced = np.zeros(len(wanted), bool)
    if budget is not None:
        uncosted = np.isnan(lines.cost)
        dearest = np.nanmax(lines.cost) if not uncosted.all() else np.inf
        at_most = np.where(uncosted, np.where(np.isnan(price), dearest, price), lines.cost)
        if (uncosted & (wanted > 0)).any() and wanted[wanted > 0] @ at_most[wanted > 0] > budget:
            unpriced = uncosted & (lines.need > 0)
            wanted = meet_minimums(replace(lines, need=np.where(unpriced, 0, lines.need)))
        if not (uncosted & (wanted > 0)).any():
            quantity = within_budget(lines, wanted, budget, exact)
    moved = {
        "no_cost": unpriced,
        "put_off": wanted < lines.need,
        "budget": quantity < lines.need,
        "topped_up": quantity > lines.need,
    }
    return quantity, np.select(list(moved.values()), list(moved), "")


def fit_deals(
    lines: Lines, deals: Deals, budget: float | None, price: FloatArray, exact: bool = True
) -> tuple[FloatArray, np.ndarray]:
    """`fit`, after orders are spaced out and raised to the breaks that pay. Unless `exact`, no solver refines it."""
    need = lines.need
    if deals.order_cost.any():
        lines = _with_need(lines, fewer_orders(lines, deals))
    if deals.prices.has_breaks.any():
        quantity, cause = _with_breaks(lines, deals, budget, price, exact)
    else:
        quantity, cause = fit(lines, budget, price, exact)
    is_spaced = (lines.need < need) & (quantity == 0) | (quantity > need) & (quantity <= lines.need)
    return quantity, np.where(is_spaced, "order_cost", np.where(quantity == need, "", cause))


def _with_breaks(
    lines: Lines, deals: Deals, budget: float | None, price: FloatArray, exact: bool
) -> tuple[FloatArray, np.ndarray]:
    prices, later_cost = deals.prices, long_run_cost(lines, deals)
    best = best_breaks(lines, deals, later_cost)
    aim = best if budget is None else _affordable(lines, deals, later_cost, best, budget)
    quantity, cause, least = aim, np.full(len(aim), ""), lines.least
    for _ in range(MOST_PASSES):
        priced = replace(_with_need(lines, quantity), cost=prices.at(quantity), least=least)
        quantity, moved = fit(priced, budget, price, exact)
        cause = np.where(moved == "", cause, moved)
        if np.array_equal(prices.value(quantity), quantity * priced.cost, equal_nan=True):
            break
        # From now on, a cut takes a line to its break or to nothing, so it raises no price.
        least = in_packs(lines, prices.start[prices.reached(quantity)])
    is_tight = (aim != best).any() or (cause == "budget").any()
    is_topped_up = lines.by_order(cause == "topped_up") > 0
    is_live = (lines.by_order(cause == "put_off") == 0) & (lines.by_order(lines.need) > 0) & ~np.isnan(lines.cost)
    is_open = (lines.need > 0) & is_tight | is_topped_up & (is_tight | (lines.by_order(prices.has_breaks) > 0))
    core = np.flatnonzero(is_live & is_open)
    if exact and len(core) and not (np.isnan(lines.cost) & (quantity > 0) & (budget is not None)).any():
        core = core[np.lexsort((-(best * lines.cost)[core], (quantity == best)[core]))[:CORE_LINES]]
        quantity = improved(lines, deals, later_cost, quantity, core, budget if is_tight else None)
    is_raised, is_cheaper = quantity > lines.need, prices.at(quantity) < prices.at(lines.need)
    causes = {
        "price_break": is_raised & is_cheaper & ((quantity <= best) | ~is_topped_up),
        "topped_up": is_raised,
        "budget": (quantity < lines.need) & ~np.isin(cause, ["no_cost", "put_off"]),
    }
    return quantity, np.select(list(causes.values()), list(causes), cause)


def _affordable(lines: Lines, deals: Deals, later_cost: FloatArray, best: FloatArray, budget: float) -> FloatArray:
    """The breaks for which the needs leave money, by their saving for what they add to the bill."""
    needed = np.nan_to_num(deals.prices.value(lines.need))
    added = np.nan_to_num(deals.prices.value(best)) - needed
    ranked = np.argsort(-np.nan_to_num(saving(lines, deals, later_cost, best)) / np.maximum(added, ROUNDING))
    fits = np.empty(len(best), bool)
    fits[ranked] = needed.sum() + added[ranked].cumsum() <= budget + ROUNDING
    return np.where(fits | (added <= 0), best, lines.need)


def _with_need(lines: Lines, need: FloatArray) -> Lines:
    return replace(lines, need=need, closing=np.maximum(lines.closing + need - lines.need, 0))
