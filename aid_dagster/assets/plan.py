"""Planning. Each partition is the plan as of that period, and sees no later sales.

An asset runs the stage of its name in `aid_core.planning.stages`. That reads the stored results of the stages before
it, and stores its own in `state/stages/<week>/<asset>`, so any asset can be materialised alone, in any process.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import dagster as dg

from aid_core.domain.problems import errors
from aid_core.store.status import HomeStatus
from aid_dagster import previews
from aid_dagster.assets.intake import GROUP, inputs_of
from aid_dagster.checks import DELIVERIES_VALID, INPUTS_COMPLETE, NO_DRIFT, PLAN_SOUND, outcome
from aid_dagster.metadata import table
from aid_dagster.partitions import WEEKS
from aid_dagster.steps import Context, names_a_week, planning, schema_of, step, stored

Events = Iterator[dg.MaterializeResult | dg.AssetCheckResult]
# These start a run only to bring the plan up to date. A person who materialises a week gets it reported in any case.
AUTOMATIC = ("command", "sensor", "schedule")


def weekly_asset(*after: dg.AssetsDefinition, **options: Any) -> Callable[[Callable[..., Any]], dg.AssetsDefinition]:
    """An asset of the weekly partitions. Beside `after`, it depends on the kinds of input that name it in `used_by`."""
    options |= {"partitions_def": WEEKS, "group_name": GROUP, "required_resource_keys": {"run"}}
    return lambda body: dg.asset(deps=[*after, *inputs_of(body.__name__)], **options)(body)


@weekly_asset(kinds={"duckdb", "parquet"}, check_specs=[DELIVERIES_VALID, INPUTS_COMPLETE], output_required=False)
def weekly_sales(context: Context) -> Events:
    """Sums sales to one figure for each series and period, and sets beside them the other inputs as of then."""
    from aid_core.app.lookups import held_file_issues

    with step(context, "Loading sales") as run:
        week, asked_for = run.week, names_a_week(context) and run.started_by not in AUTOMATIC
        if week:
            week.planner.run("weekly_sales")
            week.planner.release()
            # Whether the plan is new, and what to warn of, depend on the stock too.
            week.planner.run("supply_position")
        warnings = week.warnings() if week else []
        if week and (asked_for or not week.is_published()):
            yield stored(context, week, **previews.sales(week.planner["panel"]))
        else:
            context.log.info("Nothing changes the plan." if week else "There is no complete period to plan.")
            run.finish()
        held = held_file_issues(run.home)
    yield outcome(DELIVERIES_VALID, held, "error")
    yield outcome(INPUTS_COMPLETE, warnings, "warning")


@weekly_asset(weekly_sales, kinds={"numba", "parquet"}, metadata=schema_of("stockouts"))
def stockout_flags(context: Context) -> dg.MaterializeResult:
    """Says of each zero whether nobody bought, the shelf was empty, or the item was not on sale."""
    with planning(context, "Finding stockouts") as week:
        week.planner.run("stockout_flags")
        return stored(
            context,
            week,
            "stockouts",
            **previews.stockouts(week.planner["panel"], week.planner["flags"], week.planner["stockouts"]),
        )


@weekly_asset(stockout_flags, kinds={"numba", "parquet"}, metadata=schema_of("demand_classes"))
def demand_classes(context: Context) -> dg.MaterializeResult:
    """Gives each series one of six kinds of demand, by fitting a model of each to the time when it was on sale."""
    with planning(context, "Classifying demand") as week:
        week.planner.run("demand_classes")
        return stored(context, week, "demand_classes", **previews.categories(week.planner["demand_classes"]))


@weekly_asset(demand_classes, kinds={"numba", "parquet"}, metadata=schema_of("features"))
def features(context: Context) -> dg.MaterializeResult:
    """Describes each series by its level without stockouts, its category, the season and planned promotions."""
    with planning(context, "Building features") as week:
        week.planner.run("features")
        names = week.planner["feature_names"]
        return stored(context, week, "features", features=len(names), names=", ".join(names))


@weekly_asset(features, kinds={"lightgbm", "parquet"}, metadata=schema_of("forecasts"))
def forecasts(context: Context) -> dg.MaterializeResult:
    """Forecasts the distribution of demand, not of sales, for each series and coming period."""
    with planning(context, "Forecasting") as week:
        week.planner.run("forecasts")
        shown = previews.forecast(week.planner["forecast"], week.planner["forecasts"])
        return stored(context, week, "forecasts", retrained=week.planner.recomputed["forecasts"] > 0, **shown)


@weekly_asset(forecasts, kinds={"parquet"}, metadata=schema_of("order_levels"))
def order_levels(context: Context) -> dg.MaterializeResult:
    """Sets the stock that covers each series' lead time and review period at its service level."""
    with planning(context, "Setting levels") as week:
        week.planner.run("order_levels")
        shown = previews.levels(week.planner["order_levels"], week.planner["service_curve"])
        return stored(context, week, "order_levels", **shown)


@weekly_asset(weekly_sales, kinds={"sqlite", "parquet"}, metadata=schema_of("open_orders"))
def supply_position(context: Context) -> dg.MaterializeResult:
    """Says what is on the shelf and on its way, from the counts and the ledger. A change to an order starts here."""
    with planning(context, "Working out the stock") as week:
        week.planner.run("supply_position")
        on_hand, on_order = week.planner["stock_counts"]["on_hand"].sum(), week.planner["open_orders"]["quantity"].sum()
        return stored(context, week, "open_orders", units_on_hand=float(on_hand), units_on_order=float(on_order))


@weekly_asset(order_levels, supply_position, kinds={"parquet"}, metadata=schema_of("transfers"))
def transfers(context: Context) -> dg.MaterializeResult:
    """Shares out each warehouse's stock among its shops, and works out what they will ask of it later."""
    with planning(context, "Sharing out stock") as week:
        week.planner.run("transfers")
        units = week.planner["transfers"][["requested", "quantity"]].sum()
        return stored(context, week, "transfers", units_requested=float(units.iloc[0]), units=float(units.iloc[1]))


@weekly_asset(
    order_levels,
    supply_position,
    transfers,
    kinds={"greatexpectations", "parquet"},
    metadata=schema_of("orders"),
    check_specs=[PLAN_SOUND],
)
def orders(context: Context) -> Events:
    """Projects stock to the arrival, and orders for each series with an inventory. Then checks the plan."""
    with planning(context, "Making orders") as week:
        week.planner.run("orders")
        yield stored(context, week, "orders", **previews.orders(week.planner["panel"], week.planner["orders"]))
        faults = week.faults
    if errors(faults):
        # The check stops the run before `published`, so the plan is put on hold here.
        with suppress(dg.Failure), step(context, "Holding the plan back") as run:
            run.finish()
    yield outcome(PLAN_SOUND, faults, "error")


@weekly_asset(orders, kinds={"duckdb"}, check_specs=[NO_DRIFT])
def published(context: Context) -> Events:
    """Swaps in the DuckDB file, the Parquet tables and the report. An earlier plan goes to the history tables only."""
    from aid_core.app.lookups import drift_issues

    with planning(context, "Publishing") as week:
        before = HomeStatus.read(week.home).as_of
        counts = [{"table": name, "rows": rows} for name, rows in context.resources.run.finish().items()]
        database, report = map(dg.MetadataValue.path, (week.home.database, week.home.report))
        yield stored(context, week, database=database, report=report, tables=table(counts))
        if (as_of := HomeStatus.read(week.home).as_of) != before:
            context.log_event(dg.AssetMaterialization(NEW_WEEK.key, metadata={"as_of": str(as_of)}))
        yield outcome(NO_DRIFT, drift_issues(week.home), "warning")


# Any materialisation resets a freshness policy, so the policy has an asset of its own, which no correction touches.
NEW_WEEK = dg.AssetSpec(
    "new_week",
    deps=[published],
    description="Marks each time that the published plan moves on to another period. It goes stale after `stale_days`.",
    group_name=GROUP,
)
