"""How a stage of a plan is declared."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from aid_core.compute.executor import Executor
from aid_core.settings import Settings

# What a stage makes, by name. A name that is a published table's holds that table, with `row` for the series.
Made = dict[str, Any]


class Previous(Protocol):
    def __call__(self, *names: str, same: tuple[str, ...] = ()) -> list[Any] | None:
        """What the stage last made under the same release and settings, and from the `same` results; else None."""


@dataclass
class Work:
    """What a stage has to work with, beside the results that it reads.

    Attributes:
        settings: The sections that it declared, and no others.
        recomputed: A stage that reuses some of its previous result says here for how many series it did not.
    """

    settings: Settings
    executor: Executor
    previous: Previous
    recomputed: int | None = None


@dataclass(frozen=True)
class Stage:
    """A function of a `Work` and of the results that it `reads`. Its result stands until those or its settings change.

    Attributes:
        by_content: Later stages tell a change by the content of what they read from this one, and so outlast the
            changes that do not concern them.
    """

    name: str
    compute: Callable[..., Made]
    reads: tuple[str, ...]
    makes: tuple[str, ...]
    settings: tuple[str, ...]
    by_content: bool


def stage(
    makes: tuple[str, ...], settings: tuple[str, ...] = (), by_content: bool = False
) -> Callable[[Callable[..., Made]], Stage]:
    """Declare a stage. It has the function's name, and reads the results that its parameters after the first name."""

    def declare(function: Callable[..., Made]) -> Stage:
        _, *reads = inspect.signature(function).parameters
        return Stage(function.__name__, function, tuple(reads), makes, settings, by_content)

    return declare
