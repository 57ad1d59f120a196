"""This week's orders, each with what is expected of it."""

import numpy as np
import pandas as pd

from aid_core.compute.executor import Executor, shards
from aid_core.domain.arrays import FloatArray
from aid_core.domain.stock import Stock
from aid_core.forecast.result import Demand, Forecast
from aid_core.inventory.fill_rate import least_to_fill
from aid_core.inventory.levels import covering
from aid_core.inventory.lots import SLACK, Lots, column
from aid_core.inventory.paths import average, batches, quantile
from aid_core.inventory.policies import Policies, Timing
from aid_core.inventory.projection import Projection
from aid_core.inventory.rollout import cheapest_order
from aid_core.inventory.rounding import cheaper_lot

OUTCOMES = [
    "quantity",
    "expected_opening_stock",
    "expected_lost_before_arrival",
    "p_out_before_arrival",
    "expected_service_level",
    "expected_lost_sales",
    "expected_closing_stock",
]


def make_orders(
    forecast: Forecast,
    policies: Policies,
    stock: Stock,
    executor: Executor,
    fixed_levels: FloatArray | None = None,
) -> pd.DataFrame:
    """A row for each series whose stock is known, `row` being its position.

    Expected service, lost sales and closing stock are those of the order's cycle: from its arrival to the next
    order's. Where `fixed_levels` is not NaN, the order is that level less the stock on hand and on order.
    """
    known = np.flatnonzero(~np.isnan(stock.on_hand))
    fixed = np.full(len(policies), np.nan) if fixed_levels is None else fixed_levels
    parts = [known[part] for part in shards(len(known))]
    found = executor.map(
        _shard_orders,
        map(forecast.demand.take, parts),
        map(policies.take, parts),
        map(stock.take, parts),
        (fixed[rows] for rows in parts),
    )
    outcomes = dict(zip(OUTCOMES, np.hstack([np.empty((len(OUTCOMES), 0)), *found]), strict=True))
    facts = {
        "row": known,
        "quantity": outcomes.pop("quantity"),
        "weeks_ahead": policies.lead_time[known] + 1,
        "on_hand": stock.on_hand[known],
        "on_order": stock.arriving[known].sum(axis=1),
    }
    return pd.DataFrame(facts | outcomes)


def _shard_orders(demand: Demand, policies: Policies, stock: Stock, fixed: FloatArray) -> FloatArray:
    outcomes = np.empty((len(OUTCOMES), len(policies)))
    for timing, rows in batches(policies):
        outcomes[:, rows] = _batch_orders(demand.take(rows), policies.take(rows), stock.take(rows), fixed[rows], timing)
    return outcomes


def _batch_orders(
    demand: Demand, policies: Policies, stock: Stock, fixed: FloatArray, timing: Timing
) -> list[FloatArray]:
    objective = policies.objective[0]
    projection = Projection.of(demand, stock, timing, timing.horizon(costed=objective == "cost"))
    lots = Lots.of(policies, demand.whole, demand.mean[:, timing.cycle].sum(axis=1))
    held = position(stock, timing)
    if objective == "cost":
        newsvendor = _for_service(demand, projection, policies.target, held)
        quantity = cheaper_lot(cheapest_order(projection, policies, lots.unit, newsvendor), projection, policies, lots)
    elif objective == "fill_rate":
        in_cycle = projection.paths[timing.served.start : timing.served.stop].sum(axis=0)
        quantity = lots.up(least_to_fill(projection.shortfall, in_cycle, policies.target, lots.step))
    else:
        quantity = lots.up(_for_service(demand, projection, policies.target, held))
    quantity = np.where(np.isnan(fixed), quantity, lots.up(fixed - held)) * policies.stocked
    cycle, trace = projection.play(quantity, timing.cycle), column(SLACK * np.minimum(lots.step, 1))
    return [
        quantity,
        average(projection.opening),
        average(projection.lost),
        average(projection.lost > trace),
        average(cycle.lost <= trace),
        average(cycle.lost),
        average(cycle.left),
    ]


def position(stock: Stock, timing: Timing) -> FloatArray:
    """Stock on hand and on order, less any that expires within the weeks that the level covers."""
    lasts = timing.shelf_life > timing.covered.stop
    return np.maximum(stock.on_hand, 0) * lasts + stock.arriving[:, timing.covered.start :].sum(axis=1)


def _for_service(demand: Demand, projection: Projection, target: FloatArray, position: FloatArray) -> FloatArray:
    """The least order with which the cycle has no shortage on a share `target` of the paths."""
    weeks = projection.timing.covered
    needed = quantile(projection.shortfall, target)
    plain = quantile(projection.paths[weeks.start : weeks.stop].sum(axis=0), target) - position
    # Where the paths agree with level less position, the forecast's own quantile is the more exact of the two.
    exact = covering(demand, projection.paths, weeks, target) - position
    return np.where(np.isclose(needed, plain, rtol=1e-4, atol=0), np.maximum(exact, 0), needed)
