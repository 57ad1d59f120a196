"""What each asset's page shows of its result."""

from typing import Any

import dagster as dg
import numpy as np
import pandas as pd

from aid_core.identify.flags import Status
from aid_core.pipeline.run import Run
from aid_core.report.thumbnails import line_png
from aid_dagster.metadata import MAX_ROWS, picture, table

ROWS = "dagster/row_count"


def weekly_sales(run: Run) -> dict[str, Any]:
    panel = run.planner.panel
    totals = panel.sales.sum(axis=0, where=~np.isnan(panel.sales))
    files = [{"file": one.name, "kind": one.kind, "state": one.state} for one, _ in run.intake.handled]
    plot = picture(line_png(panel.dates, totals, "Units sold each week"))
    return {ROWS: panel.sales.size, "series": len(panel), "weeks": panel.periods, "files": table(files), "plot": plot}


def stockout_flags(run: Run) -> dict[str, Any]:
    planner, spells = run.planner, run.tables.stockouts
    share = 100 * (planner.flags.status == Status.STOCKOUT).mean(axis=0)
    return {
        ROWS: len(spells),
        "recomputed": planner.recomputed["flags"],
        "lost_sales": round(spells["lost_sales"].sum()),
        "plot": picture(line_png(planner.panel.dates, share, "Series out of stock, %")),
    }


def demand_classes(run: Run) -> dict[str, Any]:
    counts = run.planner.classes["category"].value_counts().reset_index(name="series")
    recomputed = run.planner.recomputed["classes"]
    return {ROWS: len(run.planner.classes), "recomputed": recomputed, "categories": table(counts.to_dict("records"))}


def features(run: Run) -> dict[str, Any]:
    names = run.planner.feature_names
    return {"recomputed": run.planner.recomputed["features"], "features": len(names), "names": ", ".join(names)}


def forecasts(run: Run) -> dict[str, Any]:
    totals = run.tables.forecasts.groupby("week")["mean"].sum()
    return {
        ROWS: len(run.tables.forecasts),
        "recomputed": run.planner.recomputed["forecast"],
        "retrained": run.planner.recomputed["forecast"] > 0,
        "fit": table([{"figure": name, "value": value} for name, value in run.planner.forecast.summary.items()]),
        "plot": picture(line_png(totals.index.to_numpy(), totals.to_numpy(), "Units forecast each week")),
    }


def order_levels(run: Run) -> dict[str, Any]:
    curve = run.tables.service_curve.groupby("service_level")[["order_up_to", "safety_stock"]].sum().reset_index()
    levels = run.tables.order_levels
    total = round(levels["order_up_to"].sum())
    return {ROWS: len(levels), "total_level": total, "service_curve": table(curve.to_dict("records"))}


def orders(run: Run) -> dict[str, Any]:
    found = run.tables.orders
    largest = found.nlargest(MAX_ROWS, "quantity")[["row", "quantity", "arrives", "on_hand", "on_order"]]
    shown = pd.merge(run.planner.panel.keys, largest, how="right", left_index=True, right_on="row").drop(columns="row")
    return {ROWS: len(found), "total_order": round(found["quantity"].sum()), "largest": table(shown.to_dict("records"))}


def published(run: Run) -> dict[str, Any]:
    counts = [{"table": name, "rows": rows} for name, rows in run.finish().items()]
    paths = {"database": run.home.database, "report": run.home.report}
    return {name: dg.MetadataValue.path(path) for name, path in paths.items()} | {"tables": table(counts)}
