"""Compiling with Numba, and keeping it from compiling more than it must."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import DTypeLike, NDArray

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile with Numba, releasing the GIL so that shards run side by side in threads."""
    try:
        return cast(Function, numba.njit(function, nogil=True, cache=True, error_model="numpy"))
    except RuntimeError:
        # Neither the package's folder nor the user's cache is writable: compile in each process.
        return cast(Function, numba.njit(function, nogil=True, error_model="numpy"))


def inner(function: Function) -> Function:
    """Compile a part of a kernel. Its sums may be reordered, so that its loops use vector instructions."""
    return cast(Function, numba.njit(function, error_model="numpy", fastmath={"reassoc", "contract"}))


def plain(array: NDArray[Any], dtype: DTypeLike) -> NDArray[Any]:
    """The array, contiguous and writable, since a kernel is compiled anew for each type and layout that it meets."""
    return np.require(array, dtype, ["C", "W"])
