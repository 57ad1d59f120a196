"""Where the results of stages are kept."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

# Results of stages, by name.
ByName = dict[str, Any]


class LostResult(Exception):
    """A result that was kept cannot be read back."""


@dataclass(frozen=True)
class Manifest:
    """What is known of a stage's result without reading it.

    Attributes:
        basis: Digests of the "method", which is the release and the stage's settings, and of each result that it read.
        keys: A digest for each thing that it made.
    """

    basis: dict[str, str]
    keys: dict[str, str]


class Results(Protocol):
    """The last result of each stage of one plan."""

    def manifest(self, stage: str) -> Manifest | None:
        """None if the stage has no result."""

    def load(self, stage: str, name: str, upstream: Callable[[str], Any]) -> Any:
        """One thing that a stage made, or raise `LostResult`. `upstream` gives what the stage read, by name."""

    def save(self, stage: str, manifest: Manifest, made: ByName, read: ByName) -> None:
        """Keep a result in place of the stage's last."""


@dataclass
class ResultsInMemory:
    """`Results` that last as long as their planner."""

    kept: dict[str, tuple[Manifest, ByName]] = field(default_factory=dict)

    def manifest(self, stage: str) -> Manifest | None:
        return self.kept[stage][0] if stage in self.kept else None

    def load(self, stage: str, name: str, upstream: Callable[[str], Any]) -> Any:
        return self.kept[stage][1][name]

    def save(self, stage: str, manifest: Manifest, made: ByName, read: ByName) -> None:
        self.kept[stage] = manifest, made
