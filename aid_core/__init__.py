"""Tells stockouts from zero demand, forecasts the demand, and sets order-up-to levels and orders.

The names in `__all__` are the public API. Every submodule is internal, and may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from aid_core.problems import InputError

if TYPE_CHECKING:
    from aid_core.api import Plan, classify, plan
    from aid_core.report.chart import plot_series

__all__ = ["InputError", "Plan", "classify", "plan", "plot_series"]


def __getattr__(name: str) -> Any:
    # Imported on use, so that the command line starts without pandas and Numba.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("aid_core.report.chart" if name == "plot_series" else "aid_core.api"), name)


def __dir__() -> list[str]:
    return __all__
