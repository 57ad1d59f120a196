"""The overdue lines, ranked by the sales that are lost if they do not come."""

from dataclasses import replace

import numpy as np
import pandas as pd

from aid_core.compute.executor import Executor
from aid_core.domain.stock import Stock
from aid_core.forecast.result import Demand
from aid_core.inventory.orders import needs
from aid_core.inventory.policies import Policies


def overdue_lines(
    lines: pd.DataFrame, demand: Demand, policies: Policies, stock: Stock, catalogue: pd.DataFrame, executor: Executor
) -> pd.DataFrame:
    """The published table, from `StockSources.overdue`. A series' lines share its risk by their quantities."""
    rows, series = lines["row"].to_numpy(), len(stock.on_hand)
    arriving = stock.due(max(stock.arriving.shape[1], 1)).copy()
    arriving[:, 0] -= np.bincount(rows, lines["open"] * lines["is_counted"], series)
    without = replace(
        stock, on_hand=np.where(np.isin(np.arange(series), rows), stock.on_hand, np.nan), arriving=arriving.clip(0)
    )
    lost = needs(demand, policies, without, executor)[0].set_index("row")["expected_lost_before_arrival"]
    owed = lines.groupby("row")["open"].transform("sum")
    at_risk = lines["row"].map(lost).clip(upper=owed) * lines["open"] / owed
    worth = catalogue["price"].fillna(catalogue["unit_cost"])
    table = lines.rename(columns={"open": "quantity"}).assign(
        sales_at_risk=at_risk, value_at_risk=at_risk * lines["row"].map(worth)
    )
    usual = worth.median() if worth.notna().any() else 1
    order = table.assign(stake=table["value_at_risk"].fillna(at_risk * usual))
    table = table.loc[order.sort_values(["stake", "days_late", "quantity"], ascending=False, kind="stable").index]
    return table.assign(rank=np.arange(1, len(table) + 1)).reset_index(drop=True)
