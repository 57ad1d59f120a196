"""The stage that orders: each series' need, fitted to suppliers' minimums and the budget, and the stock ahead."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from aid_core.assembly.demand.overrides import Overrides
from aid_core.assembly.supply.stock_tables import closed, order_marks, stock_tables
from aid_core.domain.arrays import FloatArray
from aid_core.domain.panel import Panel
from aid_core.domain.stock import Stock
from aid_core.domain.tables.inventory import ORDERS
from aid_core.forecast.result import Forecast
from aid_core.inventory.orders import make_orders
from aid_core.inventory.outlook import project_stock
from aid_core.inventory.policies import Policies
from aid_core.planning.stage import Work, stage
from aid_core.purchasing.dormant import dormant
from aid_core.purchasing.fitting import fitted_orders
from aid_core.purchasing.order_lines import order_lines
from aid_core.purchasing.purchase_orders import purchase_orders, spending
from aid_core.purchasing.stock_health import stock_health


@dataclass(frozen=True)
class OrdersResult:
    orders: pd.DataFrame
    purchase_orders: pd.DataFrame
    spending: pd.DataFrame
    stock_projection: pd.DataFrame
    stock_health: pd.DataFrame
    stock_counts: pd.DataFrame
    open_orders: pd.DataFrame


@stage(settings=("purchasing",))
def orders(
    work: Work,
    forecast: Forecast,
    model_forecast: Forecast,
    policies: Policies,
    catalogue: pd.DataFrame,
    stock: Stock,
    demand_classes: pd.DataFrame,
    order_levels: pd.DataFrame,
    fixed_levels: FloatArray,
    panel: Panel,
    given_overrides: Overrides,
) -> OrdersResult:
    settings, mean, levels = work.settings.purchasing, forecast.demand.mean, order_levels["order_up_to"].to_numpy()
    catalogue = catalogue.assign(location=panel.keys["location"], closed=closed(stock))
    cover_demand, is_obsolete = order_levels["cover_demand"].to_numpy(), demand_classes["is_obsolete"].to_numpy()
    idle, fixed = closed(stock) | dormant(panel, is_obsolete, stock.on_hand, cover_demand), ~np.isnan(fixed_levels)
    overruled = fixed | np.isin(np.arange(len(panel)), given_overrides.forecast["row"])
    own, policies = (replace(policies, stocked=policies.stocked & ~held) for held in (idle, idle & ~overruled))

    table = fitted_orders(forecast.demand, policies, stock, fixed_levels, catalogue, settings.budget, work.executor)
    rows = table["row"].to_numpy()
    theirs = replace(stock, on_hand=np.where(overruled, stock.on_hand, np.nan))
    model = make_orders(model_forecast, own, theirs, work.executor).set_index("row")["quantity"]
    table = table.join(order_marks(stock), on="row").assign(
        arrives=panel.calendar.after(panel.dates[-1], table["weeks_ahead"].to_numpy()),
        model_quantity=table["row"].map(model).fillna(table["quantity"]),
    )
    bought = catalogue.iloc[rows].reset_index(drop=True)
    lines = order_lines(table, bought, policies.take(rows), mean[rows], fixed[rows], panel.as_of)
    quantity = np.bincount(rows, lines["quantity"], len(panel)).astype(float)
    ahead = project_stock(forecast.demand, policies, stock, quantity, levels, work.executor)
    return OrdersResult(
        orders=lines[["row", *(name for name in ORDERS.names if name not in ("location", "item", "as_of"))]],
        purchase_orders=purchase_orders(lines, settings),
        spending=spending(lines, settings),
        stock_projection=ahead.assign(week=panel.calendar.after(panel.dates[-1], ahead.pop("horizon").to_numpy())),
        stock_health=stock_health(panel, catalogue, policies, stock.on_hand, mean, levels),
        **stock_tables(stock),
    )
