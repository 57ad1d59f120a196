"""What an order's cycle would lose without the order. It says what each further unit is worth."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from aid_core.domain.arrays import FloatArray, RowIndex
from aid_core.inventory.paths import DRAWS

# The sorted draws are averaged in blocks, which narrow toward the upper tail, where orders end.
_EDGES = np.unique(np.round(DRAWS * (1 - np.linspace(1, 0, 49) ** 2)).astype(np.intp))
CHANCES = np.diff(_EDGES) / DRAWS
POINTS = len(CHANCES)


@dataclass(frozen=True)
class Shortfalls:
    """Each series' distribution, as series x `POINTS` values that have the `CHANCES`."""

    points: FloatArray

    @classmethod
    def of(cls, draws: FloatArray) -> Self:
        """From series x draws."""
        return cls(np.add.reduceat(np.sort(draws, axis=1), _EDGES[:-1], axis=1) / np.diff(_EDGES))

    def take(self, rows: RowIndex) -> Self:
        """Some of the series."""
        return type(self)(self.points[rows])

    def saved(self, quantity: FloatArray) -> FloatArray:
        """The units of demand that an order is expected to save: E[min(shortfall, quantity)]."""
        return np.minimum(self.points, quantity[:, None]) @ CHANCES
