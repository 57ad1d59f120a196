"""The steps of the rolling approach, and how they are spread over the executor."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd

from aid_core.compute.executor import Executor
from aid_core.domain.arrays import FloatArray, IntArray, by_shard, shards
from aid_core.domain.panel import Panel
from aid_core.forecast.result import Forecast, PastForecasts
from aid_core.forecast.rolling import model
from aid_core.forecast.rolling.boosters import Booster
from aid_core.forecast.rolling.demand import HurdleDemand
from aid_core.forecast.rolling.dependence import with_unseen_season
from aid_core.forecast.rolling.description import describe
from aid_core.forecast.rolling.feature_inputs import FeatureInputs, gather_feature_inputs
from aid_core.forecast.rolling.feature_table import FeatureTable, build_table, feature_names
from aid_core.forecast.rolling.following import follow
from aid_core.forecast.rolling.memory import MEMORIES
from aid_core.forecast.rolling.newcomers import borrow_for_new
from aid_core.forecast.rolling.notes import notes
from aid_core.forecast.rolling.sampling import design, fold_of, sample_rows
from aid_core.forecast.rolling.uncounted import hidden_sell_outs, raise_for_sell_outs
from aid_core.identify.flags import Flags, Status, ran_out
from aid_core.settings import Settings


@dataclass(frozen=True)
class RollingFeatures:
    """`Features` of the rolling approach: the rows to train on, and the rows held out."""

    panel: Panel
    flags: Flags
    horizon: int
    inputs: FeatureInputs
    training: FeatureTable
    checking: FeatureTable

    @property
    def names(self) -> list[str]:
        """The features that the models see."""
        return feature_names(self.inputs)

    def describe(self, executor: Executor) -> pd.DataFrame:
        """What the models see of each series for the coming week."""
        return pd.concat(executor.map(describe, map(self.inputs.take, shards(len(self.panel)))), ignore_index=True)

    def forecast(self, executor: Executor) -> Forecast:
        """Fit the models, and forecast every series."""
        panel, checking = self.panel, self.checking
        booster, calibration, past = self._fit(executor)
        parts = map(self.inputs.take, shards(len(panel)))
        found = executor.map(_predict_shard, parts, repeat(booster), repeat(calibration), repeat(self.horizon))
        now, activity = np.concatenate([one for one, _ in found], axis=1), np.concatenate([one for _, one in found])
        for shift in self.inputs.shifts:
            follow(now, shift, self.inputs, partial(model.blended, booster=booster, weights=calibration.weights))
        raise_for_sell_outs(now, hidden_sell_outs(panel, self.flags))
        borrowed = borrow_for_new(now, panel, self.inputs)
        now[0] *= ~self.inputs.drivers.closed[:, panel.periods : panel.periods + self.horizon]
        # An item that has not sold yet is counted as most others are.
        whole = panel.whole & ~(borrowed & (panel.whole.mean() < 0.5))
        status, on_sale = _last_known(self.flags)
        shapes = with_unseen_season(calibration.shapes, panel.calendar, panel.periods)
        demand = HurdleDemand.of(now, whole, activity, on_sale, shapes)
        summary = {
            "training rows": len(self.training),
            "held-out rows": len(checking),
            "LightGBM's weight": round(float(calibration.weights[0, activity, -1].mean()), 2),
        }
        return Forecast(demand, notes(panel, self.inputs, demand.mean, borrowed, status), summary, past)

    def _fit(self, executor: Executor) -> tuple[Booster, model.Calibration, PastForecasts]:
        """The mean model is fitted on all weeks, and on each fold alone to learn its errors in the other."""
        training, checking, inputs = self.training, self.checking, self.inputs
        labels = [column for column, name in enumerate(self.names) if name.startswith("group by ")]
        power = inputs.memory.power
        learned, checked = fold_of(training, inputs), fold_of(checking, inputs)
        seen = (training.where(learned != fold) for fold in (0, 1))
        unseen = (checking.where(checked == fold) for fold in (0, 1))
        members = np.empty((len(checking), checking.local.shape[1] + 1))
        for fold, forecasts in enumerate(executor.stream(_fit_and_check, seen, unseen, repeat(labels), repeat(power))):
            members[checked == fold] = forecasts
        # The calibration does not need the final model, so the two are fitted side by side.
        last: list[Callable[[], Any]] = [
            partial(model.fit_calibration, checking, members, inputs.calendar.period, executor),
            partial(executor.map, model.fit_mean, [training], [labels], [power]),
        ]
        (calibration, mean), (booster,) = executor.here.map(operator.call, last)
        past = PastForecasts(checking.series, checking.origin, checking.ahead, mean, checking.actual * checking.scale)
        return booster, calibration, past


def rolling_features(
    panel: Panel, flags: Flags, settings: Settings, horizon: int, executor: Executor
) -> RollingFeatures:
    """The features for forecasting `horizon` weeks."""
    reach = max(horizon, *MEMORIES[panel.grain].steps)
    inputs = gather_feature_inputs(panel, flags, reach, settings.calendar.country, executor.here)
    plan, parts = design(inputs, horizon), shards(len(panel))
    sampled = executor.map(sample_rows, map(inputs.take, parts), repeat(plan), (part.start for part in parts))
    training, checking = (FeatureTable.stack(tables) for tables in zip(*sampled, strict=True))
    return RollingFeatures(panel, flags, horizon, inputs, training, checking)


def _fit_and_check(seen: FeatureTable, unseen: FeatureTable, labels: list[int], power: float) -> FloatArray:
    return model.members(unseen, model.fit_mean(seen, labels, power))


def _predict_shard(
    inputs: FeatureInputs, booster: Booster, calibration: model.Calibration, horizon: int
) -> tuple[FloatArray, IntArray]:
    """The stack of `model.predict`, each series x weeks, and each series' activity."""
    series, ahead = np.arange(len(inputs)), np.tile(np.arange(1, horizon + 1), (len(inputs), 1))
    table = build_table(inputs, series, np.full(len(inputs), inputs.weeks), ahead)
    found = model.predict(table, booster, calibration)
    return found.reshape(-1, *ahead.shape).astype(np.float64), table.activity[::horizon]


def _last_known(flags: Flags) -> tuple[IntArray, FloatArray]:
    """Each series' status in its last known week, and the chance that it is still sold as far as sales cannot tell.

    Where the shelf is known to be empty, the models have seen no zeroes and forecast the demand while on sale.
    """

    def at_last(status: IntArray, source: IntArray) -> IntArray:
        last = np.arange(len(status)), -1 - (status[:, ::-1] != Status.UNKNOWN.value).argmax(axis=1)
        return np.column_stack([status[last], source[last]])

    status, source = by_shard(at_last, flags.status, flags.source).T
    empty = ran_out(source) & np.isin(status, (Status.STOCKOUT, Status.DISCONTINUED))
    return status, np.where(empty, flags.alive, 1).astype(np.float64)
