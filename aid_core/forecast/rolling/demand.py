"""The distribution of demand: occurrence times size in each week, with the weeks joined by a Gaussian copula."""

from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Self

import numpy as np
from scipy.special import ndtri

from aid_core.compute.kernels import kernel, plain
from aid_core.domain.arrays import BoolArray, FloatArray, IntArray, RowIndex

# A size's quantile at probability v is tabulated against sqrt(-log(1 - v)), which spreads out the upper tail.
DEPTHS = np.linspace(0, 3.5, 71)
DEPTH_STEP = float(DEPTHS[1])
# ... and for these relative standard deviations, evenly spaced in their logarithm.
SPREADS = np.geomspace(0.005, 4, 48)
# The part of the dependence that fades does so by this factor a week.
FADE = 0.6
TOTAL_DRAWS, WEEKS_AT_ONCE = 1024, 512
LARGEST, SUREST = 1e33, 0.999


@dataclass(frozen=True)
class Shapes:
    """What each stratum of series has in common.

    Attributes:
        sizes: Strata x `SPREADS` x `DEPTHS`: quantiles of a size, in multiples of its expected size.
        lasting: For each stratum, the correlation between any two weeks; `fading` is added between near ones.
    """

    sizes: FloatArray
    lasting: FloatArray
    fading: FloatArray


@dataclass(frozen=True)
class HurdleDemand:
    """A `Demand`. A size in whole units is a continuous one, half a unit smaller on average, rounded up.

    Attributes:
        mean: Series x weeks: the point forecast. The rest is calibrated apart from it, so paths average only near it.
        size: Series x weeks: the expected size of a sale. `spread` is its standard deviation over that.
        stratum: For each series, its row in `shapes`.
    """

    mean: FloatArray
    p_demand: FloatArray
    size: FloatArray
    spread: FloatArray
    whole: BoolArray
    stratum: IntArray
    shapes: Shapes

    def take(self, rows: RowIndex) -> Self:
        """Some of the series."""
        by_series = (part.name for part in fields(self) if part.name != "shapes")
        return replace(self, **{name: getattr(self, name)[rows] for name in by_series})

    def with_mean(self, mean: FloatArray) -> Self:
        """Other means. More demand comes both more often and in larger sizes, as when customers arrive at random."""
        mean, before = np.clip(mean, 0, LARGEST), self.p_demand.astype(np.float64) * self.size
        chance = np.where(before > 0, moved(self.p_demand, mean / np.maximum(before, 1e-100)), -np.expm1(-mean))
        chance = np.where(self.whole[:, None], np.minimum(chance, mean), chance)
        size, same = mean / np.maximum(chance, 1e-100), mean == self.mean
        return replace(
            self, mean=mean, p_demand=np.where(same, self.p_demand, chance), size=np.where(same, self.size, size)
        )

    def quantile(self, probability: float) -> FloatArray:
        """Series x weeks: each week's own quantile."""
        return self._quantiles(np.full(len(self.mean), probability), self.mean.shape[1])

    def total_quantile(self, weeks: IntArray, probability: FloatArray) -> FloatArray:
        """For each series, the quantile of its total over its first `weeks` weeks, at its own `probability`."""
        weeks, probability = np.broadcast_to(weeks, len(self.mean)), np.broadcast_to(probability, len(self.mean))
        totals = np.where(weeks > 0, self._quantiles(probability, 1)[:, 0], 0)
        for cover in np.unique(weeks[weeks > 1]).tolist():
            alike = np.flatnonzero(weeks == cover)
            for rows in np.array_split(alike, len(alike) * cover // WEEKS_AT_ONCE + 1):
                paths = self.take(rows)._paths(TOTAL_DRAWS, cover)
                ranked = np.sort(paths.sum(axis=1), axis=1)
                rank = np.clip(np.ceil(probability[rows] * TOTAL_DRAWS).astype(np.intp) - 1, 0, TOTAL_DRAWS - 1)
                totals[rows] = np.maximum(ranked[np.arange(len(rows)), rank], totals[rows])
        return totals

    def sample(self, draws: int, weeks: int) -> FloatArray:
        """Series x draws x weeks of float32 paths. Series share their random numbers, so paths do not add up."""
        return self._paths(draws, weeks).transpose(0, 2, 1)

    def _paths(self, draws: int, weeks: int) -> FloatArray:
        strata, which = np.unique(self.stratum, return_inverse=True)
        tails = np.empty((len(strata), weeks, draws))
        for place, stratum in enumerate(strata):
            tails[place] = _tails(float(self.shapes.lasting[stratum]), float(self.shapes.fading[stratum]), draws, weeks)
        return self._invert(tails, which, np.float32)

    def _quantiles(self, probability: FloatArray, weeks: int) -> FloatArray:
        tails = np.repeat(-np.log1p(-np.minimum(probability, 1 - 1e-12))[:, None, None], weeks, axis=1)
        return self._invert(tails, np.arange(len(probability)), np.float64)[:, :, 0]

    def _invert(self, tails: FloatArray, which: IntArray, dtype: type) -> FloatArray:
        weeks = tails.shape[1]
        if weeks > self.mean.shape[1]:
            raise ValueError(f"{weeks} weeks are asked of a forecast for {self.mean.shape[1]}")
        chance = self.p_demand[:, :weeks].astype(np.float64)
        size, spread = continuous_size(self.size[:, :weeks], self.spread[:, :weeks], self.whole[:, None])
        place = np.interp(np.log(spread), np.log(SPREADS), np.arange(len(SPREADS)))
        found: FloatArray = np.empty((len(size), weeks, tails.shape[2]), dtype)
        sizes, whole = plain(self.shapes.sizes, np.float32), plain(self.whole, bool)
        _look_up(tails, which, chance, size, place, whole, self.stratum.astype(np.int64), sizes, found)
        return found


def moved(chance: FloatArray, factor: FloatArray) -> FloatArray:
    """The chance of demand when its mean moves by `factor`: a rare sale comes more often, a weekly one grows."""
    return np.minimum(-np.expm1(np.log1p(-np.minimum(chance, SUREST)) * factor), SUREST)


def continuous_size(size: FloatArray, spread: FloatArray, whole: BoolArray) -> tuple[FloatArray, FloatArray]:
    """The mean and the relative standard deviation of a size before it is rounded up."""
    size = np.maximum(size, np.where(whole, 1, 1e-100))
    unrounded = size - 0.5 * whole
    # Whole sizes that average little over 1 have little room to vary.
    excess = 1 - 1 / np.maximum(size, 1)
    spread = np.where(whole, np.minimum(spread, np.sqrt(excess * (1 + 5 * excess))), spread)
    return unrounded, np.clip(spread * size / unrounded, SPREADS[0], SPREADS[-1])


@lru_cache(maxsize=256)
def _tails(lasting: float, fading: float, draws: int, weeks: int) -> FloatArray:
    """Weeks x draws of -log(1 - u). Each week's u are evenly spaced, and ordered as a Gaussian copula's."""
    lags = np.abs(np.arange(weeks)[:, None] - np.arange(weeks))
    correlation = np.where(lags == 0, 1, lasting + fading * FADE ** (lags - 1.0))
    normal = np.linalg.cholesky(correlation) @ _normal_points(draws, weeks)
    return -np.log1p(-(normal.argsort(axis=1).argsort(axis=1) + 0.5) / draws)


@lru_cache(maxsize=16)
def _normal_points(draws: int, weeks: int) -> FloatArray:
    from scipy.stats import qmc

    # A fixed number of dimensions keeps the first weeks the same however many are asked for.
    points = qmc.Sobol(max(weeks, 128), rng=0).random_base2(max(draws - 1, 0).bit_length())[:draws, :weeks]
    return ndtri(np.clip(points.T, 1e-9, 1 - 1e-9))


@kernel
def _look_up(
    tails: FloatArray,
    which: IntArray,
    chance: FloatArray,
    size: FloatArray,
    place: FloatArray,
    whole: BoolArray,
    stratum: IntArray,
    sizes: FloatArray,
    found: FloatArray,
) -> None:
    depths = sizes.shape[2]
    curve = np.empty(depths + 1)
    for row in range(found.shape[0]):
        table, rounds = sizes[stratum[row]], whole[row]
        for week in range(found.shape[1]):
            lower = min(int(place[row, week]), len(table) - 2)
            share, log_chance = place[row, week] - lower, np.log(chance[row, week])
            for i in range(depths):
                curve[i] = min(size[row, week] * ((1 - share) * table[lower, i] + share * table[lower + 1, i]), LARGEST)
            curve[depths] = curve[depths - 1]
            tail, values = tails[which[row], week], found[row, week]
            for draw in range(len(values)):
                beyond = tail[draw] + log_chance
                depth = min(np.sqrt(max(beyond, 0.0)) * (1 / DEPTH_STEP), depths - 1.0)
                # Unsigned indices spare the check for negative ones.
                at = np.uint32(depth)
                value = curve[at] + (depth - at) * (curve[at + np.uint32(1)] - curve[at])
                value = max(np.ceil(value), 1.0) if rounds else value
                values[draw] = value if beyond > 0 else 0.0
