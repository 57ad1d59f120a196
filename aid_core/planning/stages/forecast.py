"""The stages that look ahead: what the models see, and the distribution of demand. `model_` means before overrides."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import repeat

import numpy as np
import pandas as pd

from aid_core.assembly.demand.overrides import Overrides
from aid_core.compute.executor import Executor
from aid_core.domain.arrays import FloatArray, shards
from aid_core.domain.panel import Panel
from aid_core.domain.tables.forecast import FEATURES
from aid_core.forecast.approaches import build_features
from aid_core.forecast.result import Demand, Features, Forecast, quantiles_at
from aid_core.forecast.totals import group_totals
from aid_core.identify.flags import Flags
from aid_core.planning.past_weeks import moving_average
from aid_core.planning.series_tables import numbered, with_reasons
from aid_core.planning.stage import Work, stage

QUANTILES = {"q50": 0.5, "q80": 0.8, "q90": 0.9, "q95": 0.95, "q99": 0.99}
PRICE_NAMES = ("price", "unit_price", "unit price")


@dataclass(frozen=True)
class FeaturesResult:
    model_inputs: Features
    feature_names: list[str]
    features: pd.DataFrame


@stage(settings=("calendar", "forecast"))
def features(work: Work, panel: Panel, flags: Flags, demand_classes: pd.DataFrame, horizon: int) -> FeaturesResult:
    built = build_features(panel, flags, demand_classes, work.settings, horizon, work.executor)
    columns = [name for name in FEATURES.names if name not in ("location", "item", "as_of")]
    seen = built.describe(work.executor).assign(approach=work.settings.forecast.approach).reindex(columns=columns)
    return FeaturesResult(model_inputs=built, feature_names=built.names, features=numbered(seen))


@dataclass(frozen=True)
class ForecastsResult:
    model_forecast: Forecast
    forecast: Forecast
    forecasts: pd.DataFrame
    forecast_quantiles: pd.DataFrame
    forecast_totals: pd.DataFrame
    series_notes: pd.DataFrame


@stage(settings=("forecast",))
def forecasts(
    work: Work,
    model_inputs: Features,
    panel: Panel,
    flags: Flags,
    given_overrides: Overrides,
    attributes: pd.DataFrame,
    catalogue: pd.DataFrame,
) -> ForecastsResult:
    """A new override moves the forecast of the models already fitted."""
    if kept := work.previous("model_forecast", same=("model_inputs",)):
        model, work.recomputed = kept[0], 0
    else:
        model = model_inputs.forecast(work.executor)
    forecast = model
    if not given_overrides.forecast.empty:
        forecast = replace(model, demand=model.demand.with_mean(given_overrides.on_means(model.demand.mean)))
    table = _weekly(forecast.demand, model.demand, panel, flags, work.executor)
    reasons = given_overrides.forecast.assign(horizon=lambda given: given["column"] + 1)
    return ForecastsResult(
        model_forecast=model,
        forecast=forecast,
        forecasts=with_reasons(table, reasons, ["row", "horizon"]),
        forecast_quantiles=_requested(forecast.demand, panel, work.settings.forecast.quantiles, work.executor),
        forecast_totals=group_totals(forecast, replace(panel, attributes=_shared_traits(attributes)), work.executor),
        series_notes=_notes(model, panel, flags, catalogue),
    )


def _weekly(demand: Demand, model: Demand, panel: Panel, flags: Flags, executor: Executor) -> pd.DataFrame:
    horizon = demand.mean.shape[1]
    quantiles = _quantiles(demand, list(QUANTILES.values()), executor).reshape(-1, len(QUANTILES)).T
    return pd.DataFrame(
        {
            "row": np.repeat(np.arange(len(panel)), horizon),
            "week": np.tile(panel.ahead(horizon), len(panel)),
            "horizon": np.tile(np.arange(1, horizon + 1), len(panel)),
            "mean": demand.mean.ravel().astype(float),
            "p_demand": demand.p_demand.ravel().astype(float),
            **dict(zip(QUANTILES, quantiles, strict=True)),
            "model_mean": model.mean.ravel().astype(float),
            "baseline": np.repeat(moving_average(panel, flags), horizon),
        }
    )


def _requested(demand: Demand, panel: Panel, levels: Sequence[float], executor: Executor) -> pd.DataFrame:
    quantiles = _quantiles(demand, levels, executor)
    row, column, level = np.indices(quantiles.shape, np.int32).reshape(3, -1)
    return pd.DataFrame(
        {
            "row": row,
            "week": panel.ahead(quantiles.shape[1])[column],
            "horizon": column + 1,
            "level": np.array(levels, float)[level],
            "quantity": quantiles.ravel(),
        }
    )


def _quantiles(demand: Demand, levels: Sequence[float], executor: Executor) -> FloatArray:
    """Series x weeks x levels."""
    return np.concatenate(executor.map(quantiles_at, map(demand.take, shards(len(demand.mean))), repeat(levels)))


def _shared_traits(attributes: pd.DataFrame) -> pd.DataFrame:
    """The attributes by which to total. Items that merely cost the same are no group."""
    amounts = [name for name in attributes.select_dtypes("number") if re.search("price|cost|lead", name.lower())]
    return attributes.drop(columns=amounts)


def _notes(model: Forecast, panel: Panel, flags: Flags, catalogue: pd.DataFrame) -> pd.DataFrame:
    notes = model.notes.reindex(columns=["basis", "drivers", "freak_week", "shift"]).astype({"shift": "str"})
    return numbered(notes).assign(
        freak_week=pd.to_datetime(notes["freak_week"]).to_numpy(),
        p_on_sale=flags.alive.astype(float),
        whole_units=panel.whole,
        unit_price=_unit_price(panel, catalogue),
    )


def _unit_price(panel: Panel, catalogue: pd.DataFrame) -> FloatArray:
    """The latest price in the promotions, else the one in the items, else NaN."""
    price = pd.Series(np.nan, range(len(panel)))
    for name in PRICE_NAMES:
        if name in panel.drivers:
            past = panel.drivers[name][:, : panel.periods]
            latest = past.shape[1] - 1 - (~np.isnan(past))[:, ::-1].argmax(axis=1)
            price = price.fillna(pd.Series(past[np.arange(len(panel)), latest].astype(float).round(4)))
    price = price.fillna(catalogue["price"])
    return price.where((price > 0) & np.isfinite(price)).to_numpy(float)
