"""The quantities that can be ordered, and searches among them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from aid_core.domain.arrays import BoolArray, FloatArray
from aid_core.inventory.policies import Policies

# Rounding up must not turn the 5.0000001 packs of single precision into 6.
SLACK = 1e-4


@dataclass(frozen=True)
class Lots:
    """An order is nothing, or a multiple of `step` that is at least `least`. Without packs the step is `unit`."""

    unit: FloatArray
    step: FloatArray
    least: FloatArray

    @classmethod
    def of(cls, policies: Policies, whole: BoolArray, scale: FloatArray) -> Self:
        """The lots for series whose demand in a cycle is about `scale`."""
        pack, unit = policies.pack_size, precision(whole, scale)
        divides_a_unit = (np.abs(1 / pack - np.round(1 / pack)) <= 1e-5 / pack) & (pack < 1)
        step = np.where(np.isnan(pack) | (whole & divides_a_unit), unit, pack)
        return cls(unit, step, np.maximum(np.ceil(policies.min_order / step - SLACK), 1) * step)

    def up(self, quantity: FloatArray) -> FloatArray:
        """The least order that is at least `quantity`."""
        steps = np.ceil((quantity - SLACK * np.minimum(self.unit, self.step)) / self.step)
        return tidy(np.where(steps > 0, np.maximum(steps * self.step, self.least), 0))

    def up_on_paths(self, quantity: FloatArray) -> FloatArray:
        """`up` for series x draws."""
        step = column(self.step)
        order = np.maximum(np.ceil(quantity / step - SLACK), 0) * step
        return np.maximum(order, column(self.least) * (order > 0)) if (self.least > self.step).any() else order

    def down(self, quantity: FloatArray) -> FloatArray:
        """The greatest order that is at most `quantity`."""
        multiple = np.floor(quantity / self.step + SLACK) * self.step
        return tidy(np.where(multiple > self.least - self.step / 2, multiple, 0))


def precision(whole: BoolArray, scale: FloatArray) -> FloatArray:
    """One unit for series sold whole; for the others a hundredth, or less to keep three figures of `scale`."""
    return np.where(whole, 1, 10 ** np.clip(np.floor(np.log10(np.where(scale > 0, scale, 1))) - 2, -12, -2))


def tidy(quantity: FloatArray) -> FloatArray:
    """Three packs of 0.1 are 0.3, not 0.30000000000000004."""
    tidied, fractions = quantity.astype(np.float64), quantity % 1 != 0
    tidied[fractions] = [float(f"{value:.14g}") for value in quantity[fractions]]
    return tidied


def least_enough(enough: Callable[[FloatArray], BoolArray], step: FloatArray, most: FloatArray) -> FloatArray:
    """For each series, the least multiple of `step` that is `enough`, by bisection. `most` is taken to be."""
    low, high = np.zeros(len(step)), np.maximum(np.ceil(most / step - SLACK), 0)
    while (low < high).any():
        middle = (low + high) // 2
        met = enough(middle * step) | (low == high)
        low, high = np.where(met, low, middle + 1), np.where(met, middle, high)
    return high * step


def column(values: FloatArray) -> FloatArray:
    """One value for each series, shaped and typed to combine with its paths."""
    return values.astype(np.float32)[:, None]
