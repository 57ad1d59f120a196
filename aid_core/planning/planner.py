"""The stages of one plan. Each is computed on first use, and taken from the cache as far as its inputs are the same."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import repeat

import numpy as np
import pandas as pd

from aid_core.arrays import FloatArray, IntArray
from aid_core.assembly.inputs import Inputs
from aid_core.compute import Executor, shards
from aid_core.digests import digest, row_digests
from aid_core.forecast.approaches import build_features
from aid_core.forecast.result import Features, Forecast
from aid_core.identify.categories import categorise
from aid_core.identify.flags import Flags
from aid_core.identify.stockouts import flag, gather_evidence
from aid_core.inventory.levels import Levels, set_levels
from aid_core.inventory.orders import make_orders
from aid_core.inventory.policies import Policies, resolve_policies
from aid_core.inventory.restocking import once_restocked
from aid_core.panel import Panel
from aid_core.planning.cache import Cache, reuse
from aid_core.settings import Settings
from aid_core.version import versions


@dataclass
class Planner:
    """Flags, categories, forecast, levels and orders as of a panel's last week.

    A name that starts with `model_` is the figure without the planner's overrides of forecasts and levels.

    Attributes:
        recomputed: For each stage that has run, the number of series that it did not find in the cache.
    """

    inputs: Inputs
    settings: Settings
    executor: Executor
    cache: Cache = field(default_factory=Cache)
    recomputed: dict[str, int] = field(default_factory=dict)

    @cached_property
    def panel(self) -> Panel:
        return self.inputs.overrides.on_panel(self.inputs.panel)

    @cached_property
    def policies(self) -> Policies:
        return resolve_policies(self.panel, self.settings.policy)

    @cached_property
    def horizon(self) -> int:
        return max(self.policies.horizon, self.settings.forecast.horizon)

    @cached_property
    def key(self) -> str:
        """Equal for two planners that would make the same plan."""
        inputs = self.inputs
        return digest(versions(), self._forecast_key, self.policies, inputs.stock, inputs.overrides, inputs.issues)

    @cached_property
    def flags(self) -> Flags:
        evidence = gather_evidence(self.panel, self.settings.stockouts, self.executor)
        key, prints = (self.settings.stockouts, self.panel.dates), evidence.fingerprints()
        saved_prints, saved = self.cache.load("flags", key) or (None, None)
        changed, place = reuse(saved_prints, prints)
        parts = self.executor.map(flag, map(evidence.take, _in_shards(changed)))
        del evidence
        flags = Flags.stack(parts) if saved is None else Flags.stack([saved, *parts]).take(place)
        self._keep("flags", key, (prints, flags), len(changed))
        return self.inputs.overrides.on_flags(flags, self.panel.sales)

    def model_flags(self, rows: IntArray) -> Flags:
        """The flags that some series would have without overrides."""
        return flag(gather_evidence(self.inputs.panel, self.settings.stockouts, self.executor).take(rows))

    @cached_property
    def classes(self) -> pd.DataFrame:
        sales, status, key = self.panel.sales, self.flags.status, self.settings.classes
        prints = row_digests(sales, status)
        saved_prints, saved = self.cache.load("classes", key) or (None, None)
        changed, place = reuse(saved_prints, prints)
        rows = _in_shards(changed)
        parts = self.executor.map(categorise, (sales[at] for at in rows), (status[at] for at in rows), repeat(key))
        classes = pd.concat([saved, *parts]).iloc[place].reset_index(drop=True)
        self._keep("classes", key, (prints, classes), len(changed))
        return classes

    @cached_property
    def feature_names(self) -> list[str]:
        """Builds the features, unless the forecast is in the cache."""
        self.recomputed["features"] = 0 if self._saved_forecast else len(self.panel)
        return self._saved_forecast[0] if self._saved_forecast else self._features.names

    @cached_property
    def model_forecast(self) -> Forecast:
        if self._saved_forecast:
            self.recomputed["forecast"] = 0
            return self._saved_forecast[1]
        names, forecast = self.feature_names, self._features.forecast(self.executor)
        del self._features
        forecast = once_restocked(forecast, self.panel, self.flags, self.settings.forecast)
        self._keep("forecast", self._forecast_key, (names, forecast), len(self.panel))
        return forecast

    @cached_property
    def forecast(self) -> Forecast:
        model, overrides = self.model_forecast, self.inputs.overrides
        if overrides.forecast.empty:
            return model
        return replace(model, demand=model.demand.with_mean(overrides.on_means(model.demand.mean)))

    @cached_property
    def levels(self) -> Levels:
        """The levels that follow from the forecast; `fixed_levels` takes their place where it is not NaN."""
        return set_levels(self.forecast, self.policies, self.executor)

    @cached_property
    def fixed_levels(self) -> FloatArray:
        return self.inputs.overrides.levels(self.panel)

    @cached_property
    def model_levels(self) -> Levels:
        if self.forecast is self.model_forecast:
            return self.levels
        return set_levels(self.model_forecast, self.policies, self.executor)

    @cached_property
    def orders(self) -> pd.DataFrame:
        return make_orders(self.forecast, self.policies, self.inputs.stock, self.executor, self.fixed_levels)

    @cached_property
    def model_orders(self) -> pd.DataFrame:
        """The orders of the series that have an override of a forecast or a level."""
        overrides, stock = self.inputs.overrides, self.inputs.stock
        overruled = np.isin(np.arange(len(self.panel)), [*overrides.forecast["row"], *overrides.order_up_to["row"]])
        stock = replace(stock, on_hand=np.where(overruled, stock.on_hand, np.nan))
        return make_orders(self.model_forecast, self.policies, stock, self.executor)

    @cached_property
    def _forecast_key(self) -> str:
        """Leaves out the policy, so that a new service level retrains nothing."""
        settings = self.settings
        method = (settings.calendar, settings.stockouts, settings.classes, settings.forecast, self.horizon)
        overruled = self.inputs.overrides.in_stock.drop(columns="reason")
        return digest(replace(self.panel, terms=pd.DataFrame()), overruled, method)

    @cached_property
    def _saved_forecast(self) -> tuple[list[str], Forecast] | None:
        return self.cache.load("forecast", self._forecast_key)

    @cached_property
    def _features(self) -> Features:
        return build_features(self.panel, self.flags, self.classes, self.settings, self.horizon, self.executor)

    def _keep(self, stage: str, key: object, result: object, recomputed: int) -> None:
        self.recomputed[stage] = recomputed
        if recomputed:
            self.cache.save(stage, key, result)


def _in_shards(rows: IntArray) -> list[IntArray]:
    return [rows[part] for part in shards(len(rows))]
