"""A planner's overrides, placed on the panel's series and weeks."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from aid_core.assembly.matching import match
from aid_core.assembly.stock_position import weeks_ahead
from aid_core.domain.arrays import FloatArray
from aid_core.domain.panel import Panel
from aid_core.domain.problems import Issue

_NONE = pd.DataFrame({"row": np.array([], int), "column": np.array([], int), "value": [], "reason": []})


@dataclass(frozen=True)
class Overrides:
    """Frames of `row, column, value, reason`. The column is a week of the history, or of the horizon.

    Rows of `in_stock` also have the availability that `was` delivered.
    """

    in_stock: pd.DataFrame
    forecast: pd.DataFrame
    order_up_to: pd.DataFrame

    @classmethod
    def place(cls, panel: Panel, rows: pd.DataFrame | None) -> tuple[Self, list[Issue]]:
        """Match the overrides to series. A forecast for a week that has passed has lapsed."""
        if rows is None or rows.empty:
            return cls(_NONE, _NONE, _NONE), []
        matched, issues = match(panel.keys, rows, "overrides")

        def of(name: str, as_of_column: int | None) -> pd.DataFrame:
            given = matched[matched[name].notna()]
            column = 0 if as_of_column is None else weeks_ahead(panel, given["date"].to_numpy()) + as_of_column
            placed = given.assign(column=column, value=given[name].astype(float))[list(_NONE)]
            return placed[placed["column"] >= 0].drop_duplicates(["row", "column"], keep="last")

        in_stock = of("in_stock", panel.periods - 1)
        in_stock = in_stock[in_stock["column"] < panel.periods]
        in_stock = in_stock.assign(was=panel.in_stock[in_stock["row"], in_stock["column"]])
        return cls(in_stock, of("forecast", -1), of("order_up_to", None)), issues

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


def with_cells(values: np.ndarray, cells: pd.DataFrame) -> np.ndarray:
    """A copy of series x weeks in which each `row, column` holds its `value`."""
    changed = values.copy()
    changed[cells["row"], cells["column"]] = cells["value"]
    return changed
