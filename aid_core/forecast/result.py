"""What every forecasting approach hands to ordering, evaluation and publication."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol, Self

import numpy as np
import pandas as pd

from aid_core.compute.executor import Executor
from aid_core.domain.arrays import BoolArray, FloatArray, IntArray, RowIndex


class Demand(Protocol):
    """The joint distribution of each series' demand over the coming weeks.

    It is small and picklable. Results are finite, never negative, whole for series sold in whole units (the mean
    aside), and do not depend on which other series were taken along.
    """

    @property
    def mean(self) -> FloatArray:
        """Series x weeks."""

    @property
    def p_demand(self) -> FloatArray:
        """Series x weeks: the chance of any demand."""

    @property
    def whole(self) -> BoolArray:
        """For each series, whether it sells in whole units."""

    def take(self, rows: RowIndex) -> Self:
        """Some of the series."""

    def with_mean(self, mean: FloatArray) -> Self:
        """The same uncertainty around other means, such as a planner's overrides."""

    def quantile(self, probability: float) -> FloatArray:
        """Series x weeks: each week's own quantile. It never falls as `probability` rises."""

    def total_quantile(self, weeks: IntArray, probability: FloatArray) -> FloatArray:
        """For each series, the quantile of its total over its first `weeks` weeks, at its own `probability`.

        Several rows of probabilities give as many rows of quantiles.
        """

    def sample(self, draws: int, weeks: int) -> FloatArray:
        """Series x draws x weeks of float32 paths that keep the dependence between weeks, the same on every call."""


def quantiles_at(demand: Demand, levels: Sequence[float]) -> FloatArray:
    """Series x weeks x levels."""
    found = np.empty((*demand.mean.shape, len(levels)))
    for place, level in enumerate(levels):
        found[:, :, place] = demand.quantile(level)
    return found


@dataclass(frozen=True)
class PastForecasts:
    """Forecasts made within the history, out of sample, beside what came. `origin` is the number of weeks seen."""

    series: IntArray
    origin: IntArray
    ahead: IntArray
    mean: FloatArray
    actual: FloatArray


@dataclass(frozen=True)
class Forecast:
    """A forecast made at the end of a panel.

    Attributes:
        demand: The distribution over the horizon.
        notes: One row for each series. `basis` says in a few words what the forecast rests on, such as
            "own history" or "similar items". `drivers` says in a planner's words what moves it, or is empty.
            `freak_week` is the latest recent week that was set aside as a one-off order, or null. `shift`, where
            the approach looks for them, words a lasting step in the series' group, or is null.
        summary: A few figures about the fit, for the operator.
        past: What shows how far series err together, if the approach forecasts out of sample.
    """

    demand: Demand
    notes: pd.DataFrame
    summary: Mapping[str, float | int | str] = field(default_factory=dict)
    past: PastForecasts | None = None


class Features(Protocol):
    """An approach's inputs, built and ready to fit."""

    @property
    def names(self) -> list[str]:
        """The features that the models see."""

    def describe(self, executor: Executor) -> pd.DataFrame:
        """One row for each series, with those columns of the table `features` that the approach uses."""

    def forecast(self, executor: Executor) -> Forecast:
        """Fit the models and forecast every series."""
