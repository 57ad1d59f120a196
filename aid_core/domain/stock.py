"""What is on the shelf and on its way."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from aid_core.domain.arrays import FloatArray, RowIndex


@dataclass(frozen=True)
class Stock:
    """Each series' stock at the end of the as-of week.

    Attributes:
        on_hand: NaN where no inventory is known. A negative count is an empty shelf.
        arriving: Series x any number of weeks. Column 0 is on the shelf from the start of the next week.
    """

    on_hand: FloatArray
    arriving: FloatArray

    def take(self, rows: RowIndex) -> Self:
        """Some of the series."""
        return type(self)(self.on_hand[rows], self.arriving[rows])

    def due(self, weeks: int) -> FloatArray:
        """Series x `weeks`: `arriving`, cut short or filled up with zeroes."""
        known = self.arriving[:, :weeks]
        return np.pad(known, ((0, 0), (0, weeks - known.shape[1])))
