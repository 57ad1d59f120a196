"""Checks a new plan, on its own and against the one before it."""

from collections.abc import Mapping
from datetime import date

import pandas as pd

from aid_core.domain.panel import KEY, Panel
from aid_core.domain.problems import Issue, some_of
from aid_core.quality import check_plan, plan_totals
from aid_core.store.warehouse import Warehouse
from aid_core.store.warehouse.plans import PlanRecord

CHECKED = ("demand_classes", "forecasts", "order_levels", "service_curve", "orders")
# Over a longer time, the season alone can move totals by any factor.
COMPARABLE_WEEKS = 8
TERMS = ["objective", "lead_time", "review_period", "target", "holding_cost", "shortage_cost"]
LOTS = ["shelf_life", "pack_size", "min_order"]
TOTALLED = {
    "forecasts": ["horizon", "mean"],
    "order_levels": ["order_up_to", "service_level", "fill_rate", *(one for one in TERMS + LOTS if one != "target")],
    "orders": ["quantity"],
}


def review(
    warehouse: Warehouse, panel: Panel, tables: Mapping[str, pd.DataFrame], max_change: float, plainly: bool
) -> list[Issue]:
    """What is wrong with a plan, given its `CHECKED` tables. Any error holds it back."""
    previous = _previous(warehouse, panel.as_of)
    totals = plan_totals(_like_for_like(warehouse, previous, panel, tables), panel.calendar) if previous else None
    return check_plan(tables, len(panel), totals, max_change, plainly, panel.calendar) + _lost(warehouse, panel.as_of)


def _previous(warehouse: Warehouse, as_of: date) -> PlanRecord | None:
    """The latest published plan up to this week that no withdrawn file went into."""
    withdrawn = {delivery.delivery for delivery in warehouse.deliveries.find("withdrawn")}
    first = warehouse.calendar.shift(as_of, -warehouse.calendar.of_weeks(COMPARABLE_WEEKS))
    recent = [plan for plan in warehouse.plans.find("published") if first <= plan.as_of <= as_of]
    usable = filter(warehouse.plans.is_whole, reversed(recent))
    return next((plan for plan in usable if withdrawn.isdisjoint(plan.deliveries)), None)


def _lost(warehouse: Warehouse, as_of: date) -> list[Issue]:
    plans = warehouse.plans
    lost = [plan.as_of for plan in plans.find("published") if plan.as_of != as_of and not plans.is_whole(plan)]
    message = (
        f"The plans as of {some_of(lost)} have lost files in {plans.home.plan_files}, so the history tables and the "
        "track record lack them. Restore the files from a backup."
    )
    return [Issue("warning", "lost_history", message)] if lost else []


def _like_for_like(
    warehouse: Warehouse, previous: PlanRecord, panel: Panel, tables: Mapping[str, pd.DataFrame]
) -> dict[str, pd.DataFrame]:
    """The previous plan's tables, with the new plan's rows for new series and for orders on new terms.

    Neither a new shop nor a longer lead time is a fault, however far it moves the totals.
    """
    rows = panel.keys.assign(row=range(len(panel)))
    tables = {name: tables[name][["row", *own]] for name, own in TOTALLED.items()}
    old = {
        name: warehouse.plans.table(previous, name, KEY + own).merge(rows, on=KEY).drop(columns=KEY)
        for name, own in TOTALLED.items()
    }
    same_terms = _terms(old["order_levels"]).merge(_terms(tables["order_levels"]))["row"]
    for name in ("order_levels", "orders"):
        old[name] = old[name][old[name]["row"].isin(same_terms) & old[name]["row"].isin(tables[name]["row"])]
    return {
        name: pd.concat([old[name], table[~table["row"].isin(old[name]["row"])]], ignore_index=True)
        for name, table in tables.items()
    }


def _terms(levels: pd.DataFrame) -> pd.DataFrame:
    target = levels["service_level"].where(levels["objective"] == "service_level", levels["fill_rate"])
    numbers = dict.fromkeys(TERMS[1:] + LOTS, float)
    return levels.assign(target=target)[["row", *TERMS, *LOTS]].astype(numbers | {"objective": str})
