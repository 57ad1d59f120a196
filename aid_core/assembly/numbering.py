"""Numbers for the series that a run of files names, so that files are compared as arrays."""

import numpy as np
import pandas as pd

from aid_core.domain.arrays import IntArray

_ITEM_BITS = 32


class Numbering:
    """A series keeps the number that it got when it was first met."""

    def __init__(self) -> None:
        self.locations = pd.Index([], dtype="str")
        self._items = pd.Index([], dtype="str")
        self._pairs = pd.Index([], dtype=np.int64)

    def __len__(self) -> int:
        return len(self._pairs)

    def of(self, rows: pd.DataFrame) -> IntArray:
        """The number of each row's series."""
        location, item = pd.Categorical(rows["location"]), pd.Categorical(rows["item"])
        self.locations, places = _extended(self.locations, location.categories.astype("str"))
        self._items, items = _extended(self._items, item.categories.astype("str"))
        codes, pairs = pd.factorize(places[location.codes] << _ITEM_BITS | items[item.codes])
        self._pairs, numbers = _extended(self._pairs, pd.Index(pairs))
        return numbers[codes].astype(np.int32)

    @property
    def place(self) -> IntArray:
        """Each series' position in `locations`."""
        return self._pairs.to_numpy() >> _ITEM_BITS

    @property
    def item(self) -> IntArray:
        """A code for each series' item."""
        return self._pairs.to_numpy() & (1 << _ITEM_BITS) - 1

    @property
    def keys(self) -> pd.DataFrame:
        """`location, item`, by number."""
        return pd.DataFrame({"location": self.locations[self.place], "item": self._items[self.item]})

    def grown(self, values: np.ndarray, fill: object) -> np.ndarray:
        """An array by series, with `fill` for those met since it was made."""
        return np.concatenate([values, np.full(len(self) - len(values), fill, values.dtype)])


def _extended(known: pd.Index, names: pd.Index) -> tuple[pd.Index, IntArray]:
    """`known` with any new names at its end, and each name's position in it."""
    # Most weeks' files name the same things as the last.
    if known.equals(names):
        return known, np.arange(len(names))
    positions = known.get_indexer(names).astype(np.int64)
    new = positions < 0
    positions[new] = len(known) + np.arange(new.sum())
    return known.append(names[new]) if new.any() else known, positions
