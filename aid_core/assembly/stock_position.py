"""Inventory and open orders -> each series' stock position."""

import numpy as np
import pandas as pd

from aid_core.assembly.matching import match
from aid_core.domain.arrays import DateArray, IntArray
from aid_core.domain.panel import Panel
from aid_core.domain.periods import LONGEST_HORIZON, WEEK
from aid_core.domain.problems import Issue
from aid_core.domain.stock import Stock

# An order due later than any horizon reaches is held in the last column.
MAX_WEEKS_AHEAD = LONGEST_HORIZON + 1


def weeks_ahead(panel: Panel, dates: DateArray) -> IntArray:
    """How many weeks after the as-of week each date falls: 0 for that week itself."""
    return (dates.astype("datetime64[D]") - panel.dates[-1]) // WEEK


def stock_position(
    panel: Panel, inventory: pd.DataFrame | None, open_orders: pd.DataFrame | None
) -> tuple[Stock, list[Issue]]:
    """What is on hand and on its way. An overdue order is expected next week."""
    on_hand, arriving = np.full(len(panel), np.nan), np.zeros((len(panel), 0))
    issues: list[Issue] = []
    if inventory is not None:
        counts, issues = match(panel.keys, inventory, "inventory")
        totals = counts.groupby("row")["on_hand"].sum(min_count=1)
        on_hand[totals.index] = totals
    if open_orders is not None and len(open_orders):
        orders, strays = match(panel.keys, open_orders[open_orders["quantity"] > 0], "open-orders")
        ahead = weeks_ahead(panel, orders["due"].to_numpy())
        issues += strays + _overdue(orders[ahead < 1])
        column = np.clip(ahead, 1, MAX_WEEKS_AHEAD) - 1
        arriving = np.zeros((len(panel), column.max(initial=-1) + 1))
        np.add.at(arriving, (orders["row"].to_numpy(), column), orders["quantity"].to_numpy())
    return Stock(on_hand, arriving), issues


def _overdue(orders: pd.DataFrame) -> list[Issue]:
    treatment = "It is counted as arriving next week. Give it a new date, or remove it if it has come."
    return [
        Issue(
            "warning",
            "overdue_order",
            f"An open order of {order.quantity:g}, due on {order.due:%Y-%m-%d}, is overdue. {treatment}",
            order.location,
            order.item,
        )
        for order in orders.itertuples()
    ]
