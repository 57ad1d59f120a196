"""Numbers for the slots that a run of counts names, so that files are compared as arrays."""

import numpy as np
import pandas as pd

from aid_core.domain.arrays import IntArray

_BITS = 26


class Numbering:
    """A slot keeps the number that it got when it was first met."""

    def __init__(self) -> None:
        self._names = {name: pd.Index([], dtype="str") for name in ("area", "location", "item")}
        self._codes = pd.Index([], dtype=np.int64)

    def of(self, rows: pd.DataFrame, area: str) -> IntArray:
        """The number of each row's slot."""
        packed = np.zeros(len(rows), np.int64)
        for name, known in self._names.items():
            values = pd.Categorical([area] if name == "area" else rows[name])
            self._names[name], positions = _extended(known, values.categories.astype("str"))
            packed = packed << _BITS | positions[values.codes]
        codes, distinct = pd.factorize(packed)
        self._codes, numbers = _extended(self._codes, pd.Index(distinct))
        return numbers[codes].astype(np.int32)

    @property
    def place(self) -> IntArray:
        """A code for each slot's location."""
        return self._part(1)

    @property
    def keys(self) -> pd.DataFrame:
        """`area, location, item`, by number."""
        return pd.DataFrame({name: known[self._part(2 - at)] for at, (name, known) in enumerate(self._names.items())})

    def _part(self, from_right: int) -> IntArray:
        return self._codes.to_numpy() >> _BITS * from_right & (1 << _BITS) - 1


def _extended(known: pd.Index, names: pd.Index) -> tuple[pd.Index, IntArray]:
    """`known` with any new names at its end, and each name's position in it."""
    # Most weeks' files name the same things as the last.
    if known.equals(names):
        return known, np.arange(len(names))
    positions = known.get_indexer(names).astype(np.int64)
    new = positions < 0
    positions[new] = len(known) + np.arange(new.sum())
    return known.append(names[new]) if new.any() else known, positions
