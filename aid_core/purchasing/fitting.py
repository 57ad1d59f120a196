"""From each series' own need to orders that fit their suppliers' minimums and the budget."""

from dataclasses import replace

import numpy as np
import pandas as pd

from aid_core.compute.executor import Executor
from aid_core.domain.arrays import BoolArray, FloatArray
from aid_core.domain.stock import Stock
from aid_core.forecast.result import Demand
from aid_core.inventory.lots import Lots
from aid_core.inventory.orders import needs, with_quantities
from aid_core.inventory.policies import Policies
from aid_core.inventory.shortfalls import Shortfalls
from aid_core.purchasing.budget import within_budget
from aid_core.purchasing.lines import Lines
from aid_core.purchasing.minimums import meet_minimums
from aid_core.purchasing.purchase_orders import order_groups

# An item that sells at or below its cost is still stocked on purpose. It ranks last, as if it earned this share of it.
LEAST_MARKUP = 0.01


def fitted_orders(
    demand: Demand,
    policies: Policies,
    stock: Stock,
    fixed_levels: FloatArray,
    catalogue: pd.DataFrame,
    budget: float | None,
    executor: Executor,
) -> pd.DataFrame:
    """The table of `make_orders`, with `unconstrained_quantity`, `adjustment` and what a cut is expected to lose.

    `catalogue` has a row for each series, with its `location`.
    """
    table, shortfalls = needs(demand, policies, stock, executor, fixed_levels)
    rows, need = table["row"].to_numpy(), table["quantity"].to_numpy()
    terms, bought = policies.take(rows), catalogue.iloc[rows]
    fitted, adjustment = table, np.full(len(table), "")
    if len(table) and (budget is not None or bought["min_order_value"].notna().any()):
        lines = _lines(table, shortfalls, demand.take(rows), terms, bought, ~np.isnan(fixed_levels[rows]))
        quantity, adjustment = fit(lines, budget, bought["price"].to_numpy())
        fitted = with_quantities(table, quantity, demand, policies, stock, executor)
    lost = (fitted["expected_lost_sales"] - table["expected_lost_sales"]).clip(lower=0)
    return fitted.assign(
        unconstrained_quantity=need,
        adjustment=pd.Series(adjustment, dtype="str").mask(adjustment == ""),
        expected_lost_by_cut=lost,
        expected_lost_margin=lost * np.maximum(known_margins(terms, bought), 0),
    )


def fit(lines: Lines, budget: float | None, price: FloatArray) -> tuple[FloatArray, np.ndarray]:
    """Each line's quantity, and the name of what moved it from its need.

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
            quantity = within_budget(lines, wanted, budget)
    moved = {
        "no_cost": unpriced,
        "put_off": wanted < lines.need,
        "budget": quantity < lines.need,
        "topped_up": quantity > lines.need,
    }
    return quantity, np.select(list(moved.values()), list(moved), "")


def _lines(
    table: pd.DataFrame,
    shortfalls: Shortfalls,
    demand: Demand,
    policies: Policies,
    catalogue: pd.DataFrame,
    fixed: BoolArray,
) -> Lines:
    """Without a price, an item has the others' median markup. Without costs, a service target implies the holding."""
    need, cost = table["quantity"].to_numpy(), catalogue["unit_cost"].to_numpy()
    markups = pd.Series(known_margins(policies, catalogue) / cost)
    margin = (
        cost * np.maximum(markups.fillna(markups.median() if markups.notna().any() else 1), LEAST_MARKUP).to_numpy()
    )
    implied = margin * (1 - policies.target) / policies.target / policies.review_period
    since_arrival = np.arange(demand.mean.shape[1]) - policies.lead_time[:, None]
    in_cycle = (since_arrival >= 0) & (since_arrival < policies.review_period[:, None])
    lots = Lots.of(policies, demand.whole, demand.mean.sum(axis=1, where=in_cycle))
    return Lines(
        need=need,
        step=lots.step,
        least=lots.least,
        order=order_groups(catalogue),
        minimum=catalogue["min_order_value"].fillna(0).to_numpy(),
        cost=cost,
        margin=margin,
        holding=np.where(policies.objective == "cost", policies.holding_cost, implied),
        weekly=demand.mean.mean(axis=1, where=since_arrival >= 0, dtype=float),
        cycle=policies.review_period,
        closing=table["expected_closing_stock"].to_numpy(),
        keeps=np.maximum(policies.shelf_life - policies.review_period, 0),
        open_to_more=policies.can_order & ~fixed,
        # A planner who sets a level knows of demand that the forecast does not.
        shortfalls=Shortfalls(np.maximum(shortfalls.points, (need * fixed)[:, None])),
    )


def known_margins(policies: Policies, catalogue: pd.DataFrame) -> FloatArray:
    """What a lost unit costs: `shortage_cost` where orders minimise cost, else price less cost; NaN if unknown."""
    return np.where(policies.objective == "cost", policies.shortage_cost, catalogue["price"] - catalogue["unit_cost"])
