"""What the flags say of the past: spells of stockout, and the recent level of demand."""

import numpy as np
import pandas as pd

from aid_core.arrays import FloatArray
from aid_core.identify.flags import Flags, Status
from aid_core.identify.known import MOSTLY_OUT
from aid_core.panel import Panel

STATUSES = [status.name.lower() for status in Status]
# A quarter: the moving average that a planner would use without this product.
BASELINE_WEEKS = 13


def spells(panel: Panel, flags: Flags, overruled: pd.DataFrame) -> pd.DataFrame:
    """One row for each run of stockout weeks from one source. `overruled` holds the overrides of availability."""
    row, column = np.nonzero(flags.status == Status.STOCKOUT)
    sold = np.nan_to_num(panel.sales[row, column])
    weeks = pd.DataFrame(
        {
            "row": row,
            "column": column,
            "week": panel.dates[column],
            "source": np.where(panel.in_stock[row, column] <= MOSTLY_OUT, "availability", "detected"),
            "probability": flags.probability[row, column].astype(float),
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
    return found.reset_index(drop=True).astype({"override_reason": "str"})


def moving_average(panel: Panel, flags: Flags) -> FloatArray:
    """Each series' mean recent sales since its launch, stockouts and all."""
    sales, status = panel.sales[:, -BASELINE_WEEKS:], flags.status[:, -BASELINE_WEEKS:]
    counted = ~np.isnan(sales) & (status != Status.NOT_LAUNCHED)
    return np.nansum(sales, axis=1) / np.maximum(counted.sum(axis=1), 1)


def shown_demand(sales: FloatArray, flags: Flags) -> FloatArray:
    """Demand as it is published. A closed week's sales are known to be zero, but its demand is unknown."""
    return np.where(flags.status == Status.UNKNOWN, np.nan, flags.demand(sales))


def periods_table(panel: Panel, flags: Flags) -> pd.DataFrame:
    """One row for each series and period, with `row` for the series."""
    return pd.DataFrame(
        {
            "row": np.repeat(np.arange(len(panel)), panel.periods),
            "week": np.tile(panel.dates, len(panel)),
            "sales": panel.sales.ravel(),
            "status": pd.Categorical.from_codes(flags.status.ravel(), STATUSES),
            "demand": shown_demand(panel.sales, flags).ravel(),
            "stockout_probability": flags.probability.ravel(),
        }
    )
