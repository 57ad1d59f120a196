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
    """`Results` that last as long as their planner. Those `under` them are read, and never changed."""

    kept: dict[str, tuple[Manifest, ByName]] = field(default_factory=dict)
    under: Results | None = None

    def manifest(self, stage: str) -> Manifest | None:
        if stage in self.kept:
            return self.kept[stage][0]
        return self.under.manifest(stage) if self.under else None

    def load(self, stage: str, name: str, upstream: Callable[[str], Any]) -> Any:
        if stage not in self.kept and self.under:
            return self.under.load(stage, name, upstream)
        return self.kept[stage][1][name]

    def save(self, stage: str, manifest: Manifest, made: ByName, read: ByName) -> None:
        self.kept[stage] = manifest, made
