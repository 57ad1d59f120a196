"""What is known of each order line when it is fitted to a minimum or a budget."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
import pandas as pd

from aid_core.domain.arrays import BoolArray, FloatArray, IntArray
from aid_core.inventory.shortfalls import Shortfalls

# Sums of money that differ by less than this are equal.
ROUNDING = 1e-9


@dataclass(frozen=True)
class ByLine:
    """Every field has one value for each line."""

    def take(self, rows: IntArray) -> Self:
        """Some of the lines."""
        return type(self)(*(getattr(self, part.name).take(rows) for part in fields(self)))


@dataclass(frozen=True)
class Lines(ByLine):
    """One value for each line. A quantity is nothing, or a multiple of `step` that is at least `least`.

    Attributes:
        order: The number of its purchase order. `minimum` is that order's, 0 for none.
        cost: Of a unit; NaN if unknown.
        margin: What a unit of lost demand costs. `holding` is what a unit costs to hold for a week.
        weekly: Its expected demand in a week. `cycle` is the weeks until the next order arrives.
        closing: The stock expected at the end of the cycle, if the need is ordered.
        keeps: The weeks for which a delivery can still be sold after its cycle.
        open_to_more: It may be raised to reach a minimum.
    """

    need: FloatArray
    step: FloatArray
    least: FloatArray
    order: IntArray
    minimum: FloatArray
    cost: FloatArray
    margin: FloatArray
    holding: FloatArray
    weekly: FloatArray
    cycle: IntArray
    closing: FloatArray
    keeps: IntArray
    open_to_more: BoolArray
    shortfalls: Shortfalls

    def by_order(self, values: FloatArray | BoolArray) -> FloatArray:
        """For each line, the sum over its purchase order. NaN counts as nothing."""
        return np.bincount(self.order, np.nan_to_num(values)).astype(float)[self.order]

    def before(self, values: FloatArray) -> FloatArray:
        """For each line, the sum over the earlier lines of its purchase order."""
        return pd.Series(values).groupby(self.order).cumsum().to_numpy() - values

    def gain(self, quantity: FloatArray) -> FloatArray:
        """The margin that a quantity is expected to save in the order's cycle."""
        return self.margin * self.shortfalls.saved(quantity)
