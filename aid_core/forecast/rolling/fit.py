"""The steps of the rolling approach, and how they are spread over the executor."""

from dataclasses import dataclass, replace
from itertools import repeat

import numpy as np
import pandas as pd

from aid_core.arrays import BoolArray, FloatArray, IntArray
from aid_core.compute import Executor, shards
from aid_core.forecast.result import Forecast
from aid_core.forecast.rolling import model
from aid_core.forecast.rolling.boosters import Booster
from aid_core.forecast.rolling.demand import HurdleDemand, Shapes
from aid_core.forecast.rolling.empty_shelves import weigh_empty_shelves
from aid_core.forecast.rolling.inputs import Inputs, gather_inputs
from aid_core.forecast.rolling.newcomers import borrow_for_new
from aid_core.forecast.rolling.notes import notes
from aid_core.forecast.rolling.sampling import LONGEST, Design, cutoff_of, design, sample_rows
from aid_core.forecast.rolling.table import Table, build_table, feature_names
from aid_core.identify.categories import CATEGORIES
from aid_core.identify.flags import Flags
from aid_core.panel import Panel
from aid_core.settings import Settings

ROWS_AT_ONCE = 100_000


@dataclass(frozen=True)
class Fitted:
    """A mean model, what its errors taught, each series' category, and the origins to forecast from."""

    booster: Booster
    errors: model.Errors
    category: IntArray
    origins: IntArray


@dataclass(frozen=True)
class RollingFeatures:
    """`Features` of the rolling approach: the rows to train on, and the rows held out."""

    panel: Panel
    flags: Flags
    category: IntArray
    horizon: int
    inputs: Inputs
    plan: Design
    training: Table
    checking: Table

    @property
    def names(self) -> list[str]:
        """The features that the models see."""
        return feature_names(self.inputs)

    def forecast(self, executor: Executor) -> Forecast:
        """Fit the models, and forecast every series from the as-of week and from the origins just before it."""
        earlier, final = self._fit(executor)
        estimates, stratum = self._predict(final, executor)
        now = estimates[0].astype(np.float64)
        status = weigh_empty_shelves(now, self.inputs, self.flags)
        borrowed = borrow_for_new(now, self.panel, self.inputs)
        # An item that has not sold yet is counted as most others are.
        whole = self.panel.whole & ~(borrowed & (self.panel.whole.mean() < 0.5))
        demand = _demand(now, whole, stratum[0], final.errors.shapes)
        summary = {
            "training rows": len(self.training),
            "held-out rows": len(self.checking),
            "LightGBM's weight": round(float(final.errors.weights[demand.stratum, -1].mean()), 2),
        }
        remarks = notes(self.panel, self.inputs, demand.mean, borrowed, status)
        return Forecast(demand, remarks, self._past(earlier, executor), summary)

    def _past(self, earlier: Fitted, executor: Executor) -> dict[int, HurdleDemand]:
        estimates, stratum = self._predict(earlier, executor)
        fractional_from = _first_fraction(self.panel)
        return {
            origin: _demand(estimates[place], fractional_from >= origin, stratum[place], earlier.errors.shapes)
            for place, origin in enumerate(earlier.origins.tolist())
        }

    def _fit(self, executor: Executor) -> tuple[Fitted, Fitted]:
        """The models as they would have been at the cutoff, and as they are now."""
        # The categories have seen every week, so the earlier origins do without them.
        uncategorised = np.zeros_like(self.category)
        training, checking, weeks = self.training, self.checking, self.inputs.weeks
        labels = [column for column, name in enumerate(self.names) if name.startswith("group by ")]
        unseen = training.where(~self.plan.held_out(training.origin + training.ahead - 1))
        first, final = executor.map(model.fit_mean, (unseen, training), repeat(labels))
        forecasts = model.members(checking, first)
        early = checking.origin + checking.ahead <= self.plan.cutoff
        then, now = executor.map(
            model.fit_errors,
            (checking.where(early), checking),
            (forecasts[early], forecasts),
            (uncategorised, self.category),
        )
        earlier = Fitted(first, then, uncategorised, np.arange(self.plan.cutoff, weeks))
        return earlier, Fitted(final, now, self.category, np.array([weeks]))

    def _predict(self, fitted: Fitted, executor: Executor) -> tuple[FloatArray, IntArray]:
        parts = shards(len(self.panel))
        models = (replace(fitted, category=fitted.category[part]) for part in parts)
        found = executor.map(_predict_shard, map(self.inputs.take, parts), models, repeat(self.horizon))
        return np.concatenate([one for one, _ in found], axis=2), np.concatenate([one for _, one in found], axis=1)


def rolling_features(
    panel: Panel, flags: Flags, classes: pd.DataFrame, settings: Settings, horizon: int, executor: Executor
) -> RollingFeatures:
    """The features for forecasting `horizon` weeks."""
    inputs = gather_inputs(
        panel, flags.status, cutoff_of(panel.periods), max(horizon, LONGEST), settings.calendar.country
    )
    plan, parts = design(inputs, horizon), shards(len(panel))
    sampled = executor.map(sample_rows, map(inputs.take, parts), repeat(plan), (part.start for part in parts))
    training, checking = (Table.stack(tables) for tables in zip(*sampled, strict=True))
    category = pd.Index(CATEGORIES).get_indexer(classes["category"]) % len(CATEGORIES)
    return RollingFeatures(panel, flags, category, horizon, inputs, plan, training, checking)


def _predict_shard(inputs: Inputs, fitted: Fitted, horizon: int) -> tuple[FloatArray, IntArray]:
    """Origins x the stack of `model.predict` x series x weeks, and origins x series of strata."""
    origins = len(fitted.origins)
    estimates = np.empty((origins, 4, len(inputs), horizon), np.float32)
    strata = np.empty((origins, len(inputs)), np.int8)
    for part in shards(len(inputs), max(ROWS_AT_ONCE // (origins * horizon), 1)) if origins else []:
        count = part.stop - part.start
        series, origin = np.repeat(np.arange(count), origins), np.tile(fitted.origins, count)
        table = build_table(inputs.take(part), series, origin, np.tile(np.arange(1, horizon + 1), (len(series), 1)))
        stratum = model.strata(table, fitted.category[part])
        found = model.predict(table, fitted.booster, fitted.errors, stratum)
        estimates[:, :, part] = found.reshape(4, count, origins, horizon).transpose(2, 0, 1, 3)
        strata[:, part] = stratum[::horizon].reshape(count, origins).T
    return estimates, strata


def _first_fraction(panel: Panel) -> IntArray:
    """For each series, the first week that sold part of a unit, or the length of the history."""
    first = np.full(len(panel), panel.periods)
    for part in shards(len(panel)):
        first[part] = (panel.sales[part] > np.floor(panel.sales[part])).argmax(axis=1)
    return np.where(panel.whole, panel.periods, first)


def _demand(estimates: FloatArray, whole: BoolArray, stratum: IntArray, shapes: Shapes) -> HurdleDemand:
    mean, chance, size, spread = estimates
    return HurdleDemand(mean, chance, size, spread, whole, stratum, shapes)
