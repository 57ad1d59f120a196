"""Stock week by week through the horizon, with this week's order and those that will follow it."""

import numpy as np
import pandas as pd

from aid_core.compute.executor import Executor
from aid_core.domain.arrays import FloatArray
from aid_core.domain.stock import Stock
from aid_core.forecast.result import Demand
from aid_core.inventory.delays import due_on_paths, lead_time_draws
from aid_core.inventory.fifo_stock import Shelf
from aid_core.inventory.lots import SLACK, Lots, column, tidy
from aid_core.inventory.paths import DRAWS, average, batches, draw, shards_by_timing
from aid_core.inventory.policies import Policies, Timing

FIGURES = ["planned_order", "expected_stock", "p_out"]


def project_stock(
    demand: Demand, policies: Policies, stock: Stock, quantity: FloatArray, levels: FloatArray, executor: Executor
) -> pd.DataFrame:
    """`row, horizon, arriving` and `FIGURES`, for each series whose stock is known and each week of the forecast.

    `quantity` is each series' order of this week, and `levels` its order-up-to level.
    """
    known, weeks = np.flatnonzero(~np.isnan(stock.on_hand)), demand.mean.shape[1]
    order, parts = shards_by_timing(policies, known)
    found = executor.map(
        _shard_outlook,
        map(demand.take, parts),
        map(policies.take, parts),
        map(stock.take, parts),
        (quantity[rows] for rows in parts),
        (levels[rows] for rows in parts),
    )
    figures = np.concatenate([np.empty((len(FIGURES), 0, weeks)), *found], axis=1)[:, order]
    cells = {
        "row": np.repeat(known, weeks),
        "horizon": np.tile(np.arange(1, weeks + 1), len(known)),
        "arriving": stock.due(weeks)[known].ravel(),
    }
    return pd.DataFrame(cells | {name: values.ravel() for name, values in zip(FIGURES, figures, strict=True)})


def _shard_outlook(
    demand: Demand, policies: Policies, stock: Stock, quantity: FloatArray, levels: FloatArray
) -> FloatArray:
    figures = np.empty((len(FIGURES), *demand.mean.shape))
    for timing, rows in batches(policies):
        some = demand.take(rows), policies.take(rows), stock.take(rows)
        figures[:, rows] = _batch_outlook(*some, quantity[rows], levels[rows], timing)
    return figures


def _batch_outlook(
    demand: Demand, policies: Policies, stock: Stock, quantity: FloatArray, levels: FloatArray, timing: Timing
) -> FloatArray:
    """On each path, a later order makes up for what that path has sold. `planned_order` is their average."""
    weeks, lead_time, covered = demand.mean.shape[1], timing.lead_time, timing.covered
    paths, open_orders = draw(demand, weeks), stock.due(weeks).T[:, :, None].astype(np.float32)
    due = np.zeros((weeks + timing.at_latest.lead_time, len(quantity), DRAWS), np.float32)
    due[:weeks] = due_on_paths(stock.arriving, timing, weeks) if timing.delays else open_orders
    on_order = np.repeat(column(stock.arriving.sum(axis=1)), DRAWS, axis=1)
    lots = Lots.of(policies, demand.whole, demand.mean[:, timing.cycle].sum(axis=1))
    shelf = Shelf.holding(stock.on_hand, demand.mean[:, 0], demand.whole, timing.shelf_life, DRAWS)
    trace = column(SLACK * np.minimum(lots.step, 1))
    later, left, p_out = np.zeros((3, len(quantity), weeks))
    since = np.arange(weeks) - policies.wait[:, None]
    is_order_day = (since >= 0) & (since % timing.review_period == 0) & policies.stocked[:, None]
    # An order that cannot arrive within the horizon does not matter.
    is_order_day[:, weeks - min(lead_time, lead_time_draws(timing)[0][0]) :] = False
    level, most = ((part * is_order_day).astype(np.float32) for part in _later_levels(demand.mean, levels, timing))
    for week, is_due in enumerate(is_order_day.any(axis=0)):
        if is_due:
            order = np.broadcast_to(column(quantity), on_order.shape)
            if week:
                position = on_order + shelf.stock if timing.shelf_life > covered.stop else on_order
                position = position - due[week : week + covered.start].sum(axis=0) if covered.start else position
                order = lots.up_on_paths(np.minimum(level[:, [week]] - position, most[:, [week]]))
                later[:, week] = average(order)
            on_order += order
            for taken, draws in lead_time_draws(timing):
                due[week + taken, :, draws] += order[:, draws]
        on_order -= due[week]
        played = shelf.play(due[week], paths[week])
        left[:, week], p_out[:, week] = average(played.left), average(played.lost > trace)
    placed = _in_lots(later, lots)
    placed[:, 0] = quantity
    return np.array([np.pad(placed, ((0, 0), (lead_time, 0)))[:, :weeks], left, p_out])


def _later_levels(mean: FloatArray, levels: FloatArray, timing: Timing) -> tuple[FloatArray, FloatArray]:
    """Series x weeks: the level of an order placed in each, and the most that its own cycle can use.

    Safety stock moves with the square root of demand. Beyond the forecast, its last week is repeated.
    """

    def total(weeks: range) -> FloatArray:
        return mean[:, np.minimum(np.arange(mean.shape[1])[:, None] + np.array(weeks), mean.shape[1] - 1)].sum(axis=2)

    then, levels = total(timing.covered), levels[:, None]
    growth = np.divide(then, then[:, :1], out=np.ones(then.shape), where=then[:, :1] > 0)
    safety = (levels - then[:, :1]) * np.sqrt(growth)
    level = np.where(levels >= 1, np.round(then + safety), then + safety) * ((levels > 0) | (then >= 1))
    return level, total(timing.served) + np.maximum(safety, 0)


def _in_lots(expected: FloatArray, lots: Lots) -> FloatArray:
    """Orders that can be placed, and whose running total stays near that of the expected ones."""
    orders, owed = np.zeros(expected.shape), np.zeros(len(expected))
    for week in np.flatnonzero(expected.any(axis=0)):
        owed += expected[:, week]
        nearest = np.maximum(np.round(owed / lots.step) * lots.step, lots.least)
        orders[:, week] = nearest * ((expected[:, week] > 0) & (2 * owed >= lots.least))
        owed -= orders[:, week]
    return tidy(orders)
