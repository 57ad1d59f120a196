"""A shelf played forward along many paths of demand. The oldest stock sells first, and unmet demand is lost."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from aid_core.domain.arrays import BoolArray, FloatArray
from aid_core.inventory.policies import NO_EXPIRY


class WeekResult(NamedTuple):
    """Series x draws: the demand that a week lost, and the stock left at its end, before any expires."""

    lost: FloatArray
    left: FloatArray


@dataclass
class Shelf:
    """Stock as two running totals, which spares tracking each delivery.

    With `A` the units received, `G` those sold or expired and `m` the shelf life, a week with demand `D` gives
    `G[t] = max(min(G[t-1] + D, A[t]), A[t-m+1])`.

    Attributes:
        received: `A` for each week so far, each broadcasting to series x draws.
        gone: The latest `G`.
    """

    received: list[FloatArray]
    gone: FloatArray
    life: int = NO_EXPIRY

    @classmethod
    def holding(cls, on_hand: FloatArray, weekly: FloatArray, whole: BoolArray, life: int, draws: int) -> Self:
        """A shelf at the end of a week, from its count.

        A count does not say how old the stock is. It is spread evenly over as many of the latest weeks as it
        would take to sell at the `weekly` rate; which week a single unit came in differs from path to path.
        """
        count = np.maximum(on_hand, 0).astype(np.float32)[:, None]
        nothing = np.zeros((len(count), draws), np.float32)
        if life == 1:
            return cls([nothing], nothing, life)
        if life == NO_EXPIRY:
            return cls([count], nothing, life)
        spread = np.clip(np.ceil(count / np.maximum(weekly[:, None], 1e-12)), 1, life - 1)
        chance = np.arange(1, draws + 1) * (np.sqrt(5) - 1) / 2 % 1
        received = [count]
        for age in range(1, int(spread.max())):
            older = count * np.maximum(1 - age / spread, 0)
            older = np.where(whole[:, None], np.minimum(np.floor(older + chance), count), older)
            received.insert(0, older.astype(np.float32))
        return cls(received, nothing, life)

    @property
    def stock(self) -> FloatArray:
        """What can be sold now."""
        return self.received[-1] - self.gone

    def copy(self) -> Self:
        """A shelf that can be played on without changing this one."""
        return type(self)(list(self.received), self.gone, self.life)

    def play(self, delivery: FloatArray, demand: FloatArray) -> WeekResult:
        """Take in a delivery at the start of a week, and sell through the week."""
        received = self.received[-1] + delivery
        wanted = self.gone + demand
        self.received.append(received)
        self.gone = np.minimum(wanted, received)
        week = WeekResult(wanted - self.gone, received - self.gone)
        if self.life <= len(self.received):
            self.gone = np.maximum(self.gone, self.received[-self.life])
        return week
