"""The stage that orders: each series' need, fitted to suppliers' minimums and the budget, and the stock ahead."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from aid_core.assembly.demand.overrides import Overrides
from aid_core.domain.arrays import FloatArray
from aid_core.domain.panel import Panel
from aid_core.domain.questions import Doubt, Question
from aid_core.domain.stock import Stock
from aid_core.domain.tables.inventory import ORDERS
from aid_core.forecast.result import Forecast
from aid_core.inventory.orders import make_orders, with_quantities
from aid_core.inventory.outlook import project_stock
from aid_core.inventory.policies import Policies
from aid_core.planning.stage import Work, stage
from aid_core.purchasing.chasing import overdue_lines
from aid_core.purchasing.commitments import Commitments
from aid_core.purchasing.dormant import dormant
from aid_core.purchasing.doubts import worth_asking
from aid_core.purchasing.fitting import fitted_orders
from aid_core.purchasing.lines import ROUNDING
from aid_core.purchasing.order_lines import order_lines
from aid_core.purchasing.purchase_orders import purchase_orders, spending
from aid_core.purchasing.stock_health import stock_health

# What is expected of an order, and so of the units that were placed in its stead.
RISKS = [
    "expected_lost_before_arrival",
    "p_out_before_arrival",
    "expected_service_level",
    "expected_lost_sales",
    "expected_closing_stock",
]


@dataclass(frozen=True)
class OrdersResult:
    orders: pd.DataFrame
    purchase_orders: pd.DataFrame
    spending: pd.DataFrame
    stock_projection: pd.DataFrame
    stock_health: pd.DataFrame
    overdue_lines: pd.DataFrame
    asked: list[Question]


@stage(settings=("purchasing",))
def orders(
    work: Work,
    forecast: Forecast,
    model_forecast: Forecast,
    policies: Policies,
    catalogue: pd.DataFrame,
    stock: Stock,
    doubts: list[Doubt],
    demand_classes: pd.DataFrame,
    order_levels: pd.DataFrame,
    fixed_levels: FloatArray,
    panel: Panel,
    given_overrides: Overrides,
    currency: str | None,
) -> OrdersResult:
    """`quantity` is suggested as if nothing were placed yet, so that placing an order does not move it."""
    assert stock.sources is not None
    demand, sources, settings, executor = forecast.demand, stock.sources, work.settings.purchasing, work.executor
    catalogue = catalogue.assign(location=panel.keys["location"], closed=sources.closed)
    levels, cover_demand = (order_levels[name].to_numpy() for name in ("order_up_to", "cover_demand"))
    idle = sources.closed | dormant(panel, demand_classes["is_obsolete"].to_numpy(), stock.on_hand, cover_demand)
    fixed = ~np.isnan(fixed_levels)
    overruled = fixed | np.isin(np.arange(len(panel)), given_overrides.forecast["row"])
    own, policies = (replace(policies, stocked=policies.stocked & ~held) for held in (idle, idle & ~overruled))

    table = fitted_orders(demand, policies, stock, fixed_levels, catalogue, settings.budget, executor)
    rows = table["row"].to_numpy()
    theirs = replace(stock, on_hand=np.where(overruled, stock.on_hand, np.nan))
    model = make_orders(model_forecast, own, theirs, executor).set_index("row")["quantity"]
    questions, in_question = worth_asking(doubts, table, levels, policies.stocked)
    table = table.assign(
        usual_supplier=pd.Series(None, table.index, "str"),
        break_quantity=np.nan,
        break_saving=np.nan,
        arrives=panel.calendar.after(panel.dates[-1], table["weeks_ahead"].to_numpy()),
        model_quantity=table["row"].map(model).fillna(table["quantity"]),
        doubtful=table["row"].map(in_question.fillna(sources.doubtful["doubtful"])).astype("str"),
    )
    bought = catalogue.iloc[rows].reset_index(drop=True)
    lines = order_lines(table, bought, policies.take(rows), demand.mean[rows], fixed[rows], panel.as_of)

    made = Commitments(panel, sources.placed, catalogue, policies)
    is_answered, with_others = ~np.isnan(made.placed[rows]), made.stock_with_others(stock)
    to_place = (lines["quantity"] - np.nan_to_num(made.placed[rows])).clip(lower=0).round(9)
    if settings.budget is not None and is_answered.any():
        left = max(settings.budget - made.value, 0)
        if (to_place * lines["unit_cost"]).sum() > left + ROUNDING:
            to_place = fitted_orders(
                demand, policies, made.stock_with_all(stock), fixed_levels, catalogue, left, executor
            )["quantity"]
    lines = made.columns(lines, to_place)
    coming = np.where(is_answered, made.in_time[rows], to_place)
    # A line whose units are due in other weeks has a new outlook, even if none is due in its own.
    suggested = lines.assign(quantity=lines["quantity"].mask(is_answered & (made.placed[rows] != coming)))
    lines[RISKS] = with_quantities(suggested, coming, demand, policies, with_others, executor)[RISKS]

    ahead = project_stock(
        demand, policies, with_others, np.bincount(rows, coming, len(panel)).astype(float), levels, executor
    )
    placed = made.in_time[ahead["row"]] * (ahead["horizon"] == policies.lead_time[ahead["row"]] + 1)
    return OrdersResult(
        orders=lines[["row", *(name for name in ORDERS.names if name not in ("location", "item", "as_of"))]],
        purchase_orders=purchase_orders(lines, currency),
        spending=spending(lines, made.value, settings.budget, currency),
        stock_projection=ahead.assign(
            arriving=ahead["arriving"] + placed,
            planned_order=(ahead["planned_order"] - placed).clip(lower=0),
            week=panel.calendar.after(panel.dates[-1], ahead["horizon"].to_numpy()),
        ).drop(columns="horizon"),
        stock_health=stock_health(panel, catalogue, policies, stock.on_hand, demand.mean, levels),
        overdue_lines=overdue_lines(sources.overdue, demand, policies, stock, catalogue, executor),
        asked=questions,
    )
