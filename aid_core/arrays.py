"""Names for the arrays that the numerical code passes around, and the decorator that compiles its kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]
DateArray = NDArray[np.datetime64]
RowIndex = slice | IntArray

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile with Numba, releasing the GIL so that shards run side by side in threads."""
    import numba

    try:
        return cast(Function, numba.njit(function, nogil=True, cache=True, error_model="numpy"))
    except RuntimeError:
        # Neither the package's folder nor the user's cache is writable: compile in each process.
        return cast(Function, numba.njit(function, nogil=True, error_model="numpy"))
