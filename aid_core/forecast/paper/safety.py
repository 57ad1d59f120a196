"""The paper's safety stock: a point forecast plus a quantile of the scaled errors of all series."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtri

from aid_core.domain.arrays import BoolArray, FloatArray, IntArray, RowIndex, shards
from aid_core.forecast.paper.smoothed import FEWEST_SALES

STEPS = 4000
FEWEST_ERRORS = 100
TOTAL_DRAWS = 2000
CELLS_AT_ONCE = 2_000_000
# Rounding up must not turn 5.0000001 into 6.
SLACK = 1e-6


def error_quantiles(scaled_errors: FloatArray) -> FloatArray:
    """The errors' quantiles at evenly spaced probabilities; the standard normal's where there are too few to go on."""
    probabilities = (np.arange(STEPS) + 0.5) / STEPS
    return np.quantile(scaled_errors, probabilities) if len(scaled_errors) >= FEWEST_ERRORS else ndtri(probabilities)


def deviations(values: FloatArray, kept: BoolArray) -> FloatArray:
    """Each series' standard deviation over its kept periods.

    Fewer than seven values say little, so such a series gets at least the others' usual ratio of variance to mean.
    """
    count = kept.sum(axis=1)
    mean = values.sum(axis=1, where=kept) / np.maximum(count, 1)
    variance = ((values - mean[:, None]) ** 2).sum(axis=1, where=kept) / np.maximum(count - 1, 1)
    variance[variance < (SLACK * mean) ** 2] = 0
    short = count < FEWEST_SALES
    lenders = ~short & (variance > 0)
    dispersion = np.median(variance[lenders] / mean[lenders]) if lenders.any() else 1.0
    return np.sqrt(np.where(short, np.maximum(variance, dispersion * mean), variance))


@dataclass(frozen=True)
class PooledErrors:
    """Demand as occurrence x (size + scale x error), with one distribution of errors for all series.

    Weeks are independent. An approach that is no mixture has an occurrence of one, and its size is all of demand.

    Attributes:
        occurrence: Series x weeks.
        size: Series x weeks.
        scale: Series x weeks: the series' standard deviation.
        errors: The scaled errors' quantiles at evenly spaced probabilities.
        whole: For each series, whether it sells in whole units.
        mixture: Whether a size is that of a week with demand, and so at least one whole unit.
    """

    occurrence: FloatArray
    size: FloatArray
    scale: FloatArray
    errors: FloatArray
    whole: BoolArray
    mixture: bool

    @property
    def mean(self) -> FloatArray:
        """The point forecast. Quantiles are rounded up and cut off at zero, so paths average somewhat more."""
        return self.occurrence * self.size

    @property
    def p_demand(self) -> FloatArray:
        if self.mixture:
            return self.occurrence * (self.size > 0)
        nothing = np.where(self.whole[:, None], 0.5, 0)
        errors_too_low = np.searchsorted(self.errors, (nothing - self.size) / np.maximum(self.scale, SLACK), "right")
        chance = self.occurrence * (1 - errors_too_low / len(self.errors)) * (self.size > 0)
        return np.where(self.whole[:, None], np.minimum(chance, self.mean), chance)

    def take(self, rows: RowIndex) -> Self:
        return replace(
            self, occurrence=self.occurrence[rows], size=self.size[rows], scale=self.scale[rows], whole=self.whole[rows]
        )

    def with_mean(self, mean: FloatArray) -> Self:
        """A higher mean makes demand surer before it makes it larger. Variance keeps its ratio to size."""
        sure = np.divide(mean, self.size, out=np.ones(mean.shape), where=self.size > mean)
        occurrence = np.maximum(self.occurrence, sure) * (mean > 0)
        size = np.maximum(mean / np.where(occurrence > 0, occurrence, 1), self._least[:, None])
        dispersion = np.divide(self.scale**2, self.size, out=np.ones(mean.shape), where=self.size > SLACK)
        same = mean == self.mean
        return replace(
            self,
            occurrence=np.where(same, self.occurrence, np.minimum(mean / np.where(size > 0, size, 1), 1)),
            size=np.where(same, self.size, size),
            scale=np.where(same, self.scale, np.sqrt(dispersion * size)),
        )

    def quantile(self, probability: float) -> FloatArray:
        return self._round_up(self._at(np.full((1, 1, self.size.shape[1]), probability)))[:, 0]

    def total_quantile(self, weeks: IntArray, probability: FloatArray) -> FloatArray:
        """Exact for one week. A longer total is simulated, and rounded up once."""
        if np.ndim(probability) > 1:
            return np.array([self.total_quantile(weeks, row) for row in probability])
        weeks, probability = np.broadcast_to(weeks, len(self.size)), np.broadcast_to(probability, len(self.size))
        total = np.zeros(len(self.size))
        for span in np.unique(weeks[weeks > 0]):
            series, probabilities = np.flatnonzero(weeks == span), _latin_hypercube(TOTAL_DRAWS, span)
            for part in shards(len(series), CELLS_AT_ONCE // probabilities.size + 1):
                rows = series[part]
                total[rows] = self.take(rows)._total(probabilities, probability[rows])
        return total

    def sample(self, draws: int, weeks: int) -> FloatArray:
        """Paths whose running totals are rounded up, so that the rounding does not pile up week on week."""
        probabilities = _latin_hypercube(draws, weeks)
        paths = np.empty((len(self.size), draws, weeks), np.float32)
        for rows in shards(len(paths), CELLS_AT_ONCE // max(probabilities.size, 1) + 1):
            some = self.take(rows)
            paths[rows] = np.diff(some._round_up(some._at(probabilities).cumsum(axis=2)), axis=2, prepend=0)
        return paths

    @property
    def _least(self) -> FloatArray:
        return (self.whole & self.mixture).astype(np.float64)

    def _at(self, probabilities: FloatArray) -> FloatArray:
        """Series x draws x weeks: the unrounded quantiles at `probabilities`.

        Sizes are taken at F_z = (F_y - (1 - p)) / p; Svetunkov and Sroginis, section 5.6.
        """
        p, size, scale = (part[:, None, : probabilities.shape[2]] for part in (self.occurrence, self.size, self.scale))
        size_probability = (probabilities - (1 - p)) / np.maximum(p, 1e-12)
        step = np.clip(size_probability * len(self.errors), 0, len(self.errors) - 1).astype(np.intp)
        sizes = np.maximum(size + scale * self.errors[step], self._least[:, None, None])
        # Where demand is rare enough, holding nothing already meets the target.
        return np.where(size_probability > 0, sizes, 0)

    def _total(self, probabilities: FloatArray, probability: FloatArray) -> FloatArray:
        _, draws, weeks = probabilities.shape
        # No total is below one of its weeks, and their own quantiles are exact.
        total = self._at(np.broadcast_to(probability[:, None, None], (len(probability), 1, weeks))).max(axis=2)
        if weeks > 1:
            rank = np.minimum(probability * draws, draws - 1).astype(np.intp)[:, None]
            total = np.maximum(total, np.take_along_axis(np.sort(self._at(probabilities).sum(axis=2)), rank, axis=1))
        return self._round_up(total[:, :, None])[:, 0, 0]

    def _round_up(self, units: FloatArray) -> FloatArray:
        return np.where(self.whole[:, None, None], np.abs(np.ceil(units - SLACK)), units)


def _latin_hypercube(draws: int, weeks: int) -> FloatArray:
    """1 x draws x weeks: a Latin hypercube. All series share it, so none depends on which others are drawn."""
    ranks = np.tile(np.arange(draws), (weeks, 1))
    return (np.random.default_rng(0).permuted(ranks, axis=1).T[None] + 0.5) / draws
