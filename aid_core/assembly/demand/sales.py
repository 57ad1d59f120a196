"""Sales rows -> a panel of complete periods, in which unknown is never zero."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from aid_core.assembly.demand.gaps import TradingDays, missing_periods, rest_days
from aid_core.assembly.demand.rows import Rows
from aid_core.domain.arrays import BoolArray, DateArray, FloatArray, IntArray, shards
from aid_core.domain.panel import Panel
from aid_core.domain.periods import DAYS_A_WEEK, MONDAY, Grain, as_date, period_edges
from aid_core.domain.problems import Issue

# The most cases of one kind that are listed one by one.
MAX_LISTED = 500


def sales_panel(
    rows: Rows,
    grain: Grain = "week",
    first_weekday: int | None = None,
    through: date | None = None,
    last_day: date = date.max,
    net: bool = False,
) -> tuple[Panel | None, list[Issue]]:
    """The panel up to the last complete period, or None if there is none, and what was noticed on the way.

    `through` is the first day of a period known to be complete; the panel then ends with it. A period that ends after
    `last_day` is not complete. With `net`, a period in which returns exceeded sales stays negative.
    """
    rows = rows.summable(grain)
    if not rows.parts:
        return None, []
    if first_weekday is None:
        first_weekday = first_weekday_of([rows])
    last = rows.last if through is None else np.datetime64(through)
    edges = period_edges(rows.first, last, grain, first_weekday)
    location, places = pd.factorize(rows.keys["location"])

    sales, counts = rows.totals(edges, rows.parts.get(grain))
    present = counts > 0
    del counts
    complete, issues = np.asarray(present.any(axis=0)), []
    unknown = np.zeros((len(places), len(edges) - 1), bool)
    if grain != "day" and rows.days:
        trading = TradingDays.of(rows.days, location, edges)
        unknown = trading.partial() & ~np.logical_or.reduceat(present, np.unique(location, return_index=True)[1])
        kept = _add_days(sales, present, rows, edges, trading.covered()[location])
        complete |= trading.inside_data()
        issues += _cell_issues("partial_correction", _KEPT_TOTAL.format(grain), kept, rows.keys, edges)
    complete &= (present & ~np.isnan(sales)).any(axis=0)
    running = complete & (edges[1:] - 1 > np.datetime64(last_day))
    complete &= ~running
    complete[-1] |= through is not None
    if running.any():
        message = f"This {grain} has not ended, so its sales are left out."
        issues.append(Issue("warning", "running_week", message, week=edges[running.argmax()].item()))
    if not complete.any():
        return None, issues

    span = slice(int(complete.argmax()), len(complete) - int(complete[::-1].argmax()))
    issues += _left_out(present & ~running if running.any() else present, edges, span, grain)
    dates, sales, present, unknown = edges[span], _narrowed(sales, span), present[:, span], unknown[:, span]
    missing = missing_periods(present, location)
    idle = 0
    if grain == "day":
        rest = rest_days(present, location)
        missing &= ~rest
        idle = int(rest[:, -DAYS_A_WEEK:].all(axis=0).argmin())
    sales[(unknown | missing)[location]] = np.nan
    issues += _location_issues("partial_week", f"Some days of this {grain} have no rows", unknown, places, dates)
    issues += _location_issues("missing_week", f"This {grain} has no rows at all", missing, places, dates)
    not_given = np.broadcast_to(np.float32(np.nan), sales.shape)
    panel = replace(Panel.of(sales, rows.keys, dates, grain, not_given), idle=idle)
    panel, returns = (panel, []) if net else without_returns(panel)
    return panel, issues + returns


def first_weekday_of(sources: Iterable[Rows]) -> int:
    """The day on which weekly totals start, or Monday if there are none."""
    return next((as_date(rows.parts["week"].first).weekday() for rows in sources if "week" in rows.parts), MONDAY)


def without_returns(panel: Panel) -> tuple[Panel, list[Issue]]:
    """Set net sales below zero to zero in place, and mark them."""
    returns = panel.sales < 0
    if not returns.any():
        return replace(panel, net_returns=np.broadcast_to(False, returns.shape)), []
    panel.sales[returns] = 0
    return replace(panel, net_returns=returns), _cell_issues("returns", _RETURNS, returns, panel.keys, panel.dates)


_RETURNS = "Returns exceeded sales, so the period counts as no demand."
_KEPT_TOTAL = "Later daily rows cover only part of this {0}, so its earlier total stands. Deliver the whole {0}."


def _add_days(sales: FloatArray, present: BoolArray, rows: Rows, edges: DateArray, covered: BoolArray) -> BoolArray:
    """Add the daily rows' sums in place, and return the cells where a total stands instead.

    A total removes the daily rows delivered before it, so any that remain beside it are later.
    """
    sums, counts = rows.totals(edges, rows.days)
    kept = (counts > 0) & present & ~covered
    # Rounding undoes the error of adding fractions, which depends on the rows' order.
    np.copyto(sales, sums.round(9), where=(counts > 0) & ~kept)
    present |= counts > 0
    return kept


def _narrowed(values: FloatArray, span: slice) -> FloatArray:
    """Some of the columns, contiguous, in the array's own memory."""
    width = span.stop - span.start
    narrow = values.ravel()[: len(values) * width].reshape(-1, width)
    for rows in shards(len(values)) if width < values.shape[1] else ():
        narrow[rows] = values[rows, span].copy()
    return narrow


def _left_out(present: BoolArray, edges: DateArray, span: slice, grain: Grain) -> list[Issue]:
    periods = [period for period in (0, len(edges) - 2) if not span.start <= period < span.stop]
    message = f"The data holds only part of this {grain}, so it is left out until the rest arrives."
    return [
        Issue("warning", "incomplete_week", message, week=edges[at].item()) for at in periods if present[:, at].any()
    ]


def _location_issues(check: str, cause: str, cells: BoolArray, places: pd.Index, dates: DateArray) -> list[Issue]:
    message = f"{cause}, so its sales are unknown rather than zero. Deliver it if the location traded."
    rows, periods, rest = _latest(check, cells)
    listed = zip(places[rows], dates[periods].tolist(), strict=True)
    return [Issue("warning", check, message, location=place, week=week) for place, week in listed] + rest


def _cell_issues(check: str, message: str, cells: BoolArray, keys: pd.DataFrame, dates: DateArray) -> list[Issue]:
    rows, periods, rest = _latest(check, cells)
    listed = zip(keys.iloc[rows].itertuples(index=False), dates[periods].tolist(), strict=True)
    return [Issue("warning", check, message, place, item, week) for (place, item), week in listed] + rest


def _latest(check: str, cells: BoolArray) -> tuple[IntArray, IntArray, list[Issue]]:
    rows, periods = np.divmod(np.flatnonzero(cells), cells.shape[1])
    order = np.argsort(-periods, kind="stable")[:MAX_LISTED]
    earlier = len(rows) - len(order)
    rest = [Issue("warning", check, f"{earlier:,} earlier cases are not listed.")] if earlier else []
    return rows[order], periods[order], rest
