"""One run over a home. Each step is done once, on first use, so any of them can be asked for alone."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np

from aid_core.compute import executor_for
from aid_core.home import Home
from aid_core.pipeline.health import tell
from aid_core.pipeline.inputs import NO_SALES, Loaded, load_inputs
from aid_core.pipeline.intake import Intake
from aid_core.pipeline.publication import held_files, publish
from aid_core.pipeline.receiving import collect
from aid_core.pipeline.review import review
from aid_core.pipeline.status import LastRun, Outcome, basis, note_work, now, this_process, updating
from aid_core.pipeline.stored_tables import stored_tables
from aid_core.planning.cache import Cache
from aid_core.planning.planner import Planner
from aid_core.planning.tables import PlanTables
from aid_core.problems import InputError, Issue, RunError, describe, errors
from aid_core.settings import Settings
from aid_core.version import version
from aid_core.warehouse.ledger import Delivery
from aid_core.warehouse.plans import PlanRecord
from aid_core.warehouse.published import open_published
from aid_core.warehouse.store import Warehouse, open_warehouse
from aid_core.weeks import week_of


class PlanHeld(RunError):
    """The plan failed its checks."""


@dataclass
class Run:
    """Plans as of the last complete week that starts no later than `by`."""

    home: Home
    run_id: str
    started_by: str
    by: date = date.max
    progress: Callable[[str], object] = lambda message: None
    _exits: ExitStack = field(default_factory=ExitStack)

    @contextmanager
    def session(self) -> Iterator[None]:
        """Hold the home's turn, and keep the record of the last run."""
        with self.home.turn(lambda: self.progress("Waiting for another run on this home")), self._exits:
            with updating(self.home) as status:
                status.last_run = LastRun(run_id=self.run_id, started_at=now(), process=this_process())
            try:
                yield
            finally:
                self._note_outcome(None)
                with suppress(InputError, OSError):
                    tell(self.home, self.settings)

    @contextmanager
    def step(self) -> Iterator[None]:
        """Record a failure as the run's outcome."""
        try:
            yield
        except GeneratorExit:
            raise
        except BaseException as error:
            self._note_outcome(error)
            raise

    @cached_property
    def settings(self) -> Settings:
        return self.home.settings()

    def collect(self) -> list[Delivery]:
        """Archive what is new in the inbox."""
        unattended = self.started_by in ("sensor", "schedule", "backfill")
        return collect(self.home, self.settings.operations.settle_seconds if unattended else None)

    def held_files(self) -> list[str]:
        """Why each held or refused file is so."""
        with open_warehouse(self.home) as warehouse:
            return list(held_files(warehouse).values())

    def touched_weeks(self) -> set[date]:
        """The weeks of this plan whose sales changed in this run."""
        panel = self.planner.panel
        weeks = week_of(np.array(list(self.intake.touched), "datetime64[D]"), panel.as_of.weekday())
        return set(np.intersect1d(weeks, panel.dates).tolist())

    def drift(self) -> list[Issue]:
        """The published warnings of drift."""
        with open_published(self.home.database) as published:
            return [Issue("warning", "drift", message) for message in published.query("from drift")["message"]]

    @cached_property
    def intake(self) -> Intake:
        """The deliveries that were waiting, settled."""
        with open_warehouse(self.home) as warehouse:
            intake = Intake(self.home, self.settings, warehouse, self.progress)
            intake.run()
            return intake

    @cached_property
    def loaded(self) -> Loaded | None:
        """The plan's inputs, or None if there is no week to plan."""
        self.intake.forget_history()
        with open_warehouse(self.home) as warehouse:
            return load_inputs(self.home, warehouse, self.settings, self.by)

    @cached_property
    def planner(self) -> Planner:
        if self.loaded is None:
            raise InputError(NO_SALES)
        # A backfill has a cache of its own, so that it does not cost the next live run its results.
        cache = Cache(self.home.cache / ("latest" if self.loaded.is_latest else "backfill"))
        executor = self._exits.enter_context(executor_for(self.settings.compute))
        return Planner(self.loaded.inputs, self.settings, executor, cache)

    @cached_property
    def tables(self) -> PlanTables:
        return PlanTables(self.planner)

    @cached_property
    def faults(self) -> list[Issue]:
        """What the checks find in the plan. One that was published, or released, has passed."""
        if self.is_done_already():
            return []
        tables = self.tables.all()
        with open_warehouse(self.home) as warehouse:
            return review(warehouse, self.planner.panel, tables, self.settings.operations.max_plan_change)

    def is_done_already(self) -> bool:
        """Whether this very plan is published, or there is none to make. Then `finish` is all that is left."""
        if self.loaded is None:
            return True
        with open_warehouse(self.home) as warehouse:
            stored = self._stored(warehouse)
        return stored is not None and stored.state == "published"

    def finish(self) -> dict[str, int]:
        """Store the plan and publish. A plan that fails its checks is stored as held, and readers keep the last."""
        is_latest, faults = self.loaded.is_latest if self.loaded else self.by == date.max, self.faults
        with updating(self.home) as status:
            finished_with, status.finished_with = status.finished_with, None
        with open_warehouse(self.home) as warehouse, warehouse.transaction():
            if self.loaded is not None:
                self._store(warehouse, self.loaded, faults)
            elif is_latest:
                warehouse.plans.retire()
            warehouse.plans.prune(self.settings.operations.history_weeks)
        counts = publish(self.home)
        with updating(self.home) as status:
            status.finished_with = basis(self.settings) if is_latest else finished_with
        if errors(faults):
            raise PlanHeld(" ".join(status.held_plans.values()))
        return counts

    def _store(self, warehouse: Warehouse, loaded: Loaded, faults: list[Issue]) -> None:
        planner, plans, stored = self.planner, warehouse.plans, self._stored(warehouse)
        as_of, current = planner.panel.as_of, plans.current()
        if stored and stored.state == "held" and errors(faults):
            return
        leads = loaded.is_latest or current is None or as_of >= current.as_of
        plans.drop_held(date.min if leads else as_of, date.max if loaded.is_latest else as_of)
        if stored and stored.state == "published":
            return
        record = PlanRecord(
            plan=plans.next_number(),
            as_of=as_of,
            key=planner.key,
            state="held" if errors(faults) else "published",
            leads=leads,
            run_id=self.run_id,
            started_by=self.started_by,
            made_at=now(),
            version=version(),
            settings=self.settings.model_dump_json(exclude={"operations": {"webhook"}}),
            deliveries=loaded.deliveries,
            series=len(planner.panel),
        )
        plans.add(record, loaded.inputs.issues + faults, stored_tables(self.tables))

    def _stored(self, warehouse: Warehouse) -> PlanRecord | None:
        """The same plan, if it was made before. Of the published ones, only the current has all its tables."""
        published = warehouse.plans.find("published")
        candidates = published[-1:] if self.loaded and self.loaded.is_latest else published
        return next((plan for plan in candidates + warehouse.plans.find("held") if plan.key == self.planner.key), None)

    def _note_outcome(self, error: BaseException | None) -> None:
        # On a full disk there is no room for this either; the run then shows as killed.
        with suppress(OSError), updating(self.home) as status:
            if status.last_run and status.last_run.outcome == "running":
                status.last_run.message = "" if error is None else describe(error)
                status.last_run.outcome = _outcome(error)


def _outcome(error: BaseException | None) -> Outcome:
    if error is None:
        return "succeeded"
    if isinstance(error, PlanHeld):
        return "held"
    return "refused" if isinstance(error, InputError) else "failed"


def release_plans(home: Home) -> list[PlanRecord]:
    """Let the held plans through on purpose. The next run publishes them."""
    with open_warehouse(home) as warehouse:
        held = warehouse.plans.find("held")
        if not held:
            raise InputError(f"{home.root}: no plan is held, so there is nothing to release.")
        note_work(home)
        with warehouse.transaction():
            for plan in held:
                warehouse.plans.promote(plan)
    return held
