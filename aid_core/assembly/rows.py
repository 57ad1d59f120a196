"""Dated values of one measure, coded compactly, and their sums over periods."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from aid_core.domain.arrays import BATCH, BoolArray, DateArray, FloatArray, IntArray
from aid_core.domain.panel import KEY
from aid_core.domain.periods import Grain


@dataclass(frozen=True)
class Rows:
    """Observations by series and date.

    Attributes:
        keys: `location, item`, sorted.
        series: For each row, a position in `keys`.
        date: The day, or the first day of the period that the row totals.
        value: NaN where the cell was empty.
        daily: Whether the row is one day's, rather than a total for a week or month.
    """

    keys: pd.DataFrame
    series: IntArray
    date: DateArray
    value: FloatArray
    daily: BoolArray

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, column: str, grain: Grain) -> Self:
        """One column of a reader's tidy rows."""
        series, keys = number_series(frame)
        date = frame["date"].to_numpy().astype("datetime64[D]")
        return cls(keys, series, date, frame[column].to_numpy(np.float64), np.full(len(frame), grain == "day"))

    def __len__(self) -> int:
        return len(self.series)

    def batches(self) -> Iterator[slice]:
        """Runs of rows."""
        return (slice(start, start + BATCH) for start in range(0, len(self), BATCH))

    def where(self, keep: BoolArray) -> Self:
        """Some of the rows, under the same keys."""
        if keep.all():
            return self
        return type(self)(self.keys, self.series[keep], self.date[keep], self.value[keep], self.daily[keep])

    def totals(self, edges: DateArray) -> tuple[FloatArray, IntArray]:
        """Series x periods of sums, NaN where any cell was empty, and of row counts. Other dates are left out."""
        periods = len(edges) - 1
        sums, counts = np.zeros(len(self.keys) * periods), np.zeros(len(self.keys) * periods, np.uint8)
        period_of_day = np.repeat(np.arange(periods), np.diff(edges).astype(int))
        for batch in self.batches():
            day = (self.date[batch] - edges[0]).view(np.int64)
            within = (day >= 0) & (day < len(period_of_day))
            inside: BoolArray | slice = slice(None) if within.all() else within
            cell = self.series[batch][inside].astype(np.int64) * periods + period_of_day[day[inside]]
            np.add.at(sums, cell, self.value[batch][inside])
            np.add.at(counts, cell, np.uint8(1))
        return sums.reshape(len(self.keys), periods), counts.reshape(len(self.keys), periods)


def number_series(frame: pd.DataFrame) -> tuple[IntArray, pd.DataFrame]:
    """Each row's position among the frame's sorted keys, and those keys."""
    location, item = (pd.Categorical(frame[name]) for name in KEY)
    codes, pairs = pd.factorize(location.codes.astype(np.int64) * len(item.categories) + item.codes)
    place, thing = np.divmod(pairs, max(len(item.categories), 1))
    keys = pd.DataFrame({"location": location.categories[place], "item": item.categories[thing]}).astype(str)
    keys = keys.sort_values(KEY)
    return np.argsort(keys.index.to_numpy()).astype(np.int32)[codes], keys.reset_index(drop=True)
