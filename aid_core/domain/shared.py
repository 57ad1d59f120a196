"""Series x weeks of values that are the same within a group, stored once for each group."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from aid_core.domain.arrays import FloatArray, IntArray, RowIndex


@dataclass(frozen=True)
class Shared:
    """Values by week that groups of series share: series `s` has the row `table[group[s]]`."""

    table: FloatArray
    group: IntArray

    def take(self, rows: RowIndex) -> Self:
        """Some of the series, with only the groups that they need."""
        used, group = np.unique(self.group[rows], return_inverse=True)
        return type(self)(self.table[used], group)

    def at(self, series: IntArray, week: IntArray) -> FloatArray:
        """The value for each pair of a series and a week."""
        return self.table[self.group[series], week]
