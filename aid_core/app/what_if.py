"""A home's plan under other assumptions. It starts from the stored results, and stores none of its own."""

import pandas as pd

from aid_core.app.planned_week import week_planner
from aid_core.compute.executor import executor_for
from aid_core.domain.problems import InputError
from aid_core.planning.results import ResultsInMemory
from aid_core.planning.scenario import By, Scenario, compare
from aid_core.store.home import Home
from aid_core.store.stages.results import StoredResults
from aid_core.store.status import HomeStatus
from aid_core.store.warehouse import kept_open

__all__ = ["Scenario", "what_if"]
NO_PLAN = "There is no plan to compare with. Run `aid run` first."


def what_if(home: Home, scenario: Scenario, by: By | None = None) -> pd.DataFrame:
    """`measure, plan, scenario`, in all or `by` supplier or class. Waits for a run that is under way."""
    if not home.warehouse.exists():
        raise InputError(f"{home.root}: {NO_PLAN}")
    settings = home.settings()
    changed = scenario.applied_to(settings)
    with home.lock(), kept_open(home), executor_for(settings.compute) as executor:
        status = HomeStatus.read(home)
        if status.as_of is None or status.weeks is None:
            raise InputError(f"{home.root}: {NO_PLAN}")
        week, latest = status.as_of, status.weeks.last
        results = ResultsInMemory(under=StoredResults(home, week))
        live = week_planner(home, settings, executor, week, latest, results)
        if live["outcomes"].empty:
            raise InputError("No stock is counted, so there are no orders to compare. Give a count with --inventory.")
        other = week_planner(home, changed, executor, week, latest, ResultsInMemory(under=results))
        return compare(live, scenario.assumed_by(other, live), by)
