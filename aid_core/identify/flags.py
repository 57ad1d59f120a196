"""What each period of each series turned out to be."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from enum import IntEnum
from typing import ClassVar, Self

import numpy as np

from aid_core.domain.arrays import BoolArray, FloatArray, IntArray, RowIndex

ALL = slice(None)


class Status(IntEnum):
    """Why a period shows the sales that it does. The names, in lower case, are published."""

    SOLD = 0
    NO_DEMAND = 1
    STOCKOUT = 2
    NOT_LAUNCHED = 3
    DISCONTINUED = 4
    UNKNOWN = 5


class Source(IntEnum):
    """How it is known that the shelf ran out in a period. The names, in lower case, are published."""

    DETECTED = 0
    AVAILABILITY = 1
    COUNT = 2
    SOLD_OUT = 3
    CEILING = 4


def ran_out(source: IntArray) -> BoolArray:
    """Where an array of `Source` says that the shelf is known to have run out."""
    return source != Source.DETECTED.value


@dataclass(frozen=True)
class Flags:
    """The verdict on a panel's periods.

    Attributes:
        status: Series x periods of `Status`, as int8.
        probability: Series x periods, float32: the chance that the shelf was empty; 0 or 1 where that is known.
        expected: Series x periods, float32 and finite: what the period would typically sell with stock on the shelf;
            if it sold something before it ran out, given those sales.
        alive: For each series, the chance that it is still on sale at the end of the last period.
        source: Series x periods of `Source`, as int8. It is `DETECTED` wherever the shelf is not known to have run out.
        drawn: Series x periods, float32: a draw of the demand of a period that sold something and ran out, else 0.
    """

    status: IntArray
    probability: FloatArray
    expected: FloatArray
    alive: FloatArray
    source: IntArray
    drawn: FloatArray

    BY_SHARD: ClassVar = ("status", "probability", "expected", "source", "drawn")

    @property
    def sold_out(self) -> BoolArray:
        """Series x periods: the shelf is known to have run out, so demand was at least the sales, even if none."""
        return ran_out(self.source)

    @property
    def short(self) -> BoolArray:
        """Series x periods: demand is taken to have gone unmet, in a stockout or after the last unit was sold."""
        return (self.status == Status.STOCKOUT.value) | (self.sold_out & (self.status == Status.SOLD.value))

    def demand(self, sales: FloatArray) -> FloatArray:
        """Sales, raised to the estimate where the shelf was empty or ran out; NaN where unknown."""
        return np.where(self.short, np.fmax(sales, self.expected), sales)

    def uncensored(self, sales: FloatArray, rows: RowIndex = ALL) -> FloatArray:
        """Sales to learn from: where a period sold something and ran out, a draw from the demand above its sales.

        A draw keeps the spread of demand, and depends on no later sales.
        """
        return np.maximum(sales[rows], self.drawn[rows])

    def take(self, rows: RowIndex) -> Self:
        """Some of the series."""
        return type(self)(*(getattr(self, part.name)[rows] for part in fields(self)))

    @classmethod
    def stack(cls, parts: Iterable[Self], series: int, **arrays: np.ndarray) -> Self:
        """Shards of so many series in all, joined in order as they come, into any `arrays` that are given."""
        start = 0
        for flags in parts:
            for name, values in vars(flags).items():
                if name not in arrays:
                    arrays[name] = np.empty((series, *values.shape[1:]), values.dtype)
                arrays[name][start : start + len(values)] = values
            start += len(flags.alive)
        return cls(**arrays)
