"""A planner's overrides, placed on the panel's series and weeks."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from aid_core.assembly.matching import match
from aid_core.domain.arrays import BoolArray, FloatArray, IntArray
from aid_core.domain.panel import KEY, Panel
from aid_core.domain.problems import Issue

_NONE = pd.DataFrame({"row": np.array([], int), "column": np.array([], int), "value": [], "reason": []})


@dataclass(frozen=True)
class Overrides:
    """Frames of `row, column, value, reason`. The column is a week of the history, or of the horizon.

    Rows of `in_stock` also have the availability that `was` delivered. Levels that have a date wait in `dated` until
    `for_orders` picks those for this week's order. They also say if they `last`, and if they are `new` this week.
    """

    in_stock: pd.DataFrame
    forecast: pd.DataFrame
    order_up_to: pd.DataFrame
    dated: pd.DataFrame | None = None

    @classmethod
    def place(
        cls, panel: Panel, rows: pd.DataFrame | None, last_week: pd.DataFrame | None = None
    ) -> tuple[Self, list[Issue]]:
        """Match the overrides to series. A forecast for a past week has lapsed, as has a row past its `until`."""
        if rows is None or rows.empty:
            return cls(_NONE, _NONE, _NONE), []
        until = rows.reindex(columns=["until"])["until"].astype("datetime64[s]")
        lapsed = until <= pd.Timestamp(panel.last_day)
        rows = rows.assign(last=until.notna(), new=_is_new(rows, last_week))
        rows.loc[lapsed, ["forecast", "order_up_to"]] = np.nan
        matched, issues = match(panel.keys, rows, "overrides")
        is_dated = matched["order_up_to"].notna() & matched["date"].notna()
        levels = matched[is_dated].sort_values("date", kind="stable")
        dated = levels.assign(column=panel.periods_ahead(levels["date"].to_numpy()) - 1, value=levels["order_up_to"])
        matched.loc[is_dated, "order_up_to"] = np.nan

        def of(name: str, as_of_column: int | None) -> pd.DataFrame:
            given = matched[matched[name].notna()]
            column = 0 if as_of_column is None else panel.periods_ahead(given["date"].to_numpy()) + as_of_column
            placed = given.assign(column=column, value=given[name].astype(float))[list(_NONE)]
            return placed[placed["column"] >= 0].drop_duplicates(["row", "column"], keep="last")

        in_stock = of("in_stock", panel.periods - 1)
        in_stock = in_stock[in_stock["column"] < panel.periods]
        in_stock = in_stock.assign(was=panel.in_stock[in_stock["row"], in_stock["column"]])
        return cls(in_stock, of("forecast", -1), of("order_up_to", None), dated[[*_NONE, "last", "new"]]), issues

    def for_orders(self, lead_time: IntArray, review_period: IntArray) -> Self:
        """With the levels that hold for this week's order, which is the one made for the weeks of its cycle.

        A level that comes too late for its own order holds for the first one after it came, and for no other.
        """
        if self.dated is None or self.dated.empty:
            return self
        dated = self.dated
        arrives, review = lead_time[dated["row"]], review_period[dated["row"]]
        begun = (dated["column"] >= arrives) | dated["last"] | (dated["new"] & (dated["column"] >= -1))
        held = dated[begun & (dated["column"] < arrives + review)].assign(column=0)[list(_NONE)]
        levels = pd.concat([self.order_up_to, held]).drop_duplicates("row", keep="last")
        return replace(self, order_up_to=levels, dated=None)

    def on_panel(self, panel: Panel) -> Panel:
        """The panel with the planner's word on availability."""
        if self.in_stock.empty:
            return panel
        return replace(panel, in_stock=with_cells(panel.in_stock, self.in_stock))

    def on_means(self, means: FloatArray) -> FloatArray:
        """The forecast means with the planner's own."""
        return with_cells(means, self.forecast[self.forecast["column"] < means.shape[1]])

    def levels(self, panel: Panel) -> FloatArray:
        """The planner's order-up-to level for each series, NaN for none."""
        levels = with_cells(np.full((len(panel), 1), np.nan), self.order_up_to)[:, 0]
        return np.where(panel.whole, np.ceil(levels), levels)


def _is_new(rows: pd.DataFrame, earlier: pd.DataFrame | None) -> BoolArray:
    if earlier is None:
        return np.ones(len(rows), bool)
    own, known = (pd.MultiIndex.from_frame(one[[*KEY, "date", "order_up_to"]].astype(str)) for one in (rows, earlier))
    return ~own.isin(known)


def with_cells(values: np.ndarray, cells: pd.DataFrame) -> np.ndarray:
    """A copy of series x weeks in which each `row, column` holds its `value`."""
    changed = values.copy()
    changed[cells["row"], cells["column"]] = cells["value"]
    return changed
