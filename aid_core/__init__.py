"""Tells stockouts from zero demand, forecasts the demand, and sets order-up-to levels and orders.

The names in `__all__` are the public API. Submodules are internal, apart from the names that the manual imports.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from aid_core.domain.problems import InputError

if TYPE_CHECKING:
    from aid_core.app.api import classify
    from aid_core.app.signatures import plan
    from aid_core.domain.plan import Plan
    from aid_core.report.chart import plot_series

__all__ = ["InputError", "Plan", "classify", "plan", "plot_series"]
_MODULES = {"Plan": "domain.plan", "plan": "app.signatures", "classify": "app.api", "plot_series": "report.chart"}


def __getattr__(name: str) -> Any:
    # Imported on use, so that the command line starts without pandas and Numba.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"aid_core.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
