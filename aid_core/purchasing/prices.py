"""Prices that depend on the quantity. The price of the highest break that an order reaches holds for all its units."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from aid_core.domain.arrays import BoolArray, FloatArray, IntArray, RowIndex


@dataclass(frozen=True)
class Prices:
    """Lines x breaks, by rising quantity. The first starts at 0, and those that a line lacks start at infinity.

    Attributes:
        cost: In the home's currency, and `supplier_cost` in the supplier's. NaN if unknown.
    """

    start: FloatArray
    cost: FloatArray
    supplier_cost: FloatArray

    @classmethod
    def of(cls, breaks: pd.DataFrame, lines: int) -> Self:
        """From rows of `offer, min_quantity, unit_cost, supplier_cost`, in that order."""
        line, place = breaks["offer"].to_numpy(), breaks.groupby("offer").cumcount().to_numpy()
        start, cost, supplier_cost = np.full((3, lines, place.max(initial=0) + 1), np.nan)
        start[line, place], cost[line, place] = breaks["min_quantity"], breaks["unit_cost"]
        supplier_cost[line, place], start[:, 0] = breaks["supplier_cost"], 0
        return cls(np.where(np.isnan(start), np.inf, start), cost, supplier_cost)

    @property
    def has_breaks(self) -> BoolArray:
        return np.isfinite(self.start).sum(axis=1) > 1

    def take(self, rows: RowIndex) -> Self:
        """Some of the lines."""
        return type(self)(self.start[rows], self.cost[rows], self.supplier_cost[rows])

    def reached(self, quantity: FloatArray) -> tuple[IntArray, IntArray]:
        """The cells of the breaks that the quantities reach."""
        return np.arange(len(quantity)), (self.start[:, 1:] <= quantity[:, None] * (1 + 1e-9)).sum(axis=1)

    def at(self, quantity: FloatArray) -> FloatArray:
        """The cost of a unit."""
        return self.cost[self.reached(quantity)]

    def value(self, quantity: FloatArray) -> FloatArray:
        """The cost of all the units."""
        return quantity * self.at(quantity)
