"""Runs the stages of one plan. No stage ever reads a result that does not follow from today's inputs and settings."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, Self
from uuid import uuid4

from aid_core.assembly.inputs import Inputs, SupplyReader
from aid_core.compute.digests import digest
from aid_core.compute.executor import Executor
from aid_core.compute.process import give_back_memory
from aid_core.compute.version import versions
from aid_core.domain.problems import Issue
from aid_core.domain.tables import PLAN_TABLES
from aid_core.planning.results import LostResult, Manifest, Results, ResultsInMemory
from aid_core.planning.stage import Stage, Work
from aid_core.planning.stages import MADE_BY, STAGES, supply_position, weekly_sales
from aid_core.settings import Settings

Cause = Literal["missing", "stale", "damaged"]
# The published tables that stages make, in order.
STAGE_TABLES = [name for name in MADE_BY if name in PLAN_TABLES]


@dataclass
class Planner:
    """`run` computes a stage from the kept results of those before it, and `planner[name]` is anything that one makes.

    Attributes:
        inputs: Assembles what the plan is made from. It is called only if `inputs_key` differs from the kept one.
        supply: Likewise for the stock, which changes more often.
        on_repair: Is told of each stage that had to be computed because another needed it, and why.
        recomputed: For each stage that was run or repaired, the number of series that it computed.
        assumed: Values that stand in for results. Set them before any stage that reads them is needed.
    """

    inputs: Callable[[], Inputs]
    inputs_key: str
    supply: SupplyReader
    supply_key: str
    settings: Settings
    executor: Executor
    results: Results
    on_repair: Callable[[str, Cause], object] = lambda stage, cause: None
    recomputed: dict[str, int] = field(default_factory=dict)
    assumed: dict[str, Any] = field(default_factory=dict)
    _current: dict[str, Manifest] = field(default_factory=dict)
    _at_hand: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, inputs: Inputs, settings: Settings, executor: Executor) -> Self:
        """A planner that keeps its results in memory."""
        return cls(lambda: inputs, uuid4().hex, inputs.supply, uuid4().hex, settings, executor, ResultsInMemory())

    def but(self, inputs: Inputs | None = None, settings: Settings | None = None) -> Self:
        """A planner in memory for other inputs or settings. It takes over the results that those do not change."""
        assert isinstance(self.results, ResultsInMemory)
        other = self.of(inputs or self.inputs(), settings or self.settings, self.executor)
        other.results = ResultsInMemory(dict(self.results.kept))
        return other

    @property
    def key(self) -> str:
        """Equal for two planners that would make the same plan, from whichever deliveries."""
        sources = (weekly_sales, supply_position)
        keys = self._require(weekly_sales).keys | self._require(supply_position).keys
        parts = {name: key for name, key in keys.items() if not name.endswith("deliveries")}
        return digest(parts, [self._method(stage) for stage in STAGES.values() if stage not in sources])

    @property
    def issues(self) -> list[Issue]:
        """The warnings about the inputs and the stock, and the open questions."""
        return [*self["issues"], *self["supply_issues"], *(question.issue for question in self["asked"])]

    @property
    def deliveries(self) -> list[int]:
        """The numbers of those that the plan is made from."""
        return sorted({*self["deliveries"], *self["supply_deliveries"]})

    def run(self, name: str) -> None:
        """Compute a stage and keep its result, unless the kept one is current."""
        self._require(STAGES[name], asked=True)
        self.recomputed.setdefault(name, 0)

    def __getitem__(self, name: str) -> Any:
        if name in self.assumed:
            return self.assumed[name]
        stage = MADE_BY[name]
        self._require(stage)
        if name not in self._at_hand:
            try:
                self._at_hand[name] = self.results.load(stage.name, name, self.__getitem__)
            except LostResult:
                self._compute(stage, self._basis(stage))
                self.on_repair(stage.name, "damaged")
        return self._at_hand[name]

    def once(self, name: str) -> Any:
        """A result that is not kept at hand. It has the memory of the one before it."""
        give_back_memory()
        value = self[name]
        self._at_hand.pop(name, None)
        return value

    def release(self) -> None:
        """Free what was read or made. It is read again when it is needed."""
        self._at_hand.clear()
        give_back_memory()

    def _require(self, stage: Stage, asked: bool = False) -> Manifest:
        if stage.name not in self._current:
            basis, kept = self._basis(stage), self.results.manifest(stage.name)
            if kept and kept.basis == basis:
                self._current[stage.name] = kept
            else:
                self._compute(stage, basis)
                if not asked:
                    self.on_repair(stage.name, "stale" if kept else "missing")
        return self._current[stage.name]

    def _basis(self, stage: Stage) -> dict[str, str]:
        given = {"inputs": self.inputs_key, "supply": self.supply_key} | dict.fromkeys(self.assumed, uuid4().hex)
        keys = {name: given[name] if name in given else self._require(MADE_BY[name]).keys[name] for name in stage.reads}
        return {"method": self._method(stage)} | keys

    def _method(self, stage: Stage) -> str:
        return digest(versions(), stage.name, [getattr(self.settings, section) for section in stage.settings])

    def _compute(self, stage: Stage, basis: dict[str, str]) -> None:
        self._at_hand = {name: value for name, value in self._at_hand.items() if name in stage.reads}
        given = {"inputs": self.inputs, "supply": lambda: self.supply}
        read = {name: given[name]() if name in given else self[name] for name in stage.reads}
        work = Work(self.settings.only(*stage.settings), self.executor, partial(self._previous, stage, basis))
        made = vars(stage.compute(work, **read))
        manifest = Manifest(basis, {name: digest(made[name] if stage.by_content else basis) for name in stage.makes})
        self.results.save(stage.name, manifest, made, read)
        self._current[stage.name] = manifest
        self._at_hand |= made
        self.recomputed[stage.name] = len(self["panel"]) if work.recomputed is None else work.recomputed

    def _previous(
        self, stage: Stage, basis: dict[str, str], *names: str, same: tuple[str, ...] = ()
    ) -> list[Any] | None:
        kept = self.results.manifest(stage.name)
        if kept is None or any(kept.basis.get(part) != basis[part] for part in ("method", *same)):
            return None

        def unchanged(name: str) -> Any:
            if kept.basis[name] != basis[name]:
                raise LostResult(name)
            return self[name]

        try:
            return [self.results.load(stage.name, name, unchanged) for name in names]
        except LostResult:
            return None
