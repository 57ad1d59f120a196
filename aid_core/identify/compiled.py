"""The decorator for loops that only other kernels call."""

from typing import cast

import numba

from aid_core.arrays import Function


def inner(function: Function) -> Function:
    """Compile without an entry from Python and without reference counts, which saves time to compile and to run.

    The function may not make or return an array. Its sums may be reordered, so that its loops use vector instructions.
    """
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(function, error_model="numpy", fastmath={"reassoc", "contract"}, **options))
