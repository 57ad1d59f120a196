"""Demand whose distribution is known, so that an order can be judged apart from any forecast."""

from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.signal import fftconvolve
from scipy.stats import qmc

from aid_core.compute.executor import LocalExecutor
from aid_core.domain.arrays import BoolArray, FloatArray, IntArray, RowIndex
from aid_core.domain.panel import Panel
from aid_core.domain.stock import Stock
from aid_core.forecast.result import Forecast
from aid_core.inventory.levels import Levels, set_levels
from aid_core.inventory.orders import make_orders
from aid_core.inventory.policies import resolve_policies
from aid_core.settings.policy import PolicySettings

NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class KnownDemand:
    """Independent weeks, alike for all series: `chances[k]` is the chance of demand `k * unit`."""

    chances: FloatArray
    unit: float = 1
    series: int = 1
    weeks: int = 90

    @classmethod
    def of(cls, distribution: Any, unit: float = 1) -> Self:
        """A SciPy distribution, rounded to multiples of `unit`."""
        edges = (np.arange(distribution.isf(NEGLIGIBLE) // unit + 1) + 0.5) * unit
        chances = np.diff(distribution.cdf(edges), prepend=0)
        return cls(chances / chances.sum(), unit)

    @property
    def mean(self) -> FloatArray:
        return np.full((self.series, self.weeks), self.chances @ np.arange(len(self.chances)) * self.unit)

    @property
    def p_demand(self) -> FloatArray:
        return np.full((self.series, self.weeks), 1 - self.chances[0])

    @property
    def whole(self) -> BoolArray:
        return np.full(self.series, self.unit % 1 == 0)

    def take(self, rows: RowIndex) -> Self:
        return replace(self, series=len(np.arange(self.series)[rows]))

    def with_mean(self, mean: FloatArray) -> Self:
        return replace(self, unit=self.unit * float(mean.mean() / self.mean.mean()))

    def quantile(self, level: float) -> FloatArray:
        return np.full((self.series, self.weeks), self._total(1, np.array(level)))

    def total_quantile(self, weeks: IntArray, level: FloatArray) -> FloatArray:
        if np.ndim(level) > 1:
            return np.array([self.total_quantile(weeks, row) for row in level])
        totals = np.empty(self.series)
        for span in np.unique(weeks):
            totals[weeks == span] = self._total(span, level[weeks == span])
        return totals

    def sample(self, draws: int, weeks: int) -> FloatArray:
        paths = self._total(1, qmc.Sobol(weeks, rng=0).random(draws))
        return np.tile(paths.astype(np.float32), (self.series, 1, 1))

    def _total(self, weeks: int, level: FloatArray) -> FloatArray:
        below = reduce(fftconvolve, [self.chances] * weeks).cumsum()
        return np.searchsorted(below, level - NEGLIGIBLE) * float(self.unit)


def plan(
    demand: KnownDemand,
    policy: PolicySettings,
    stock: Stock,
    terms: pd.DataFrame | None = None,
    fixed_levels: FloatArray | None = None,
) -> tuple[Levels, pd.DataFrame]:
    """The levels and orders for one series of `demand` in each position of `stock`."""
    series, executor = len(stock.on_hand), LocalExecutor(1)
    panel = Panel.of(np.zeros((series, 1)))
    policies = resolve_policies(panel if terms is None else replace(panel, terms=terms), policy)
    forecast = Forecast(replace(demand, series=series, weeks=policies.horizon), pd.DataFrame())
    levels = set_levels(forecast, policies, executor)
    return levels, make_orders(forecast, policies, stock, executor, fixed_levels)
