"""Stand-ins for read-only arrays of series by periods, which make only the part that is asked for."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import DTypeLike

from aid_core.domain.arrays import SHARD_SERIES, FloatArray, shards


class LazyArray(NDArrayOperatorsMixin, ABC):
    """Rows, with a slice of the columns or one, are made a shard at a time. Any other use makes the whole array."""

    shape: tuple[int, int]
    dtype: np.dtype

    @abstractmethod
    def _shard(self, number: int) -> np.ndarray: ...

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: Any) -> Any:
        rows, *rest = index if isinstance(index, tuple) else (index,)
        picks_rows = isinstance(rows, slice) or (isinstance(rows, np.ndarray) and rows.ndim == 1)
        if not (picks_rows and all(isinstance(part, slice | int) for part in rest)):
            return np.asarray(self)[index]
        rows = np.arange(*rows.indices(len(self))) if isinstance(rows, slice) else np.arange(len(self))[rows]
        found = np.empty((len(rows), *np.empty((0, self.shape[1]))[:, *rest].shape[1:]), self.dtype)
        group, place = np.divmod(rows, SHARD_SERIES)
        order = np.argsort(group, kind="stable")
        for own in np.split(order, np.flatnonzero(np.diff(group[order])) + 1) if len(rows) else ():
            found[_run_of(own)] = self._shard(int(group[own[0]]))[_run_of(place[own]), *rest]
        return found

    def __iter__(self) -> Iterator[np.ndarray]:
        return (row for rows in shards(len(self)) for row in self[rows])

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self[:], dtype)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        written = (*options.get("out", ()), *inputs[: method == "at"])
        if any(isinstance(one, LazyArray) for one in written):
            raise ValueError("a lazy array is read-only")
        return getattr(ufunc, method)(*map(_made, inputs), **{name: _made(one) for name, one in options.items()})

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(np.asarray(self), name)

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker has no disk, so it gets the values."""
        return np.asarray, (np.asarray(self),)


@dataclass(eq=False)
class Recent(LazyArray):
    """So many `periods`, of which all before the `latest` have one value. Counts are far younger than sales."""

    latest: FloatArray
    periods: int
    before: float

    BY_SHARD: ClassVar = ("latest",)

    def __post_init__(self) -> None:
        self.shape, self.dtype = (len(self.latest), self.periods), self.latest.dtype

    def _shard(self, number: int) -> np.ndarray:
        latest = self.latest[_rows_of(number)]
        return np.pad(latest, ((0, 0), (self.periods - latest.shape[1], 0)), constant_values=self.before)


class Derived(LazyArray):
    """`function(*arrays)`, for a function that treats each row alone."""

    def __init__(self, function: Callable[..., np.ndarray], *arrays: np.ndarray) -> None:
        self._function, self._arrays = function, arrays
        self.shape, self.dtype = arrays[0].shape, function(*(array[:0] for array in arrays)).dtype

    def _shard(self, number: int) -> np.ndarray:
        return self._function(*(array[_rows_of(number)] for array in self._arrays))


def _rows_of(shard: int) -> slice:
    return slice(shard * SHARD_SERIES, (shard + 1) * SHARD_SERIES)


def _run_of(rows: np.ndarray) -> np.ndarray | slice:
    """Consecutive rows as a slice, which copies nothing."""
    return slice(rows[0], rows[-1] + 1) if (np.diff(rows) == 1).all() else rows


def _made(value: Any) -> Any:
    return np.asarray(value) if isinstance(value, LazyArray) else value
