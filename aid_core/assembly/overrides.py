"""A planner's overrides, placed on the panel's series and weeks."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from aid_core.arrays import FloatArray
from aid_core.assembly.matching import match
from aid_core.assembly.stock import weeks_ahead
from aid_core.identify.flags import Flags, Status
from aid_core.panel import Panel
from aid_core.problems import Issue

_NONE = pd.DataFrame({"row": np.array([], int), "column": np.array([], int), "value": [], "reason": []})


@dataclass(frozen=True)
class Overrides:
    """Frames of `row, column, value, reason`. The column is a week of the history, or of the horizon."""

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
        return cls(in_stock[in_stock["column"] < panel.periods], of("forecast", -1), of("order_up_to", None)), issues

    def on_panel(self, panel: Panel) -> Panel:
        """The panel with the planner's word on availability."""
        if self.in_stock.empty:
            return panel
        return replace(panel, in_stock=_put(panel.in_stock, self.in_stock))

    def on_flags(self, flags: Flags, sales: FloatArray) -> Flags:
        """The flags with the planner's word on stockouts."""
        if self.in_stock.empty:
            return flags
        given = self.in_stock
        sold = sales[given["row"], given["column"]]
        verdict = np.select(
            [given["value"] == 0, np.isnan(sold), sold > 0],
            [Status.STOCKOUT, Status.UNKNOWN, Status.SOLD],
            Status.NO_DEMAND,
        )
        # To say that an item is out of stock now is to say that it is still on sale.
        alive = flags.alive.copy()
        alive[given.loc[(given["value"] == 0) & (given["column"] == sales.shape[1] - 1), "row"]] = 1
        return replace(
            flags,
            status=_put(flags.status, given.assign(value=verdict)),
            probability=_put(flags.probability, given.assign(value=1 - given["value"])),
            alive=alive,
        )

    def on_means(self, means: FloatArray) -> FloatArray:
        """The forecast means with the planner's own."""
        return _put(means, self.forecast[self.forecast["column"] < means.shape[1]])

    def levels(self, panel: Panel) -> FloatArray:
        """The planner's order-up-to level for each series, NaN for none."""
        levels = _put(np.full((len(panel), 1), np.nan), self.order_up_to)[:, 0]
        return np.where(panel.whole, np.ceil(levels), levels)


def _put(values: np.ndarray, cells: pd.DataFrame) -> np.ndarray:
    changed = values.copy()
    changed[cells["row"], cells["column"]] = cells["value"]
    return changed
