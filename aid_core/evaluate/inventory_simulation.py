"""Plays an ordering rule against the demand of past weeks."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from aid_core.domain.arrays import BoolArray, FloatArray
from aid_core.domain.network import Network
from aid_core.domain.stock import Stock
from aid_core.inventory.policies import Policies

# Less than this is rounding, not a shortage.
TRACE = 1e-9


@dataclass(frozen=True)
class Score:
    """How a rule did in the weeks scored.

    Attributes:
        cost: Holding and shortage costs in all, over the series that have them; NaN if none has.
        service_level: The share of replenishment cycles without a shortage.
        fill_rate: The share of demand that was met.
        lost_sales: Units in all.
        stock: Units left at the end of an average week, over all series.
    """

    cost: float
    service_level: float
    fill_rate: float
    lost_sales: float
    stock: float


class InventorySimulation:
    """One rule's shelves. The oldest stock sells first, and unmet demand is lost."""

    def __init__(
        self, policies: Policies, demand: FloatArray, opening: FloatArray, network: Network | None = None
    ) -> None:
        """Start with `opening` on hand, as if delivered the week before `demand` (series x weeks) begins."""
        self.policies, self.demand, self.week = policies, demand, 0
        self.network = network or Network(np.full(len(demand), -1))
        self.deliveries = np.zeros((len(demand), demand.shape[1] + policies.lead_time.max() + 1))
        self.lost, self.left = np.zeros((2, *demand.shape))
        self._rows = np.arange(len(demand))
        self._on_hand = np.where(policies.shelf_life > 1, opening, 0.0)

    @classmethod
    def recorded(cls, policies: Policies, demand: FloatArray, sales: FloatArray, closing: FloatArray) -> Self:
        """Real shelves, to be scored like played ones. A figure that is not known counts as nothing."""
        shelves = cls(policies, demand, np.zeros(len(demand)))
        shelves.lost, shelves.left = np.fmax(demand - sales, 0), np.fmax(closing, 0)
        return shelves

    @property
    def stock(self) -> Stock:
        """What a planner would count at the end of the last week played."""
        return Stock(self._on_hand, self.deliveries[:, self.week :].copy())

    def play(self, order: FloatArray) -> None:
        """Place `order` for the series whose review is due, then play the next week."""
        week, life = self.week, self.policies.shelf_life
        order = self._within_stock(order * (week % self.policies.review_period == 0))
        self.deliveries[self._rows, week + self.policies.lead_time] += order
        balance = self._on_hand + self.deliveries[:, week] - self.network.asked(order) - self.demand[:, week]
        self.lost[:, week], self.left[:, week] = np.maximum(-balance, 0), np.maximum(balance, 0)
        # What is left came in last, so all of it keeps that the deliveries still in date account for.
        in_date = self.deliveries[:, : week + 1].sum(axis=1, where=np.arange(week, -1, -1) < life[:, None] - 1)
        self._on_hand = np.where(week + 2 < life, self.left[:, week], np.minimum(self.left[:, week], in_date))
        self.week += 1

    def score(self, scored: BoolArray) -> Score:
        """The result over the series and weeks marked `scored`."""
        lost, left, terms = self.lost * scored, self.left * scored, self.policies
        sells = ~self.network.is_source | self.demand.any(axis=1)
        costs = terms.holding_cost * left.sum(axis=1) + terms.shortage_cost * lost.sum(axis=1)
        return Score(
            cost=np.nan if np.isnan(costs).all() else float(np.nansum(costs)),
            service_level=1 - _share(self._cycles(lost > TRACE), self._cycles(scored & sells[:, None])),
            fill_rate=1 - _share(lost.sum(), self.demand.sum(where=scored)),
            lost_sales=float(lost.sum()),
            stock=_share(left.sum(), scored.any(axis=0).sum()),
        )

    def _within_stock(self, order: FloatArray) -> FloatArray:
        """Transfers that exceed their source's stock are all cut by one share, to whole packs."""
        asked, available = self.network.asked(order), self._on_hand + self.deliveries[:, self.week]
        share = np.append(available / np.maximum(asked, TRACE), 1)[self.network.source]
        step = np.nan_to_num(self.policies.pack_size, nan=1) * np.where(order % 1 == 0, 1, 0.01)
        return np.where(share < 1 - TRACE, np.floor(order * share / step) * step, order)

    def _cycles(self, marked: BoolArray) -> int:
        """The number of replenishment cycles that hold a marked week."""
        rows, weeks = np.nonzero(marked)
        cycles = (weeks - self.policies.lead_time[rows]) // self.policies.review_period[rows]
        return np.unique([rows, cycles], axis=1).shape[1]


def _share(part: float, whole: float) -> float:
    return float(part / whole) if whole else np.nan
