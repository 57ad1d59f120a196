"""The arrays that the numerical code passes around, and how it goes through large ones."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]
DateArray = NDArray[np.datetime64]
RowIndex = slice | IntArray

# Long tables are summed so many rows at a time, so that the index arrays stay in the processor's cache.
BATCH = 1 << 17
SHARD_SERIES = 2048


def shards(series: int, size: int = SHARD_SERIES) -> list[slice]:
    """Consecutive runs of series. They do not depend on the number of workers, so neither do results."""
    return [slice(start, min(start + size, series)) for start in range(0, series, size)]


def is_uniform(array: NDArray[Any]) -> bool:
    """Whether it is a table of numbers that was broadcast from one, and so takes no memory."""
    return array.strides == (0, 0) and array.size > 1 and array.dtype.kind in "bf"


def by_shard(function: Callable[..., NDArray[Any]], *arrays: NDArray[Any]) -> NDArray[Any]:
    """`function(*arrays)`, for a function that treats each row alone, with temporaries the size of a shard."""
    first, *rest = shards(len(arrays[0])) or [slice(0)]
    part = function(*(array[first] for array in arrays))
    if not rest:
        return part
    whole = np.empty((len(arrays[0]), *part.shape[1:]), part.dtype)
    whole[first] = part
    for rows in rest:
        whole[rows] = function(*(array[rows] for array in arrays))
    return whole
