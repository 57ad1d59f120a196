"""How a stage of a plan is declared."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol, get_type_hints

from aid_core.compute.executor import Executor
from aid_core.settings import Settings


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
        compute: Returns a dataclass, each of whose fields is a result that is kept and read on its own. A field with
            a published table's name holds that table, with `row` for the series.
        reads, makes: The type of each result, by name.
        by_content: Later stages tell a change by the content of what they read from this one, and so outlast the
            changes that do not concern them.
    """

    name: str
    compute: Callable[..., Any]
    reads: Mapping[str, Any]
    makes: Mapping[str, Any]
    settings: tuple[str, ...]
    by_content: bool


def stage(settings: tuple[str, ...] = (), by_content: bool = False) -> Callable[[Callable[..., Any]], Stage]:
    """Declare a stage. It has the function's name, and reads the results that its parameters after the first name."""

    def declare(function: Callable[..., Any]) -> Stage:
        _, *names = inspect.signature(function).parameters
        types = get_type_hints(function)
        reads = {name: types[name] for name in names}
        return Stage(function.__name__, function, reads, get_type_hints(types["return"]), settings, by_content)

    return declare
