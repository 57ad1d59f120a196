"""What is on the shelf and on its way."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from aid_core.domain.arrays import BoolArray, FloatArray, RowIndex


@dataclass(frozen=True)
class StockBook:
    """Where the figures of a `Stock` came from.

    Attributes:
        counts, lines: The tables `stock_counts` and `open_orders`, with `row` for the series.
        marks: For each series, what was `placed` for this week's plan, and why its order is `doubtful`; else null.
        closed: For each series, whether its location has closed.
    """

    counts: pd.DataFrame
    lines: pd.DataFrame
    marks: pd.DataFrame
    closed: BoolArray


@dataclass(frozen=True)
class Stock:
    """Each series' stock at the end of the as-of week.

    Attributes:
        on_hand: NaN where no inventory is known. A negative count is an empty shelf.
        arriving: Series x any number of weeks. Column 0 is on the shelf from the start of the next week.
        book: None for stock that was simulated, and for a part of the series.
    """

    on_hand: FloatArray
    arriving: FloatArray
    book: StockBook | None = None

    def take(self, rows: RowIndex) -> Self:
        """Some of the series."""
        return type(self)(self.on_hand[rows], self.arriving[rows])

    def due(self, weeks: int) -> FloatArray:
        """Series x `weeks`: `arriving`, cut short or filled up with zeroes."""
        known = self.arriving[:, :weeks]
        return np.pad(known, ((0, 0), (0, weeks - known.shape[1])))
