"""Stock period by period through the horizon, with this period's order and those that will follow it."""

import numpy as np
import pandas as pd

from aid_core.compute.executor import Executor
from aid_core.domain.arrays import FloatArray, IntArray
from aid_core.domain.stock import Stock
from aid_core.forecast.result import Demand
from aid_core.inventory.delays import due_on_paths, lead_time_draws
from aid_core.inventory.expiry import opening_shelf, unsellable
from aid_core.inventory.lots import SLACK, Lots, column, tidy
from aid_core.inventory.paths import DRAWS, average, batches, draw, shards_by_timing
from aid_core.inventory.policies import Policies, Timing
from aid_core.inventory.shelf import PeriodResult

# `order` is placed in the period, and `expected_order` is the same before it is rounded to lots.
FIGURES = ["planned_order", "expected_stock", "p_out", "expected_lost", "order", "expected_order"]
# A quarter has seven times as many days as weeks. No order rests on the projection, so by day it has fewer paths.
DAILY_DRAWS = 128


def project_stock(
    demand: Demand, policies: Policies, stock: Stock, quantity: FloatArray, levels: FloatArray, executor: Executor
) -> pd.DataFrame:
    """`row, horizon, arriving` and `FIGURES`, for each series whose stock is known and each period of the forecast.

    `quantity` is series x periods: this period's order, then any later ones that are settled, and otherwise NaN.
    `levels` are the order-up-to levels.
    """
    known, periods = np.flatnonzero(~np.isnan(stock.on_hand)), demand.mean.shape[1]
    parts, figures = shards_by_timing(policies, known)[1], np.empty((len(FIGURES), len(known), periods))
    found = executor.stream(
        _shard_outlook,
        map(demand.take, parts),
        map(policies.take, parts),
        map(stock.take, parts),
        (quantity[rows] for rows in parts),
        (levels[rows] for rows in parts),
    )
    for rows, own in zip(parts, found, strict=True):
        figures[:, np.searchsorted(known, rows)] = own
    return projection_table(stock, known, figures)


def projection_table(stock: Stock, known: IntArray, figures: FloatArray) -> pd.DataFrame:
    """From the `FIGURES` of the `known` series."""
    periods = figures.shape[2]
    cells = {
        "row": np.repeat(known, periods),
        "horizon": np.tile(np.arange(1, periods + 1), len(known)),
        "arriving": stock.due(periods)[known].ravel(),
    }
    return pd.DataFrame(
        cells | {name: values.ravel() for name, values in zip(FIGURES, figures, strict=True)}, copy=False
    )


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
    draws = DAILY_DRAWS if timing.calendar.period == "day" else DRAWS
    outlook = Outlook(demand, policies, stock, levels, timing, quantity, draws)
    for period, wanted in enumerate(draw(demand, demand.mean.shape[1], draws)):
        outlook.play(period, outlook.order(period), wanted)
    return outlook.figures()


class Outlook:
    """A batch of series, played period by period. On each path, a later order makes up for what that path has sold."""

    def __init__(
        self,
        demand: Demand,
        policies: Policies,
        stock: Stock,
        levels: FloatArray,
        timing: Timing,
        settled: FloatArray | None = None,
        draws: int = DRAWS,
    ) -> None:
        series, periods = demand.mean.shape
        self.timing, self.lots = timing, Lots.of(policies, demand.whole, demand.mean[:, timing.cycle].sum(axis=1))
        self.shelf = opening_shelf(stock, demand, timing, periods, draws)
        leads = policies.order_leads(periods).astype(np.int64)
        longest = timing.at_latest.lead_time + (leads - timing.lead_time).max(initial=0)
        self.due = np.zeros((periods + longest, series, draws), np.float32)
        open_orders = stock.due(periods).T[:, :, None]
        self.due[:periods] = (
            due_on_paths(stock.arriving, timing, periods)[:, :, :draws] if timing.delays else open_orders
        )
        self._on_order = np.repeat(column(stock.arriving.sum(axis=1)), draws, axis=1)
        self._ordered, self._left, self._p_out, self._lost = np.zeros((4, series, periods))
        self._mean = demand.mean.T.astype(np.float32)[:, :, None]
        self._unsellable = unsellable(stock, demand.mean, policies.shelf_life, periods)
        self._settled = np.full((series, periods), np.nan) if settled is None else settled
        covers = policies.order_covers(periods)
        self._is_order_day = (covers > 0) & policies.stocked[:, None]
        self._arrives = np.arange(periods) + leads
        self._ends = self._arrives + np.minimum(covers.astype(np.int64), timing.shelf_life)
        rules = _later_levels(demand.mean, levels, self._arrives, self._ends, timing)
        self._level, self._most = ((part * self._is_order_day).astype(np.float32) for part in rules)

    def order(self, period: int, more: FloatArray | None = None) -> FloatArray:
        """Series x draws. `more` is by how much the period's own demand is known to exceed its forecast.

        Where a later order is settled, the paths' own are scaled down or raised alike until that is their average.
        """
        settled = column(self._settled[:, period])
        if not period and not np.isnan(settled).any():
            return settled
        own = self._own_order(period, more)
        if np.isnan(settled).all():
            return own
        mean = column(average(own))
        moved = own * np.minimum(settled / np.maximum(mean, 1e-30), 1) + np.maximum(settled - mean, 0)
        return np.where(np.isnan(settled), own, moved)

    def _own_order(self, period: int, more: FloatArray | None) -> FloatArray:
        if not self._is_order_day[:, period].any():
            return np.zeros((len(self._level), 1), np.float32)
        position = self._on_order + self.shelf.stock - self._not_counted_on(period)
        if more is None:
            return self.lots.up_on_paths(np.minimum(self._level[:, [period]] - position, self._most[:, [period]]))
        return self.lots.up_on_paths((self._level[:, [period]] + more - position) * self._is_order_day[:, [period]])

    def _not_counted_on(self, period: int) -> FloatArray:
        """What will expire before the last period that an order serves, if demand is as forecast.

        Short-lived goods often sell out meanwhile. Those lost sales take nothing off the stock, and are set against it.
        """
        ahead = np.arange(period, min(self._ends[:, period].max(), len(self._mean)))
        is_before_last = ahead < self._ends[:, [period]] - 1
        if not self.timing.is_short_lived:
            return column(self._unsellable[:, ahead].sum(axis=1, where=is_before_last))
        view, found = self.shelf.copy(), np.zeros_like(self._on_order)
        for later, counts in zip(ahead[is_before_last.any(axis=0)].tolist(), is_before_last.T, strict=False):
            played = view.play(self.due[later], self._mean[later])
            found += (played.left - view.stock) * counts[:, None] - played.lost * (later < self._arrives[:, [period]])
        return found

    def play(self, period: int, order: FloatArray, demand: FloatArray) -> PeriodResult:
        """Place the period's order, take in what is due, and sell."""
        if order.any():
            order = np.broadcast_to(order, self._on_order.shape)
            self._ordered[:, period] = average(order)
            self._on_order += order
            late = self._arrives[:, period] - period - self.timing.lead_time
            for more in np.unique(late).tolist():
                rows = slice(None) if (late == more).all() else late == more
                for taken, draws in lead_time_draws(self.timing, order.shape[1]):
                    self.due[period + max(taken + more, 0), rows, draws] += order[rows, draws]
        self._on_order -= self.due[period]
        played, trace = self.shelf.play(self.due[period], demand), column(SLACK * np.minimum(self.lots.step, 1))
        self._left[:, period], self._p_out[:, period] = average(played.left), average(played.lost > trace)
        self._lost[:, period] = average(played.lost)
        return played

    def figures(self) -> FloatArray:
        """The `FIGURES`. An order that is not settled is the paths' average, in lots."""
        is_free = np.isnan(self._settled)
        placed = np.where(is_free, _in_lots(self._ordered * is_free, self.lots), self._settled)
        series, periods = placed.shape
        arriving = np.zeros((series, len(self.due)))
        np.add.at(arriving, (np.arange(series)[:, None], self._arrives), placed)
        return np.array([arriving[:, :periods], self._left, self._p_out, self._lost, placed, self._ordered])


def _later_levels(
    mean: FloatArray, levels: FloatArray, arrives: IntArray, ends: IntArray, timing: Timing
) -> tuple[FloatArray, FloatArray]:
    """Series x periods: the level of an order placed in each, and the most that its own cycle can use.

    The order `arrives` in one period, and serves those before another, in which it `ends`. The level covers the
    whole lead time, even for goods that expire within it.
    Safety stock moves with the square root of demand. Beyond the forecast, its last period is repeated.
    """
    starts = np.maximum(ends - timing.shelf_life, np.arange(mean.shape[1]))
    coming = mean[:, np.minimum(np.arange(ends.max() + 2), mean.shape[1] - 1)]
    before = coming.cumsum(axis=1, dtype=float) - coming
    by_end, by_start, by_arrival = (np.take_along_axis(before, at, axis=1) for at in (ends, starts, arrives))
    now, levels = mean[:, timing.covered].sum(axis=1, keepdims=True), levels[:, None]
    then = np.maximum(by_end - by_start, 0)
    safety = (levels - now) * np.sqrt(np.divide(then, now, out=np.ones(then.shape), where=now > 0))
    level = then + safety + (by_start - before[:, : mean.shape[1]])
    level = np.where(levels >= 1, np.round(level), level) * ((levels > 0) | (then >= 1))
    return level, by_end - by_arrival + np.maximum(safety, 0)


def _in_lots(expected: FloatArray, lots: Lots) -> FloatArray:
    """Orders that can be placed, and whose running total stays near that of the expected ones."""
    orders, owed = np.zeros(expected.shape), np.zeros(len(expected))
    for period in np.flatnonzero(expected.any(axis=0)):
        owed += expected[:, period]
        nearest = np.maximum(np.round(owed / lots.step) * lots.step, lots.least)
        orders[:, period] = nearest * ((expected[:, period] > 0) & (2 * owed >= lots.least))
        owed -= orders[:, period]
    return tidy(orders)
