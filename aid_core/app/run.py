"""One turn at a home: it holds the lock, takes files in or plans a week, and records how that ended."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from uuid import uuid4

from aid_core.app.alerts import tell
from aid_core.app.planned_week import PlannedWeek, Provenance, open_week
from aid_core.app.publication import publish
from aid_core.app.pulls import pull_sources
from aid_core.compute.executor import executor_for
from aid_core.domain.clock import now
from aid_core.domain.deliveries import Delivery
from aid_core.domain.problems import InputError, RunError, describe, errors
from aid_core.intake.receiving import collect
from aid_core.intake.settling import Intake
from aid_core.planning.planner import Cause
from aid_core.settings import Settings
from aid_core.store.home import Home
from aid_core.store.status import HomeStatus, LastRun, Outcome, basis, this_process, updating
from aid_core.store.warehouse import kept_open, open_warehouse

# Below so many bytes, to open the warehouse for each use costs more than its memory is worth.
SMALL_WAREHOUSE = 50e6


class PlanHeld(RunError):
    """The plan failed its checks."""


@dataclass
class Run:
    """Its week is the last complete one that starts no later than `by`.

    Attributes:
        on_repair: Is told of each stage that had to be computed because a later one needed it, and why.
    """

    home: Home
    run_id: str
    started_by: str
    by: date = date.max
    pulls: bool = False
    progress: Callable[[str], object] = lambda message: None
    on_repair: Callable[[str, Cause], object] = lambda stage, cause: None
    _exits: ExitStack = field(default_factory=ExitStack)

    @contextmanager
    def session(self) -> Iterator[None]:
        """Hold the home's lock, and keep the record of the last run."""
        with self.home.lock(lambda: self.progress("Waiting for another run on this home")), self._exits:
            with updating(self.home) as status:
                status.last_run = LastRun(run_id=self.run_id, started_at=now(), process=this_process())
            try:
                yield
            finally:
                self._note_outcome(None)
                with suppress(OSError):
                    tell(self.home)

    @contextmanager
    def step(self) -> Iterator[None]:
        """Record a failure as the run's outcome. A step leaves the next nothing in memory: that one reads the store."""
        try:
            if self.home.warehouse.exists() and self.home.warehouse.stat().st_size < SMALL_WAREHOUSE:
                self._exits.enter_context(kept_open(self.home))
            yield
        except GeneratorExit:
            raise
        except BaseException as error:
            self._note_outcome(error)
            raise
        finally:
            if week := vars(self).get("week"):
                week.planner.release()

    @cached_property
    def settings(self) -> Settings:
        return self.home.settings()

    def collect(self) -> list[Delivery]:
        """Archive what is new in the inbox, and in the databases if the run `pulls`."""
        unattended = self.started_by in ("sensor", "schedule", "backfill")
        files = collect(self.home, self.settings.operations.settle_seconds if unattended else None)
        return files + (pull_sources(self.home, self.settings, self.progress) if self.pulls else [])

    def take_in(self) -> Intake:
        """Read, validate and apply the deliveries that wait."""
        with open_warehouse(self.home) as warehouse:
            intake = Intake(self.home, self.settings, warehouse, self.progress)
            if HomeStatus.read(self.home).needs_intake(self.home, self.settings):
                intake.run()
            return intake

    @cached_property
    def week(self) -> PlannedWeek | None:
        """The week to plan, or None if there is none. No plan is made while a delivery waits."""
        if HomeStatus.read(self.home).needs_intake(self.home, self.settings):
            self.take_in()
        weeks = HomeStatus.read(self.home).weeks
        if weeks is None or (as_of := weeks.as_of(self.by)) is None:
            return None
        executor = self._exits.enter_context(executor_for(self.settings.compute))
        return open_week(self.home, self.settings, executor, as_of, weeks.last, self.on_repair)

    def finish(self) -> dict[str, int]:
        """Store the plan and publish. A plan that fails its checks is stored as held, and readers keep the last."""
        week = self.week
        is_latest, faults = (week.is_latest, week.faults) if week else (self.by == date.max, [])
        with updating(self.home) as status:
            finished_with, status.finished_with = status.finished_with, None
        if week:
            week.store(Provenance(self.run_id, self.started_by))
        elif is_latest:
            with open_warehouse(self.home) as warehouse, warehouse.transaction():
                warehouse.plans.retire()
                warehouse.plans.prune(self.settings.operations.history_weeks)
        counts = publish(self.home)
        with updating(self.home) as status:
            status.finished_with = basis(self.settings) if is_latest else finished_with
        if errors(faults):
            raise PlanHeld(" ".join(status.held_plans.values()))
        return counts

    def _note_outcome(self, error: BaseException | None) -> None:
        # On a full disk there is no room for this either; the run then shows as killed.
        with suppress(OSError), updating(self.home) as status:
            if status.last_run and status.last_run.outcome == "running":
                status.last_run.message = "" if error is None else describe(error)
                status.last_run.outcome = _outcome(error)


def publish_orders(home: Home, progress: Callable[[str], object]) -> None:
    """A run for a home in which only orders have changed. A held plan is left to the status."""
    run = Run(home, str(uuid4()), "command", progress=progress)
    progress("Publishing the orders")
    with suppress(PlanHeld), run.session(), run.step(), kept_open(home):
        if run.week:
            run.week.planner.run("orders")
        run.finish()


def _outcome(error: BaseException | None) -> Outcome:
    if error is None:
        return "succeeded"
    if isinstance(error, PlanHeld):
        return "held"
    return "refused" if isinstance(error, InputError) else "failed"
