"""Compiling with Numba, and keeping it from compiling more than it must."""

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from enum import EnumType
from numbers import Number
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.extending import is_jitted
from numpy.typing import DTypeLike, NDArray

Function = TypeVar("Function", bound=Callable[..., Any])


class _Cache(FunctionCache):
    """A power cut can leave an index or a kernel empty. Numba would fail on it at every run, so it is compiled anew."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            self.flush()
            return None


def kernel(function: Function) -> Function:
    """Compile with Numba, releasing the GIL so that shards run side by side in threads."""
    # Numba names its cache after the function, and notices changes in that function's own file alone.
    function.__qualname__ += f"_{_digest(function.__module__)}"
    compiled: Any = numba.njit(function, nogil=True, error_model="numpy")
    # Where neither the package's folder nor the user's cache is writable, each process compiles.
    with suppress(RuntimeError):
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """Compile a part of a kernel. Its sums may be reordered, so that its loops use vector instructions."""
    return cast(Function, numba.njit(function, error_model="numpy", fastmath={"reassoc", "contract"}))


def plain(array: NDArray[Any], dtype: DTypeLike) -> NDArray[Any]:
    """The array, contiguous and writable, since a kernel is compiled anew for each type and layout that it meets."""
    return np.require(array, dtype, ["C", "W"])


def _digest(module: str) -> str:
    """Of all that a module's kernels can compile in: its source, its constants, and those of the kernels it imports."""
    found, waiting = hashlib.sha256(), [module, __name__]
    for name in waiting:
        names = vars(sys.modules[name])
        found.update(Path(names["__file__"]).read_bytes())
        for key, value in sorted(names.items()):
            if is_jitted(value) or isinstance(value, ModuleType | EnumType):
                origin = value.__name__ if isinstance(value, ModuleType) else value.__module__
                if origin.partition(".")[0] == module.partition(".")[0] and origin not in waiting:
                    waiting.append(origin)
            elif isinstance(value, np.ndarray):
                found.update(value.tobytes())
            elif isinstance(value, Number | tuple) and key.isupper():
                found.update(repr(value).encode())
    return found.hexdigest()[:8]
