"""From rows of features to a mean, a chance of demand and a spread of sizes."""

import operator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import expit, logit

from aid_core.compute.executor import Executor
from aid_core.domain.arrays import FloatArray
from aid_core.domain.periods import Grain
from aid_core.forecast.rolling import boosters
from aid_core.forecast.rolling.blend import blend, fit_weights
from aid_core.forecast.rolling.boosters import Booster, boost
from aid_core.forecast.rolling.calibration import fit_shapes
from aid_core.forecast.rolling.demand import HurdleDemand, Shapes, moved
from aid_core.forecast.rolling.dependence import covering_totals
from aid_core.forecast.rolling.feature_table import DORMANT, INTERRUPTED, LOCAL, STEADY, FeatureTable
from aid_core.forecast.rolling.memory import MEMORIES

# For learning, a size's squared relative error is cut to this.
LARGEST_SQUARE = 30.0
RAREST = 0.003
# After so many interrupted series, the models are half trusted over the life table.
PRECEDENTS = 30
# By activity, how far occurrence times size follows the blend, which leans low where sales are rare.
PULL = np.array([0.5, 0.75, 1, 0, 0])
# Unless sales are steady, sizes move by at most 1 + their squared spread, to this power. More lowers the error of the
# mean, at the cost of the highest quantiles.
SIZE_FREEDOM = 1.5


@dataclass(frozen=True)
class Mixture:
    """Models of occurrence and of size, which start from the blend's mean.

    Attributes:
        precedents: How many series' interruptions they learned from. The many rows of one all tell the same.
    """

    occurrence: Booster
    size: Booster
    precedents: int

    def estimate(self, table: FeatureTable, mean: FloatArray, features: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The chance of demand and its size. Their product is drawn toward the mean."""
        odds, log_size = _mixture_start(table, mean)
        trust = np.where(table.activity == INTERRUPTED, self.precedents / (self.precedents + PRECEDENTS), 1)
        chance = expit(odds + trust * self.occurrence.correction(features))
        product = chance * np.exp(log_size + trust * self.size.correction(features))
        factor = (mean / product) ** PULL[table.activity]
        chance = moved(chance, factor)
        return chance, product * factor / chance


@dataclass(frozen=True)
class Calibration:
    """What the errors of a mean model out of sample have taught."""

    weights: FloatArray
    mixture: Mixture
    spread: Booster
    shapes: Shapes


def fit_mean(table: FeatureTable, labels: list[int], power: float) -> Booster:
    """LightGBM's correction to the local forecasts. Rows count as they do in a scaled error."""
    start = _shocked(table, table.start)
    recipe = boosters.MEAN | {"tweedie_variance_power": power}
    return boost(recipe, table.features, table.winsorised(start), np.log(start), 1 / table.noise, labels)


def members(table: FeatureTable, booster: Booster) -> FloatArray:
    """Rows x forecasts to blend."""
    return np.column_stack([table.local, table.start * np.exp(booster.correction(table.features))])


def blended(table: FeatureTable, booster: Booster, weights: FloatArray) -> FloatArray:
    """Each row's mean, in multiples of its scale."""
    return blend(table, members(table, booster), weights)


def fit_calibration(
    table: FeatureTable, forecasts: FloatArray, period: Grain, executor: Executor
) -> tuple[Calibration, FloatArray]:
    """Learn from `forecasts`, the `members` of models that did not see these rows. Also give the rows' means."""
    sold = table.actual > 0
    weights = fit_weights(table, np.column_stack([_shocked(table, one) for one in forecasts.T]))
    mean = blend(table, forecasts, weights)
    features, (odds, log_size) = _with_mean(table, mean), _mixture_start(table, _shocked(table, mean))
    sizes = table.winsorised(np.exp(log_size))
    fits = [
        partial(boost, boosters.OCCURRENCE, features, sold, odds),
        partial(boost, boosters.SIZE, features[sold], sizes[sold], log_size[sold], 1 / table.noise[sold]),
    ]
    occurrence, size_model = executor.map(operator.call, fits)
    mixture = Mixture(occurrence, size_model, len(np.unique(table.series[table.activity == INTERRUPTED])))
    chance, size = mixture.estimate(table, mean, features)
    squares = np.clip(_deviations(table.actual / size, period), 1e-6, LARGEST_SQUARE)
    spread = boost(boosters.SPREAD, features[sold], squares[sold], _spread_start(table)[sold])
    estimates = np.stack([chance, size * table.scale, _spread(table, spread, features)])
    shapes = fit_shapes(table, estimates)
    demand = _toward_blend(table, estimates, mean, shapes)
    estimates[1] = demand.size[:, 0]
    return Calibration(
        weights, mixture, spread, covering_totals(shapes, table, estimates, MEMORIES[period].short_run)
    ), demand.mean[:, 0]


def predict(table: FeatureTable, booster: Booster, calibration: Calibration) -> FloatArray:
    """The chance of demand, its size in units and the spread of that, stacked."""
    mean = blended(table, booster, calibration.weights)
    features = _with_mean(table, mean)
    chance, size = calibration.mixture.estimate(table, mean, features)
    estimates = np.stack([chance * (table.scale > 0), size * table.scale, _spread(table, calibration.spread, features)])
    estimates[1] = _toward_blend(table, estimates, mean, calibration.shapes).size[:, 0]
    return estimates


def _toward_blend(table: FeatureTable, estimates: FloatArray, mean: FloatArray, shapes: Shapes) -> HurdleDemand:
    """Each row's distribution, as a series of one week, with its sizes scaled toward the blend's `mean`."""
    demand = HurdleDemand.of(estimates[:, :, None], table.whole, table.activity, np.ones(len(table)), shapes)
    own = np.maximum(demand.mean[:, 0], 1e-100)
    # Sizes that hardly vary are known, however seldom they come, so their spread limits how far they move.
    limit = np.where(table.activity == STEADY, LARGEST_SQUARE, (1 + estimates[2] ** 2) ** SIZE_FREEDOM)
    factor = np.clip(mean * table.scale / own, 1 / limit, limit) ** table.reach
    return demand.with_mean_size((factor * own / np.maximum(estimates[0], RAREST**3))[:, None])


def _deviations(ratio: FloatArray, period: Grain) -> FloatArray:
    """Each size's estimate of the squared spread. The gamma's deviance is swayed less by a rare spike than a square."""
    return (ratio - 1) ** 2 if period == "week" else 2 * (ratio - 1 - np.log(np.maximum(ratio, 1e-3)))


def _shocked(table: FeatureTable, forecast: FloatArray) -> FloatArray:
    """The forecast, times the factor by which all series together missed its week.

    However many series there are, a few weeks are a few observations of the whole panel's ups and downs. A model that
    starts from here does not learn them as a rule. Two things are left for it to learn: the week of a holiday or an
    event, and the part of the misses that the forecast's lag behind recent sales foretold, as in a growing chain.
    """
    if not len(table):
        return forecast
    cell = table.shock
    came, due, lately = (
        np.bincount(cell, amount / table.noise) + 10
        for amount in (table.winsorised(forecast), forecast, table.local[:, LOCAL.index("fast")])
    )
    miss, lag, rows = np.log(came / due), np.log(lately / due), np.bincount(cell)
    foreseeable = lag * max(rows @ (miss * lag), 0) / (rows @ lag**2 + 1e-9)
    return forecast * np.where(table.occasion, 1, np.exp(miss - foreseeable)[cell])


def _with_mean(table: FeatureTable, mean: FloatArray) -> FloatArray:
    extra = np.column_stack([mean, np.log(mean * table.scale + 1e-30)]).astype(np.float32)
    return np.hstack([table.features, extra])


def _mixture_start(table: FeatureTable, mean: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The log odds of demand, and the log of its size. A silence starts from its own forecast, not the blend."""
    mean = np.where(table.activity >= DORMANT, table.start, mean)
    size, local = np.maximum(table.size, 1e-6), np.maximum(table.chance, RAREST)
    chance = np.maximum(moved(local, mean / (local * size)), RAREST)
    return logit(chance), np.log(size) + chance * np.log(mean / (chance * size))


def _spread_start(table: FeatureTable) -> FloatArray:
    return np.log(table.spread + 1e-5)


def _spread(table: FeatureTable, booster: Booster, features: FloatArray) -> FloatArray:
    return np.exp((_spread_start(table) + booster.correction(features)) / 2)
