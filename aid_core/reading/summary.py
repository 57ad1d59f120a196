"""A reading in the terms that a user can check against the file."""

import numpy as np
import pandas as pd

from aid_core.domain.panel import KEY
from aid_core.domain.periods import MONDAY, week_of, weekday
from aid_core.reading.reader import Reading


def tidy_table(reading: Reading, first_weekday: int | None) -> pd.DataFrame:
    """For sales, each week's net total, unknown if any part of it is. For other kinds, the rows. Both are sorted."""
    rows = reading.rows
    if reading.kind != "sales":
        return rows.sort_values([name for name in (*KEY, "date", "due") if name in rows], ignore_index=True)
    dates = rows["date"].to_numpy()
    if first_weekday is None:
        first_weekday = MONDAY if reading.grain == "day" else int(weekday(dates[:1])[0])
    weeks = rows.assign(week=week_of(dates, first_weekday)).groupby([*KEY, "week"], observed=True)["quantity"]
    # Adding zero turns the -0.0 that rounding may leave into 0.0.
    return (weeks.sum(skipna=False).round(9) + 0.0).reset_index()


def facts(reading: Reading) -> dict[str, str]:
    """What was decided, and how much was found."""
    rows, found = reading.rows, dict(reading.decisions)
    if "item" in rows:
        series = rows.groupby(KEY, observed=True).ngroups
        found["series"] = f"{series:,} (locations: {rows['location'].nunique():,}, items: {rows['item'].nunique():,})"
    for name in rows.select_dtypes("datetime"):
        if rows[name].notna().any():
            found["period"] = f"{rows[name].min():%A %Y-%m-%d} to {rows[name].max():%A %Y-%m-%d}"
    if "quantity" in rows:
        found["total"] = f"{np.nansum(rows['quantity']):,.12g} units"
    return found
