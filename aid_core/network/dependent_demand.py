"""The demand on a warehouse, in the form in which the rest of the plan takes any series' demand."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from aid_core.domain.arrays import BoolArray, FloatArray, IntArray, RowIndex
from aid_core.forecast.result import Demand
from aid_core.inventory.paths import DRAWS, average, quantile


@dataclass(frozen=True)
class SourceDemand:
    """What is asked of the series that supply others.

    Attributes:
        at: For every series, its position in the other arrays, or -1 if it is no source.
        mean: Sources x weeks: what the series behind it are expected to ask for, and its own customers.
        paths: Weeks x sources x draws: the part of that which is a lost sale if it is not sent.
    """

    at: IntArray
    mean: FloatArray
    paths: FloatArray
    whole: BoolArray

    @classmethod
    def none(cls, series: int, weeks: int) -> Self:
        """Where no series supplies another."""
        return cls(
            np.full(series, -1), np.zeros((0, weeks)), np.zeros((weeks, 0, DRAWS), np.float32), np.zeros(0, bool)
        )

    def take(self, rows: RowIndex) -> Self:
        """Some of the series."""
        at = self.at[rows]
        kept = at[at >= 0]
        return type(self)(
            np.where(at >= 0, (at >= 0).cumsum() - 1, -1), self.mean[kept], self.paths[:, kept], self.whole[kept]
        )

    def with_first_week(self, levels: FloatArray) -> FloatArray:
        """A source's level is what it has after this week's transfers. This gives the same before them."""
        return levels + np.append(self.mean[:, 0], 0)[self.at]

    def beside(self, own: Demand) -> Demand:
        """Every series' demand: this for a source, and its `own` for any other."""
        return _Combined(own, self) if len(self.mean) else own


@dataclass(frozen=True)
class _Combined:
    own: Demand
    sources: SourceDemand

    @property
    def mean(self) -> FloatArray:
        return self._merged(self.own.mean, self.sources.mean)

    @property
    def p_demand(self) -> FloatArray:
        return self._merged(self.own.p_demand, average(self.sources.paths > 0).T)

    @property
    def whole(self) -> BoolArray:
        return self._merged(self.own.whole, self.sources.whole)

    def take(self, rows: RowIndex) -> Self:
        return type(self)(self.own.take(rows), self.sources.take(rows))

    def with_mean(self, mean: FloatArray) -> Self:
        sources, wanted = self.sources, np.empty(self.sources.mean.shape)
        wanted[sources.at[sources.at >= 0]] = mean[sources.at >= 0]
        factor = (wanted / np.maximum(sources.mean, 1e-30)).T[:, :, None].astype(np.float32)
        return type(self)(self.own.with_mean(mean), replace(sources, mean=wanted, paths=sources.paths * factor))

    def quantile(self, probability: float) -> FloatArray:
        theirs = np.quantile(self.sources.paths, probability, axis=2, method="inverted_cdf")
        return self._merged(self.own.quantile(probability), theirs.T)

    def total_quantile(self, weeks: IntArray, probability: FloatArray) -> FloatArray:
        found, rows = self.own.total_quantile(weeks, probability), np.flatnonzero(self.sources.at >= 0)
        paths = self.sources.paths[:, self.sources.at[rows]]
        is_within = np.arange(len(paths))[:, None] < np.broadcast_to(weeks, len(self.sources.at))[rows]
        totals = (paths * is_within[:, :, None]).sum(axis=0)
        found[..., rows] = quantile(totals, np.broadcast_to(probability, found.shape)[..., rows])
        return found

    def sample(self, draws: int, weeks: int) -> FloatArray:
        theirs = self.sources.paths[:weeks, :, np.arange(draws) % DRAWS].transpose(1, 2, 0)
        return self._merged(self.own.sample(draws, weeks), theirs)

    def _merged(self, own: np.ndarray, theirs: np.ndarray) -> np.ndarray:
        merged, at = own.copy(order="K"), self.sources.at
        merged[at >= 0] = theirs[at[at >= 0]]
        return merged
