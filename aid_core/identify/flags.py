"""What each period of each series turned out to be."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Self

import numpy as np

from aid_core.domain.arrays import FloatArray, IntArray, RowIndex


class Status(IntEnum):
    """Why a period shows the sales that it does. The names, in lower case, are published."""

    SOLD = 0
    NO_DEMAND = 1
    STOCKOUT = 2
    NOT_LAUNCHED = 3
    DISCONTINUED = 4
    UNKNOWN = 5


@dataclass(frozen=True)
class Flags:
    """The verdict on a panel's periods.

    Attributes:
        status: Series x periods of `Status`, as int8.
        probability: Series x periods, float32: the chance that the shelf was empty; 0 or 1 where that is known.
        expected: Series x periods, float32 and finite: what the period would typically sell with stock on the shelf.
        alive: For each series, the chance that it is still on sale at the end of the last period.
    """

    status: IntArray
    probability: FloatArray
    expected: FloatArray
    alive: FloatArray

    def demand(self, sales: FloatArray) -> FloatArray:
        """Sales, raised to the estimate where the shelf was empty; NaN where unknown."""
        return np.where(self.status == Status.STOCKOUT, np.fmax(sales, self.expected), sales)

    def take(self, rows: RowIndex) -> Self:
        """Some of the series."""
        return type(self)(*(getattr(self, part.name)[rows] for part in fields(self)))

    @classmethod
    def stack(cls, parts: Sequence[Self]) -> Self:
        """Shards of series, joined in order."""
        return cls(*(np.concatenate([getattr(flags, part.name) for flags in parts]) for part in fields(cls)))
