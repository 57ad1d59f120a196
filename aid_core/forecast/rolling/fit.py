"""The steps of the rolling approach, and how they are spread over the executor."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd

from aid_core.compute.executor import Executor, shards
from aid_core.domain.arrays import FloatArray, IntArray
from aid_core.domain.panel import Panel
from aid_core.forecast.result import Forecast
from aid_core.forecast.rolling import model
from aid_core.forecast.rolling.boosters import Booster
from aid_core.forecast.rolling.demand import HurdleDemand
from aid_core.forecast.rolling.description import describe
from aid_core.forecast.rolling.empty_shelves import weigh_empty_shelves
from aid_core.forecast.rolling.feature_inputs import FeatureInputs, gather_feature_inputs
from aid_core.forecast.rolling.feature_table import FeatureTable, build_table, feature_names
from aid_core.forecast.rolling.newcomers import borrow_for_new
from aid_core.forecast.rolling.notes import notes
from aid_core.forecast.rolling.sampling import LONGEST, Design, cutoff_of, design, sample_rows
from aid_core.identify.categories import CATEGORIES
from aid_core.identify.flags import Flags
from aid_core.settings import Settings


@dataclass(frozen=True)
class Fitted:
    """A mean model, what its errors taught, and each series' category."""

    booster: Booster
    calibration: model.Calibration
    category: IntArray


@dataclass(frozen=True)
class RollingFeatures:
    """`Features` of the rolling approach: the rows to train on, and the rows held out."""

    panel: Panel
    flags: Flags
    category: IntArray
    horizon: int
    inputs: FeatureInputs
    plan: Design
    training: FeatureTable
    checking: FeatureTable

    @property
    def names(self) -> list[str]:
        """The features that the models see."""
        return feature_names(self.inputs)

    def describe(self) -> pd.DataFrame:
        """What the models see of each series for the coming week."""
        return describe(self.inputs)

    def forecast(self, executor: Executor) -> Forecast:
        """Fit the models, and forecast every series."""
        fitted = self._fit(executor)
        now, stratum = self._predict(fitted, executor)
        status = weigh_empty_shelves(now, self.inputs, self.flags)
        borrowed = borrow_for_new(now, self.panel, self.inputs)
        # An item that has not sold yet is counted as most others are.
        whole = self.panel.whole & ~(borrowed & (self.panel.whole.mean() < 0.5))
        demand = HurdleDemand(now[0], now[1], now[2], now[3], whole, stratum, fitted.calibration.shapes)
        summary = {
            "training rows": len(self.training),
            "held-out rows": len(self.checking),
            "LightGBM's weight": round(float(fitted.calibration.weights[demand.stratum, -1].mean()), 2),
        }
        remarks = notes(self.panel, self.inputs, demand.mean, borrowed, status)
        return Forecast(demand, remarks, summary)

    def _fit(self, executor: Executor) -> Fitted:
        """The mean model is fitted twice: without the held-out weeks, to learn its errors there, and with them."""
        training, checking = self.training, self.checking
        labels = [column for column, name in enumerate(self.names) if name.startswith("group by ")]
        unseen = training.where(~self.plan.held_out(training.origin + training.ahead - 1))
        fits: list[Callable[[], Any]] = [
            partial(_calibrate_out_of_sample, unseen, labels, checking, self.category),
            partial(model.fit_mean, training, labels),
        ]
        calibration, final = executor.map(operator.call, fits)
        return Fitted(final, calibration, self.category)

    def _predict(self, fitted: Fitted, executor: Executor) -> tuple[FloatArray, IntArray]:
        parts = shards(len(self.panel))
        models = (replace(fitted, category=fitted.category[part]) for part in parts)
        found = executor.map(_predict_shard, map(self.inputs.take, parts), models, repeat(self.horizon))
        return np.concatenate([one for one, _ in found], axis=1), np.concatenate([one for _, one in found])


def rolling_features(
    panel: Panel, flags: Flags, classes: pd.DataFrame, settings: Settings, horizon: int, executor: Executor
) -> RollingFeatures:
    """The features for forecasting `horizon` weeks."""
    inputs = gather_feature_inputs(
        panel, flags, cutoff_of(panel.periods), max(horizon, LONGEST), settings.calendar.country
    )
    plan, parts = design(inputs, horizon), shards(len(panel))
    sampled = executor.map(sample_rows, map(inputs.take, parts), repeat(plan), (part.start for part in parts))
    training, checking = (FeatureTable.stack(tables) for tables in zip(*sampled, strict=True))
    category = pd.Index(CATEGORIES).get_indexer(classes["category"]) % len(CATEGORIES)
    return RollingFeatures(panel, flags, category, horizon, inputs, plan, training, checking)


def _calibrate_out_of_sample(
    unseen: FeatureTable, labels: list[int], checking: FeatureTable, category: IntArray
) -> model.Calibration:
    return model.fit_calibration(checking, model.members(checking, model.fit_mean(unseen, labels)), category)


def _predict_shard(inputs: FeatureInputs, fitted: Fitted, horizon: int) -> tuple[FloatArray, IntArray]:
    """The stack of `model.predict`, each series x weeks, and each series' stratum."""
    series, ahead = np.arange(len(inputs)), np.tile(np.arange(1, horizon + 1), (len(inputs), 1))
    table = build_table(inputs, series, np.full(len(inputs), inputs.weeks), ahead)
    stratum = model.strata(table, fitted.category)
    found = model.predict(table, fitted.booster, fitted.calibration, stratum)
    return found.reshape(4, *ahead.shape).astype(np.float64), stratum[::horizon].astype(np.int8)
