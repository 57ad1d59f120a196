"""Stock played forward to the week in which this week's order arrives, and on through the order's cycle."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from aid_core.domain.arrays import FloatArray
from aid_core.domain.stock import Stock
from aid_core.forecast.result import Demand
from aid_core.inventory.delays import aligned, due_on_paths, overtaking
from aid_core.inventory.fifo_stock import Shelf
from aid_core.inventory.lots import column
from aid_core.inventory.paths import DRAWS, draw
from aid_core.inventory.policies import Timing


class CycleResult(NamedTuple):
    """Series x draws, over some weeks: the demand lost, the unit-weeks held, and what the last week leaves."""

    lost: FloatArray
    held: FloatArray
    left: FloatArray


@dataclass(frozen=True)
class Projection:
    """A batch of series just before the order arrives.

    Attributes:
        paths: Weeks x series x draws of demand.
        due: The open orders, broadcasting to the same shape.
        shelf: At the end of the lead time.
        gone: The shelf's running total of units sold or expired, at the end of each week of the lead time.
        lost: Series x draws: demand lost in the lead time, which no order can save.
    """

    timing: Timing
    paths: FloatArray
    due: FloatArray
    shelf: Shelf
    gone: list[FloatArray]
    lost: FloatArray

    @classmethod
    def of(cls, demand: Demand, stock: Stock, timing: Timing, weeks: int, flow: FloatArray) -> Self:
        """Play the lead time, with paths for `weeks` weeks in all. `flow` is the size of a usual order.

        If the lead time varies, each path starts so late that its order arrives in the same week as the others'.
        """
        paths = draw(demand, weeks)
        due: FloatArray = stock.due(weeks).T[:, :, None].astype(np.float32)
        shelf = Shelf.holding(stock.on_hand, demand.mean[:, 0], demand.whole, timing.shelf_life, DRAWS)
        if timing.delays:
            due = due_on_paths(stock.arriving, timing, weeks)
            # No order can bridge a gap between deliveries with goods that do not keep for that long.
            if timing.shelf_life > len(timing.delays.effective):
                due = due + overtaking(flow, demand.whole, timing, weeks)
            counted = np.diff([np.broadcast_to(total, shelf.gone.shape) for total in shelf.received], axis=0, prepend=0)
            due = aligned(np.concatenate([counted.astype(np.float32), due]), timing)
            paths = aligned(np.concatenate([np.zeros(counted.shape, np.float32), paths]), timing)
            shelf = Shelf([np.zeros_like(shelf.gone)], shelf.gone, shelf.life)
            timing = replace(timing.at_latest, lead_time=timing.at_latest.lead_time + len(counted))
        gone, lost = [], np.zeros_like(shelf.gone)
        for week in range(timing.lead_time):
            lost += shelf.play(due[week], paths[week]).lost
            gone.append(shelf.gone)
        return cls(timing, paths, due, shelf, gone, lost)

    @property
    def opening(self) -> FloatArray:
        """Series x draws: stock at the start of the week of arrival, without the order."""
        return self.shelf.stock + self.due[self.timing.lead_time]

    def play(self, quantity: FloatArray, weeks: range) -> CycleResult:
        """Play `weeks`, the first of the cycle, with an order of `quantity`."""
        shelf, order = self.shelf.copy(), column(quantity)
        lost, held = np.zeros((2, *self.lost.shape), np.float32)
        for week in weeks:
            played = shelf.play(self.due[week] + (order if week == weeks.start else 0), self.paths[week])
            lost += played.lost
            held += played.left
        return CycleResult(lost, held, played.left)

    @cached_property
    def shortfall(self) -> FloatArray:
        """Series x draws: what the weeks served lose without an order.

        That is also the least order that loses nothing, since the order outlasts all older stock.
        """
        return self.play(np.zeros(len(self.lost)), self.timing.served).lost
