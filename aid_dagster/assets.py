"""The method as a graph. Each partition after `weekly_sales` is the plan as of that week, and sees no later sales."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any

import dagster as dg

from aid_core.problems import Issue, errors
from aid_dagster.checks import DELIVERIES_VALID, INPUTS_COMPLETE, NO_DRIFT, PLAN_SOUND, outcome
from aid_dagster.metadata import table
from aid_dagster.partitions import WEEKS, partition_of
from aid_dagster.steps import name_partition, step

Events = Iterator[dg.MaterializeResult | dg.AssetCheckResult]
Context = dg.AssetExecutionContext

# One group, since the UI folds a graph of several.
asset: Callable[..., Any] = partial(dg.asset, group_name="replenishment", required_resource_keys={"run"})
weekly_asset = partial(asset, partitions_def=WEEKS)


def _result(context: Context) -> dg.MaterializeResult:
    """Looking at an asset's result makes the run compute it. Imported here, since the UI needs no pandas."""
    run, glance = context.resources.run, getattr(import_module("aid_dagster.glances"), context.asset_key.path[-1])
    return dg.MaterializeResult(metadata={"as_of": run.planner.panel.as_of.isoformat(), **glance(run)})


@asset
def inbox(context: Context) -> dg.MaterializeResult:
    """Archives each file dropped in the inbox, once it has finished arriving."""
    with step(context, "Looking in the inbox") as run:
        files = [{"delivery": one.delivery, "kind": one.kind, "file": one.name} for one in run.collect()]
    return dg.MaterializeResult(metadata={"new_files": len(files), "files": table(files)})


@weekly_asset(
    deps=[inbox],
    kinds={"duckdb", "greatexpectations"},
    check_specs=[DELIVERIES_VALID, INPUTS_COMPLETE],
    output_required=False,
)
def weekly_sales(context: Context) -> Events:
    """Reads and validates new files, and sums sales to one figure for each series and week. Unknown is never zero."""
    with step(context, "Loading sales") as run:
        issues = [issue for _, found in run.intake.handled for issue in found]
        warnings = issues + (run.loaded.inputs.issues if run.loaded else [])
        if run.loaded is None or (not context.has_partition_key and run.is_done_already()):
            context.log.info("Nothing changes the plan." if run.loaded else "There is no complete week to plan.")
            run.finish()
        else:
            name_partition(context, run.planner.panel.as_of)
            for week in sorted(set(map(partition_of, run.touched_weeks())) - {context.partition_key}):
                context.log_event(dg.AssetMaterialization(context.asset_key, partition=week))
            yield _result(context)
        held = [Issue("error", "held_file", text) for text in run.held_files()]
    yield outcome(DELIVERIES_VALID, held, "error")
    yield outcome(INPUTS_COMPLETE, warnings, "warning")


@weekly_asset(deps=[weekly_sales], kinds={"numba"})
def stockout_flags(context: Context) -> dg.MaterializeResult:
    """Says of each zero whether nobody bought, the shelf was empty, or the item was not on sale."""
    with step(context, "Finding stockouts"):
        return _result(context)


@weekly_asset(deps=[stockout_flags], kinds={"numba"})
def demand_classes(context: Context) -> dg.MaterializeResult:
    """Gives each series one of six kinds of demand, by fitting a model of each to the weeks when it was on sale."""
    with step(context, "Classifying demand"):
        return _result(context)


@weekly_asset(deps=[demand_classes])
def features(context: Context) -> dg.MaterializeResult:
    """Describes each series by its level without stockouts, its category, the season and planned promotions."""
    with step(context, "Building features"):
        return _result(context)


@weekly_asset(deps=[features], kinds={"lightgbm"})
def forecasts(context: Context) -> dg.MaterializeResult:
    """Forecasts the distribution of demand, not of sales, for each series and coming week."""
    with step(context, "Forecasting"):
        return _result(context)


@weekly_asset(deps=[forecasts])
def order_levels(context: Context) -> dg.MaterializeResult:
    """Sets the stock that covers each series' lead time and review period at its service level."""
    with step(context, "Setting levels"):
        return _result(context)


@weekly_asset(deps=[order_levels], kinds={"greatexpectations"}, check_specs=[PLAN_SOUND])
def orders(context: Context) -> Events:
    """Projects stock to the week of arrival and orders for each series with an inventory. Then checks the plan."""
    with step(context, "Making orders") as run:
        yield _result(context)
        faults = run.faults
    if errors(faults):
        # The check stops the run before `published`, so the plan is put on hold here.
        with suppress(dg.Failure), step(context, "Holding the plan back"):
            run.finish()
    yield outcome(PLAN_SOUND, faults, "error")


@weekly_asset(deps=[orders], kinds={"duckdb"}, check_specs=[NO_DRIFT])
def published(context: Context) -> Events:
    """Swaps in the DuckDB file, the Parquet tables and the report. An earlier week goes to the history tables only."""
    with step(context, "Publishing") as run:
        yield _result(context)
        yield outcome(NO_DRIFT, run.drift(), "warning")


ASSETS = [inbox, weekly_sales, stockout_flags, demand_classes, features, forecasts, order_levels, orders]
