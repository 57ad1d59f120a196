"""The plan as of one week of a home: its stages' stored results, its checks, and its place in the warehouse."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from aid_core.app.review import CHECKED, review
from aid_core.assembly.inputs import Inputs, assemble
from aid_core.compute.digests import digest
from aid_core.compute.executor import Executor
from aid_core.compute.version import version
from aid_core.domain.clock import now
from aid_core.domain.periods import YEAR
from aid_core.domain.problems import InputError, Issue, errors
from aid_core.planning.planner import Cause, Planner
from aid_core.purchasing.terms import lead_times_of
from aid_core.settings import Settings
from aid_core.store.home import Home
from aid_core.store.stages.results import StoredResults
from aid_core.store.warehouse import Warehouse, open_warehouse
from aid_core.store.warehouse.delivered import StoredDeliveries
from aid_core.store.warehouse.plans import PlanRecord
from aid_core.store.warehouse.stored_tables import stored_tables

NO_SALES = "There is no complete week of sales to plan from. Deliver some with `aid run --sales FILE`."


class Provenance(NamedTuple):
    """Which run made a plan, and what started it."""

    run_id: str
    started_by: str


@dataclass
class PlannedWeek:
    """The holder of the home's lock uses it, and changes no delivery meanwhile."""

    home: Home
    as_of: date
    is_latest: bool
    planner: Planner
    results: StoredResults

    def is_published(self) -> bool:
        """Whether readers have this very plan already."""
        key = self.planner.key
        with open_warehouse(self.home) as warehouse:
            stored = self._stored(warehouse, key)
        return stored is not None and stored.state == "published"

    def warnings(self) -> list[Issue]:
        """Those about the inputs, and about the deliveries that are new since the current plan."""
        issues, deliveries = self.planner["issues"], self.planner["deliveries"]
        with open_warehouse(self.home) as warehouse:
            current = warehouse.plans.current()
            new = set(deliveries).difference(current.deliveries if current else ())
            return [
                issue
                for one in warehouse.deliveries.find()
                if one.delivery in new
                for issue in warehouse.deliveries.issues(one)
            ] + issues

    @cached_property
    def faults(self) -> list[Issue]:
        """What the checks find in the plan. One that was published, or released, has passed."""
        if self.is_published():
            return []
        tables, panel = {name: self.planner[name] for name in CHECKED}, self.planner["panel"]
        with open_warehouse(self.home) as warehouse:
            return review(warehouse, panel, tables, self.planner.settings.operations.max_plan_change)

    def store(self, provenance: Provenance) -> None:
        """Copy the stages' tables to the warehouse in one transaction: as published or, with any error, as held."""
        planner, held, key = self.planner, bool(errors(self.faults)), self.planner.key
        # A repair may open the warehouse, so the results are read first.
        tables = {} if self.is_published() else stored_tables(planner)
        issues, deliveries, series = planner["issues"] + self.faults, planner["deliveries"], len(planner["panel"])
        with open_warehouse(self.home) as warehouse, warehouse.transaction():
            plans, stored, current = warehouse.plans, self._stored(warehouse, key), warehouse.plans.current()
            state = "held" if held else "published"
            leads = self.is_latest or current is None or self.as_of >= current.as_of
            if not (stored and stored.state == "held" and held):
                plans.drop_held(date.min if leads else self.as_of, date.max if self.is_latest else self.as_of)
            if not (stored and stored.state == state):
                record = PlanRecord(
                    plan=plans.next_number(),
                    as_of=self.as_of,
                    key=key,
                    state="held" if held else "published",
                    leads=leads,
                    run_id=provenance.run_id,
                    started_by=provenance.started_by,
                    made_at=now(),
                    version=version(),
                    settings=planner.settings.model_dump_json(exclude={"operations": {"webhook"}}),
                    deliveries=deliveries,
                    series=series,
                )
                plans.add(record, issues, tables)
            plans.prune(planner.settings.operations.history_weeks)
        planner.release()

    def _stored(self, warehouse: Warehouse, key: str) -> PlanRecord | None:
        """The same plan, if it was made before. Of the published ones, only the current has all its tables."""
        published = warehouse.plans.find("published")
        candidates = (published[-1:] if self.is_latest else published) + warehouse.plans.find("held")
        found = next((plan for plan in candidates if plan.key == key), None)
        if (
            found
            and found.leads
            and self.is_latest
            and not all(map(Path.exists, warehouse.plans.files(found).values()))
        ):
            return None
        return found


def open_week(
    home: Home,
    settings: Settings,
    executor: Executor,
    as_of: date,
    latest: date,
    on_repair: Callable[[str, Cause], object],
) -> PlannedWeek:
    """The plan as of a week, with whatever results are stored for it. `latest` is the data's last week."""
    results = StoredResults(home, as_of)
    results.prune_other_weeks(latest)
    with open_warehouse(home) as warehouse:
        earlier = [plan.plan for plan in warehouse.plans.find("published") if plan.as_of < as_of][-YEAR:]
        key = digest(
            warehouse.deliveries.find(), earlier, settings.calendar, settings.policy.lead_time, latest == as_of
        )
    inputs = partial(load_inputs, home, settings, None if as_of == latest else as_of)
    return PlannedWeek(
        home, as_of, as_of == latest, Planner(inputs, key, settings, executor, results, on_repair), results
    )


def load_inputs(home: Home, settings: Settings, as_of: date | None = None) -> Inputs:
    """The inputs as of an earlier week, or of the last complete one."""
    with open_warehouse(home) as warehouse:
        inputs = assemble(StoredDeliveries(home, warehouse), settings, lead_times_of, as_of)
    if inputs is None:
        raise InputError(NO_SALES)
    return inputs
