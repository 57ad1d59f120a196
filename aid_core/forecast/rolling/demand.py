"""The distribution of demand: occurrence times size in each week, with the weeks joined by a Gaussian copula."""

from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Self

import numpy as np
from scipy.special import ndtri

from aid_core.compute.kernels import kernel, plain
from aid_core.compute.sidecar import aside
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
SIZE_ROUNDS = 3


@dataclass(frozen=True)
class Shapes:
    """What each stratum of series has in common.

    Attributes:
        sizes: Strata x `SPREADS` x `DEPTHS`: quantiles of a size, in multiples of its expected size.
        lasting: For each stratum, the correlation between any two weeks; `fading` is added between near ones.
        drift: For each stratum, the variance that a wandering level adds each week, which later weeks share.
    """

    sizes: FloatArray
    lasting: FloatArray
    fading: FloatArray
    drift: FloatArray


@dataclass(frozen=True)
class HurdleDemand:
    """A `Demand`. A size in whole units is a continuous one, half a unit smaller on average, rounded up.

    Attributes:
        mean: Series x weeks: the mean of this very distribution.
        size: Series x weeks: the scale of a sale, which is near its mean. `spread` is its relative deviation.
        stratum: For each series, its row in `shapes`.
        on_sale: For each series, the chance that it is still sold at all. `p_demand` includes it.
    """

    mean: FloatArray
    p_demand: FloatArray
    size: FloatArray
    spread: FloatArray
    whole: BoolArray
    stratum: IntArray
    on_sale: FloatArray
    shapes: Shapes

    @classmethod
    def of(
        cls, estimates: FloatArray, whole: BoolArray, stratum: IntArray, on_sale: FloatArray, shapes: Shapes
    ) -> Self:
        """From a stack of the chance of demand while on sale, the size and the spread, each series x weeks."""
        chance, size, spread = estimates
        chance = chance * on_sale[:, None]
        demand = cls(chance, chance, size, spread, whole, stratum, on_sale, shapes)
        return replace(demand, mean=chance * demand._mean_size())

    def take(self, rows: RowIndex) -> Self:
        """Some of the series."""
        by_series = (part.name for part in fields(self) if part.name != "shapes")
        return replace(self, **{name: getattr(self, name)[rows] for name in by_series})

    def with_mean(self, mean: FloatArray) -> Self:
        """Other means. More demand comes both more often and in larger sizes, as when customers arrive at random."""
        mean = np.clip(mean, 0, LARGEST)
        rows = np.flatnonzero((mean != self.mean).any(axis=1))
        wanted, some = mean[rows], self.take(rows)
        chance = np.where(
            some.mean > 0, moved(some.p_demand, wanted / np.maximum(some.mean, 1e-100)), -np.expm1(-wanted)
        )
        chance = np.where(some.whole[:, None], np.minimum(chance, wanted), chance)
        found = replace(some, size=wanted / np.maximum(chance, 1e-100))
        found = found.with_mean_size(found.size)
        # Whole sizes cannot have every mean, and the chance of demand makes up the difference.
        chance = np.minimum(wanted / found._mean_size(), 1)
        moved_demand = replace(
            self, mean=mean, p_demand=self.p_demand.copy(), size=self.size.copy(), on_sale=self.on_sale.copy()
        )
        moved_demand.p_demand[rows] = np.where(wanted == some.mean, some.p_demand, chance)
        moved_demand.size[rows] = np.where(wanted == some.mean, some.size, found.size)
        moved_demand.on_sale[rows] = 1
        return moved_demand

    def with_mean_size(self, wanted: FloatArray) -> Self:
        """The same chances, with sizes scaled to this mean as nearly as whole units allow."""
        found = self
        for _ in range(SIZE_ROUNDS):
            found = replace(found, size=np.maximum(found.size, found.whole[:, None]) * wanted / found._mean_size())
        return replace(found, mean=found.p_demand * found._mean_size())

    def quantile(self, probability: float) -> FloatArray:
        """Series x weeks: each week's own quantile."""
        tails = np.full((1, self.mean.shape[1], 1), -np.log1p(-min(probability, 1 - 1e-12)))
        return self._invert(tails, np.zeros(len(self.mean), np.intp), self.p_demand, np.float64)[:, :, 0]

    def total_quantile(self, weeks: IntArray, probability: FloatArray) -> FloatArray:
        """For each series, the quantile of its total over its first `weeks` weeks, at its own `probability`."""
        weeks, levels = np.broadcast_to(weeks, len(self.mean)), np.atleast_2d(probability) + np.zeros(len(self.mean))
        tails = -np.log1p(-np.minimum(levels.T, 1 - 1e-12))[:, None]
        first = self._invert(plain(tails, np.float64), np.arange(len(weeks)), self.p_demand, np.float64)[:, 0].T
        totals = np.where(weeks > 0, first, 0)
        for cover in np.unique(weeks[weeks > 1]).tolist():
            alike = np.flatnonzero(weeks == cover)
            for rows in np.array_split(alike, len(alike) * cover // WEEKS_AT_ONCE + 1):
                paths = self.take(rows)._paths(TOTAL_DRAWS, cover)
                ranked = np.sort(paths.sum(axis=1), axis=1)
                rank = np.clip(np.ceil(levels[:, rows] * TOTAL_DRAWS).astype(np.intp) - 1, 0, TOTAL_DRAWS - 1)
                totals[:, rows] = np.maximum(ranked[np.arange(len(rows)), rank], totals[:, rows])
        return totals if np.ndim(probability) > 1 else totals[0]

    def sample(self, draws: int, weeks: int) -> FloatArray:
        """Series x draws x weeks of float32 paths. Series share their random numbers, so paths do not add up."""
        return self._paths(draws, weeks).transpose(0, 2, 1)

    def _paths(self, draws: int, weeks: int) -> FloatArray:
        strata, which = np.unique(self.stratum, return_inverse=True)
        tails = np.empty((len(strata), weeks, draws))
        for place, stratum in enumerate(strata):
            dependence = (float(part[stratum]) for part in (self.shapes.lasting, self.shapes.fading, self.shapes.drift))
            tails[place] = _tails(*dependence, draws, weeks)
        on_sale = self.on_sale[:, None]
        paths = self._invert(tails, which, self.p_demand / np.maximum(on_sale, 1e-100), np.float32)
        doubtful = np.flatnonzero(self.on_sale < 1)
        paths[doubtful] *= (_uniform_points(draws, weeks)[0] < on_sale[doubtful])[:, None]
        return paths

    def _invert(self, tails: FloatArray, which: IntArray, chance: FloatArray, dtype: type) -> FloatArray:
        weeks = tails.shape[1]
        if weeks > self.mean.shape[1]:
            raise ValueError(f"{weeks} weeks are asked of a forecast for {self.mean.shape[1]}")
        found: FloatArray = np.empty((len(chance), weeks, tails.shape[2]), dtype)
        _look_up(tails, which, plain(chance[:, :weeks], np.float64), *self._sizes(weeks), found)
        return found

    def _mean_size(self) -> FloatArray:
        return _mean_sizes(*self._sizes(self.size.shape[1]))

    def _sizes(self, weeks: int) -> tuple[FloatArray, FloatArray, BoolArray, IntArray, FloatArray]:
        """The distributions of sizes, as the kernels take them."""
        size, spread = continuous_size(self.size[:, :weeks], self.spread[:, :weeks], self.whole[:, None])
        place = np.interp(np.log(spread), np.log(SPREADS), np.arange(len(SPREADS)))
        sizes = plain(self.shapes.sizes, np.float32)
        return plain(size, np.float64), place, plain(self.whole, bool), plain(self.stratum, np.int64), sizes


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
def _tails(lasting: float, fading: float, drift: float, draws: int, weeks: int) -> FloatArray:
    """Weeks x draws of -log(1 - u). Each week's u are evenly spaced, and ordered as a Gaussian copula's."""
    week = np.arange(weeks)
    lags = np.abs(week[:, None] - week)
    covariance = np.where(lags == 0, 1, lasting + fading * FADE ** (lags - 1.0)) + drift * np.minimum(
        week[:, None], week
    )
    normal = np.linalg.cholesky(covariance) @ ndtri(_uniform_points(draws, weeks)[1 : weeks + 1])
    return -np.log1p(-(normal.argsort(axis=1).argsort(axis=1) + 0.5) / draws)


def _uniform_points(draws: int, weeks: int) -> FloatArray:
    """Dimensions x draws. A fixed number of dimensions keeps the first weeks the same however many are asked for."""
    return _sobol(draws, max(weeks + 1, 128))


@lru_cache(maxsize=16)
def _sobol(draws: int, dimensions: int) -> FloatArray:
    # Great Expectations has imported `scipy.stats` there already.
    return aside(_draw_sobol, draws, dimensions)


def _draw_sobol(draws: int, dimensions: int) -> FloatArray:
    from scipy.stats import qmc

    points = qmc.Sobol(dimensions, rng=0).random_base2(max(draws - 1, 0).bit_length())[:draws]
    return np.clip(points.T, 1e-9, 1 - 1e-9)


@kernel
def _fill_curve(table: FloatArray, place: float, size: float, curve: FloatArray) -> None:
    """A size's quantiles at `DEPTHS`, and the last again."""
    lower = min(int(place), len(table) - 2)
    share = place - lower
    for i in range(len(DEPTHS)):
        curve[i] = min(size * ((1 - share) * table[lower, i] + share * table[lower + 1, i]), LARGEST)
    curve[-1] = curve[-2]


@kernel
def _mean_sizes(
    size: FloatArray, place: FloatArray, whole: BoolArray, stratum: IntArray, sizes: FloatArray
) -> FloatArray:
    """The mean of a size is the area under its chance of being passed: a sum over whole units, else an integral."""
    found, curve = np.empty(size.shape), np.empty(len(DEPTHS) + 1)
    beyond = np.exp(-((DEPTHS + DEPTH_STEP / 2) ** 2))
    for row in range(len(size)):
        for week in range(size.shape[1]):
            _fill_curve(sizes[stratum[row]], place[row, week], size[row, week], curve)
            total = max(np.ceil(curve[0]), 1.0) if whole[row] else curve[0]
            for i in range(len(DEPTHS) - 1):
                low, high = curve[i], curve[i + 1]
                if not whole[row]:
                    total += (high - low) * beyond[i]
                elif high > 1:
                    total += (np.ceil(high) - max(np.ceil(low), 1.0)) * beyond[i]
            found[row, week] = total
    return found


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
            _fill_curve(table, place[row, week], size[row, week], curve)
            log_chance = np.log(chance[row, week])
            tail, values = tails[which[row], week], found[row, week]
            for draw in range(len(values)):
                beyond = tail[draw] + log_chance
                depth = min(np.sqrt(max(beyond, 0.0)) * (1 / DEPTH_STEP), depths - 1.0)
                # Unsigned indices spare the check for negative ones.
                at = np.uint32(depth)
                value = curve[at] + (depth - at) * (curve[at + np.uint32(1)] - curve[at])
                value = max(np.ceil(value), 1.0) if rounds else value
                values[draw] = value if beyond > 0 else 0.0
