"""A plan as tables. In each, `row` is the series' position in the panel."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from aid_core.arrays import FloatArray
from aid_core.compute import shards
from aid_core.forecast.result import Demand
from aid_core.identify.flags import Status
from aid_core.inventory.policies import KEEPS
from aid_core.panel import Panel
from aid_core.planning.history import moving_average, spells
from aid_core.planning.planner import Planner
from aid_core.weeks import WEEK

QUANTILES = {"q50": 0.5, "q80": 0.8, "q90": 0.9, "q95": 0.95, "q99": 0.99}
PRICE_NAMES = ("price", "unit_price", "unit price")
NAMES = (
    "stockouts",
    "demand_classes",
    "series_notes",
    "forecasts",
    "order_levels",
    "service_curve",
    "orders",
    "overrides",
)


@dataclass
class PlanTables:
    """Each table is built on first use, and runs only the stages that it needs."""

    planner: Planner

    def all(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name) for name in NAMES}

    @cached_property
    def stockouts(self) -> pd.DataFrame:
        return spells(self.planner.panel, self.planner.flags, self.planner.inputs.overrides.in_stock)

    @cached_property
    def demand_classes(self) -> pd.DataFrame:
        return _numbered(self.planner.classes)

    @cached_property
    def series_notes(self) -> pd.DataFrame:
        planner, panel = self.planner, self.planner.panel
        notes = planner.model_forecast.notes[["basis", "drivers", "freak_week"]]
        return _numbered(notes).assign(
            freak_week=pd.to_datetime(notes["freak_week"]).to_numpy(),
            p_on_sale=planner.flags.alive.astype(float),
            whole_units=panel.whole,
            unit_price=_unit_price(panel),
        )

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        planner, panel, horizon = self.planner, self.planner.panel, self.planner.horizon
        demand = planner.forecast.demand
        quantiles = np.hstack(planner.executor.map(_quantiles, map(demand.take, shards(len(panel)))))
        reasons = planner.inputs.overrides.forecast.assign(horizon=lambda given: given["column"] + 1)
        table = pd.DataFrame(
            {
                "row": np.repeat(np.arange(len(panel)), horizon),
                "week": np.tile(panel.ahead(horizon), len(panel)),
                "horizon": np.tile(np.arange(1, horizon + 1), len(panel)),
                "mean": demand.mean.ravel().astype(float),
                "p_demand": demand.p_demand.ravel().astype(float),
                **dict(zip(QUANTILES, quantiles, strict=True)),
                "model_mean": planner.model_forecast.demand.mean.ravel().astype(float),
                "baseline": np.repeat(moving_average(panel, planner.flags), horizon),
            }
        )
        return _with_reasons(table, reasons, ["row", "horizon"])

    @cached_property
    def order_levels(self) -> pd.DataFrame:
        planner, policies = self.planner, self.planner.policies
        table, fixed = _numbered(planner.levels.table), planner.fixed_levels
        table = table.assign(
            order_up_to=np.where(np.isnan(fixed), table["order_up_to"], fixed),
            safety_stock=np.where(np.isnan(fixed), table["safety_stock"], np.maximum(fixed - table["cover_demand"], 0)),
            model_order_up_to=planner.model_levels.table["order_up_to"],
            fill_rate=np.where(policies.objective == "fill_rate", policies.target, np.nan),
            holding_cost=policies.holding_cost,
            shortage_cost=policies.shortage_cost,
            shelf_life=np.where(policies.shelf_life < KEEPS, policies.shelf_life, np.nan),
            pack_size=policies.pack_size,
            min_order=policies.min_order,
        )
        return _with_reasons(table, planner.inputs.overrides.order_up_to, ["row"])

    @cached_property
    def service_curve(self) -> pd.DataFrame:
        return self.planner.levels.curve

    @cached_property
    def orders(self) -> pd.DataFrame:
        orders, model = self.planner.orders, self.planner.model_orders.set_index("row")["quantity"]
        return orders.drop(columns="weeks_ahead").assign(
            arrives=self.planner.panel.dates[-1] + WEEK * orders["weeks_ahead"].to_numpy(),
            model_quantity=orders["row"].map(model).fillna(orders["quantity"]),
        )

    @cached_property
    def overrides(self) -> pd.DataFrame:
        planner, panel, given = self.planner, self.planner.panel, self.planner.inputs.overrides
        stock, means, levels = given.in_stock, given.forecast, given.order_up_to
        weeks = np.arange(len(stock)), stock["column"]
        status = planner.model_flags(stock["row"].to_numpy()).status[weeks] if len(stock) else np.array([])
        # An override beyond the horizon waits for its week, and has no model figure yet.
        ahead = np.pad(planner.model_forecast.demand.mean, ((0, 0), (0, 1)), constant_values=np.nan)
        parts = [
            stock.assign(
                figure="in_stock", week=panel.dates[stock["column"]], model_value=1.0 * (status != Status.STOCKOUT)
            ),
            means.assign(
                figure="forecast",
                week=panel.dates[-1] + WEEK * (means["column"].to_numpy() + 1),
                model_value=ahead[means["row"], np.minimum(means["column"], planner.horizon)],
            ),
            levels.assign(
                figure="order_up_to", model_value=planner.model_levels.table["order_up_to"].to_numpy()[levels["row"]]
            ),
        ]
        return pd.concat(parts, ignore_index=True).drop(columns="column").astype({"reason": "str"})


def _quantiles(demand: Demand) -> FloatArray:
    return np.array([demand.quantile(level).ravel() for level in QUANTILES.values()], float)


def _numbered(table: pd.DataFrame) -> pd.DataFrame:
    return table.reset_index(drop=True).rename_axis("row").reset_index()


def _with_reasons(table: pd.DataFrame, overrides: pd.DataFrame, on: list[str]) -> pd.DataFrame:
    reasons = overrides[on].assign(override_reason=overrides["reason"].astype("str").fillna(""))
    return table.merge(reasons, how="left", on=on)


def _unit_price(panel: Panel) -> FloatArray:
    """The latest price in the promotions, else the one among the attributes, else NaN."""
    price = pd.Series(np.nan, range(len(panel)))
    for name in PRICE_NAMES:
        if name in panel.drivers:
            past = panel.drivers[name][:, : panel.periods]
            latest = past.shape[1] - 1 - (~np.isnan(past))[:, ::-1].argmax(axis=1)
            price = price.fillna(pd.Series(past[np.arange(len(panel)), latest].astype(float).round(4)))
    for name in panel.attributes:
        if name.lower() in PRICE_NAMES:
            price = price.fillna(pd.to_numeric(panel.attributes[name].astype(object), errors="coerce"))
    return price.where((price > 0) & np.isfinite(price)).to_numpy(float)
