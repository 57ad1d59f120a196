"""What keeps Numba from compiling more than it must."""

from typing import Any, cast

import numba
import numpy as np
from numpy.typing import DTypeLike, NDArray

from aid_core.arrays import Function


def plain(array: NDArray[Any], dtype: DTypeLike) -> NDArray[Any]:
    """The array, contiguous and writable, since a kernel is compiled anew for each type and layout that it meets."""
    return np.require(array, dtype, ["C", "W"])


def inner(function: Function) -> Function:
    """Compile without an entry from Python and without reference counts, which saves time to compile and to run.

    The function may not make or return an array. Its sums may be reordered, so that its loops use vector instructions.
    """
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(function, error_model="numpy", fastmath={"reassoc", "contract"}, **options))
