"""Who supplies whom. Each item has its own forest: a series is bought, or comes from the same item elsewhere."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Self

import numpy as np
import pandas as pd

from aid_core.domain.arrays import BoolArray, FloatArray, IntArray

# In `supplied_from`, it means bought directly.
BOUGHT = "supplier"


@dataclass(frozen=True)
class Network:
    """`source` is, for each series, the position of the one that supplies it; -1 if it is bought."""

    source: IntArray

    @classmethod
    def of(cls, keys: pd.DataFrame, supplied_from: pd.Series) -> Self:
        """From each series' `location, item`, and the location that supplies it or null."""
        source, supplied = np.full(len(keys), -1), supplied_from.notna().to_numpy()
        if supplied.any():
            wanted = pd.MultiIndex.from_arrays([supplied_from[supplied], keys["item"][supplied]])
            source[supplied] = pd.MultiIndex.from_frame(keys[["location", "item"]]).get_indexer(wanted)
        return cls(source)

    @property
    def is_supplied(self) -> BoolArray:
        """The series that come from another location."""
        return self.source >= 0

    @cached_property
    def is_source(self) -> BoolArray:
        """The series that supply any other."""
        return np.bincount(self.source[self.is_supplied], minlength=len(self.source)) > 0

    @cached_property
    def tiers(self) -> list[IntArray]:
        """The series by the number of transfers that bring their goods: first those that are bought."""
        tiers: list[IntArray] = [np.flatnonzero(~self.is_supplied)]
        while len(below := np.flatnonzero(np.isin(self.source, tiers[-1]))):
            tiers.append(below)
        return tiers

    @cached_property
    def buyer(self) -> IntArray:
        """For each series, the one that buys its goods: itself, or the first source on their way."""
        buyer = np.arange(len(self.source))
        for rows in self.tiers[1:]:
            buyer[rows] = buyer[self.source[rows]]
        return buyer

    def asked(self, values: FloatArray) -> FloatArray:
        """For each series, the sum over those that it supplies itself."""
        rows = self.is_supplied
        return np.bincount(self.source[rows], values[rows], len(self.source)).astype(float)

    def echelon(self, values: np.ndarray) -> FloatArray:
        """For each series, its own values and those of all that lie behind it."""
        totals = values.astype(float)
        for rows in reversed(self.tiers[1:]):
            np.add.at(totals, self.source[rows], totals[rows])
        return totals

    def take(self, rows: IntArray) -> Self:
        """Some of the series, in ascending order, with all their sources."""
        return type(self)(np.where(self.source[rows] >= 0, np.searchsorted(rows, self.source[rows]), -1))


def find_loop(sources: Mapping[str, list[str]]) -> list[str]:
    """Names of which each is among the `sources` of the one before, and the last is the first; or none."""
    try:
        TopologicalSorter(sources).prepare()
    except CycleError as error:
        return list(reversed(error.args[1]))
    return []
