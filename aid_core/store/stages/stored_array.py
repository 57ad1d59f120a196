"""A stored array of series by weeks, of which only the part that is asked for is read."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.parquet as pq
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import DTypeLike

from aid_core.domain.arrays import SHARD_SERIES, shards


class StoredArray(NDArrayOperatorsMixin):
    """Stands in for a read-only array whose Parquet file has a row group for each shard.

    Slices and lists of rows are read a shard at a time. Any other use reads the whole array, and keeps none of it.
    """

    def __init__(self, path: Path, shape: tuple[int, int], dtype: DTypeLike) -> None:
        self._path = path
        self._metadata = pq.read_metadata(path)
        self.shape = shape
        self.dtype = np.dtype(dtype)
        self.size = shape[0] * shape[1]

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: Any) -> Any:
        rows, *rest = index if isinstance(index, tuple) else (index,)
        picks_rows = isinstance(rows, slice) or (isinstance(rows, np.ndarray) and rows.ndim == 1)
        if not (picks_rows and all(isinstance(part, slice) for part in rest)):
            return np.asarray(self)[index]
        rows = np.arange(*rows.indices(len(self))) if isinstance(rows, slice) else np.arange(len(self))[rows]
        found = np.empty((len(rows), np.empty((0, self.shape[1]))[:, *rest].shape[1]), self.dtype)
        group, place = np.divmod(rows, SHARD_SERIES)
        for number, shard in self._shards(np.unique(group).tolist()):
            found[_run_of(np.flatnonzero(group == number))] = shard[_run_of(place[group == number]), *rest]
        return found

    def __iter__(self) -> Iterator[np.ndarray]:
        return (row for rows in shards(len(self)) for row in self[rows])

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self[:], dtype)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        written = (*options.get("out", ()), *inputs[: method == "at"])
        if any(isinstance(one, StoredArray) for one in written):
            raise ValueError("a stored array is read-only")
        return getattr(ufunc, method)(*map(_loaded, inputs), **{name: _loaded(one) for name, one in options.items()})

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(np.asarray(self), name)

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker has no disk, so it gets the values."""
        return np.asarray, (np.asarray(self),)

    def _shards(self, numbers: Iterable[int]) -> Iterator[tuple[int, np.ndarray]]:
        with pq.ParquetFile(self._path, metadata=self._metadata) as file:
            for number in numbers:
                values = file.read_row_group(number, use_threads=False)[0]
                yield number, values.to_numpy().reshape(-1, self.shape[1])


def _run_of(rows: np.ndarray) -> np.ndarray | slice:
    """Consecutive rows as a slice, which copies nothing."""
    return slice(rows[0], rows[-1] + 1) if (np.diff(rows) == 1).all() else rows


def _loaded(value: Any) -> Any:
    return np.asarray(value) if isinstance(value, StoredArray) else value
