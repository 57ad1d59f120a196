"""The stage that orders: each series' need, fitted to suppliers' minimums and the budget, and the stock ahead."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from aid_core.assembly.demand.overrides import Overrides
from aid_core.domain.arrays import FloatArray
from aid_core.domain.network import Network
from aid_core.domain.panel import Panel
from aid_core.domain.questions import Doubt, Question
from aid_core.domain.stock import Stock
from aid_core.domain.tables.inventory import ORDERS
from aid_core.domain.tables.purchasing import STOCK_PROJECTION
from aid_core.forecast.result import Forecast
from aid_core.inventory.orders import make_orders
from aid_core.inventory.policies import Policies
from aid_core.network.chain import Chain
from aid_core.network.dependent_demand import SourceDemand
from aid_core.network.kits import kit_stock
from aid_core.network.projection import with_own_stock
from aid_core.network.rebalancing import rebalancing
from aid_core.planning.stage import Work, stage
from aid_core.purchasing.backups import paying_backups, with_backups
from aid_core.purchasing.cash import cash_plan, committed_deliveries, planned_deliveries
from aid_core.purchasing.chasing import overdue_lines
from aid_core.purchasing.commitments import Commitments
from aid_core.purchasing.doubts import worth_asking
from aid_core.purchasing.fitting import fitted_orders, known_margins
from aid_core.purchasing.later_orders import outcomes, quarter_ahead
from aid_core.purchasing.lines import ROUNDING
from aid_core.purchasing.order_lines import order_lines
from aid_core.purchasing.prices import Prices
from aid_core.purchasing.purchase_orders import purchase_orders, spending
from aid_core.purchasing.sourcing import Offers
from aid_core.purchasing.stock_health import stock_health, weeks_of_cover


@dataclass(frozen=True)
class OrdersResult:
    """`outcomes` is what a what-if compares."""

    orders: pd.DataFrame
    purchase_orders: pd.DataFrame
    spending: pd.DataFrame
    cash_plan: pd.DataFrame
    outcomes: pd.DataFrame
    stock_projection: pd.DataFrame
    stock_health: pd.DataFrame
    overdue_lines: pd.DataFrame
    rebalancing: pd.DataFrame
    kit_stock: pd.DataFrame
    asked: list[Question]


@stage(settings=("purchasing",))
def orders(
    work: Work,
    forecast: Forecast,
    model_forecast: Forecast,
    order_policies: Policies,
    model_policies: Policies,
    catalogue: pd.DataFrame,
    stock: Stock,
    doubts: list[Doubt],
    order_levels: pd.DataFrame,
    fixed_levels: FloatArray,
    panel: Panel,
    given_overrides: Overrides,
    breaks: Prices,
    backups: Offers,
    prices: pd.DataFrame,
    supplier_terms: pd.DataFrame,
    currency: str | None,
    network: Network,
    shared_error: float,
    source_demand: SourceDemand,
    chain_levels: FloatArray,
    transfers: pd.DataFrame,
    sending: FloatArray,
    asked_about_transfers: list[Question],
) -> OrdersResult:
    """`quantity` is suggested as if nothing were placed yet, so that placing an order does not move it."""
    assert stock.sources is not None
    sources, settings, executor, policies = stock.sources, work.settings.purchasing, work.executor, order_policies
    demand, fixed_levels = source_demand.beside(forecast.demand), source_demand.with_first_week(fixed_levels)
    everywhere, stock = stock, stock.only(~network.is_supplied)
    catalogue = catalogue.assign(location=panel.keys["location"], closed=sources.closed)
    levels, fixed = order_levels["order_up_to"].to_numpy(), ~np.isnan(fixed_levels)
    overruled = fixed | np.isin(np.arange(len(panel)), given_overrides.forecast["row"])

    def fitted(offers: Offers, stock: Stock = stock, budget: float | None = settings.budget) -> pd.DataFrame:
        return fitted_orders(demand, offers, stock, fixed_levels, chain_levels, budget, executor)

    usual = Offers(np.arange(len(panel)), policies, catalogue, breaks)
    now, table = with_backups(usual, paying_backups(demand, usual, backups, stock, fixed_levels, executor), fitted)
    rows = table["row"].to_numpy()
    is_moved = (now.catalogue["supplier"].fillna("") != catalogue["supplier"].fillna("")).to_numpy()
    modelled = replace(model_forecast, demand=source_demand.beside(model_forecast.demand))
    model = make_orders(modelled, model_policies, stock.only(overruled), executor).set_index("row")["quantity"]
    questions, in_question = worth_asking(doubts, table, chain_levels, policies.stocked & ~network.is_supplied)
    table = table.assign(
        usual_supplier=catalogue["supplier"].where(is_moved).array[rows],
        usual_waits=policies.wait[rows] > 0,
        arrives=panel.calendar.after(panel.dates[-1], table["weeks_ahead"].to_numpy()),
        model_quantity=table["row"].map(model).fillna(table["quantity"]),
        doubtful=table["row"].map(in_question.fillna(sources.doubtful["doubtful"])).astype("str"),
    )
    bought = now.take(rows)
    lines = order_lines(
        table,
        bought.catalogue.assign(closed=sources.closed[rows]),
        bought.policies,
        demand.mean[rows],
        fixed[rows],
        panel.as_of,
    )

    made = Commitments(panel, sources.placed, now.catalogue, now.policies)
    to_place = made.not_placed(lines)
    if settings.budget is not None and not np.isnan(made.placed[rows]).all():
        left = max(settings.budget - made.value, 0)
        if (to_place * bought.prices.at(to_place.to_numpy())).sum() > left + ROUNDING:
            to_place = fitted(now, made.stock_with_all(stock), left)["quantity"]
    lines, coming = made.applied(lines, to_place, demand, stock, executor)
    lines["value_to_place"] = to_place * bought.prices.at(to_place.to_numpy())

    # A backup's order does not come when the usual supplier's would, so the outlook takes it as an open order.
    awaited = made.stock_with_others(everywhere).with_orders(coming * is_moved, now.policies.lead_time)
    chain = Chain.of(panel, network, forecast.demand, policies, awaited, chain_levels, shared_error)
    safety = order_levels["safety_stock"].to_numpy()
    quarter = quarter_ahead(
        chain, source_demand, usual, coming * ~is_moved + sending, safety, settings.budget, panel.calendar, executor
    )
    ahead = quarter[quarter["horizon"] <= demand.mean.shape[1]].reset_index(drop=True)
    arrives = ahead["horizon"] == now.policies.lead_time[ahead["row"]] + 1
    bridging = (coming * is_moved)[ahead["row"]] * arrives
    ahead = ahead.assign(arriving=ahead["arriving"] - bridging, planned_order=ahead["planned_order"] + bridging)
    lines = with_own_stock(lines, ahead, network, now.policies)
    needs = pd.concat([lines.assign(requested=lines["quantity"]), transfers], ignore_index=True)
    margin = known_margins(policies, catalogue).clip(0)
    placed = made.in_time[ahead["row"]] * arrives
    unplaced = np.bincount(rows, np.nan_to_num(lines["value_to_place"]) * lines["placed"].isna(), len(panel))
    deliveries = (
        committed_deliveries(sources.bought, prices, panel),
        planned_deliveries(now.catalogue, pd.DataFrame({"row": usual.row, "horizon": 1, "value": unplaced}), panel),
        planned_deliveries(catalogue, quarter, panel),
    )
    return OrdersResult(
        orders=lines[["row", *(name for name in ORDERS.names if name not in ("location", "item", "as_of"))]],
        purchase_orders=purchase_orders(lines, currency),
        spending=spending(lines, made.value, settings.budget, currency),
        cash_plan=cash_plan(*deliveries, supplier_terms, panel),
        outcomes=outcomes(quarter, usual, network, panel.calendar),
        stock_projection=ahead.assign(
            arriving=ahead["arriving"] + placed,
            planned_order=(ahead["planned_order"] - placed).clip(lower=0),
            week=panel.calendar.after(panel.dates[-1], ahead["horizon"].to_numpy()),
        )[["row", *STOCK_PROJECTION.names[3:]]],
        stock_health=stock_health(panel, catalogue, policies, everywhere.on_hand, demand.mean, levels),
        overdue_lines=overdue_lines(sources.overdue, demand, policies, everywhere, catalogue, executor),
        rebalancing=rebalancing(
            needs, panel, network, demand, policies, made.stock_with_others(everywhere), levels, margin, executor
        ),
        kit_stock=kit_stock(
            panel, catalogue, everywhere.on_hand, weeks_of_cover(everywhere.on_hand.clip(0), demand.mean)
        ),
        asked=list(dict.fromkeys(questions + asked_about_transfers)),
    )
