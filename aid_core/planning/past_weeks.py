"""What the flags say of the past: spells of stockout, and the recent level of demand."""

from itertools import repeat

import numpy as np
import pandas as pd

from aid_core.compute.executor import Executor
from aid_core.domain.arrays import DateArray, FloatArray, shards
from aid_core.domain.panel import Panel
from aid_core.identify.closing_stock import closing_stock
from aid_core.identify.flags import Flags, Source, Status

STATUSES = [status.name.lower() for status in Status]
SOURCES = [*(source.name.lower() for source in Source), "override"]


def spells(panel: Panel, flags: Flags, overruled: pd.DataFrame, executor: Executor) -> pd.DataFrame:
    """One row for each run of empty or sold-out weeks from one source. `overruled` holds overrides of availability."""
    parts = shards(len(panel))
    given = (panel.sales[rows] for rows in parts), map(flags.take, parts), (rows.start for rows in parts)
    found = executor.map(_spells, *given, repeat(panel.dates), repeat(overruled))
    return pd.concat(found, ignore_index=True)


def _spells(sales: FloatArray, flags: Flags, first: int, dates: DateArray, overruled: pd.DataFrame) -> pd.DataFrame:
    row, column = np.nonzero(flags.short)
    sold = np.nan_to_num(sales[row, column])
    weeks = pd.DataFrame(
        {
            "row": first + row,
            "column": column,
            "week": dates[column],
            "source": pd.Categorical.from_codes(flags.source[row, column], SOURCES),
            "probability": np.where(flags.sold_out[row, column], 1.0, flags.probability[row, column].astype(float)),
            "lost_sales": np.maximum(flags.expected[row, column] - sold, 0),
        }
    ).merge(overruled, how="left", on=["row", "column"])
    weeks.loc[weeks["value"].notna(), "source"] = "override"
    starts = weeks["row"].diff().ne(0) | weeks["column"].diff().ne(1) | weeks["source"].ne(weeks["source"].shift())
    found = weeks.groupby(starts.cumsum()).agg(
        row=("row", "first"),
        first_week=("week", "first"),
        last_week=("week", "last"),
        weeks=("week", "size"),
        source=("source", "first"),
        probability=("probability", "mean"),
        lost_sales=("lost_sales", "sum"),
        override_reason=("reason", "first"),
    )
    return found.reset_index(drop=True).astype({"source": "str", "override_reason": "str"})


def moving_average(panel: Panel, flags: Flags) -> FloatArray:
    """Each series' mean sales in the last quarter, since its launch and stockouts and all: a planner's baseline."""
    recent = np.s_[:, -panel.calendar.quarter :]
    sales, status = panel.sales[recent], flags.status[recent]
    counted = ~np.isnan(sales) & (status != Status.NOT_LAUNCHED)
    return np.nansum(sales, axis=1) / np.maximum(counted.sum(axis=1), 1)


def weekly_columns(panel: Panel, flags: Flags) -> dict[str, np.ndarray]:
    """The columns of `weekly_demand`, each series x periods. A closed week sold nothing, but its demand is unknown."""
    return {
        "sales": panel.sales,
        "status": flags.status,
        "demand": np.where(flags.status == Status.UNKNOWN.value, np.nan, flags.demand(panel.sales)),
        "stockout_probability": flags.probability,
        "closing_stock": closing_stock(panel),
        "sold_out": flags.sold_out,
    }


def periods_table(panel: Panel, flags: Flags) -> pd.DataFrame:
    """One row for each series and period, with `row` for the series."""
    cells = {"row": np.repeat(np.arange(len(panel)), panel.periods), "week": np.tile(panel.dates, len(panel))}
    columns = {name: values.ravel() for name, values in weekly_columns(panel, flags).items()}
    return pd.DataFrame(cells | columns | {"status": pd.Categorical.from_codes(columns["status"], STATUSES)})
