"""From rows of features to a mean, a chance of demand and a spread of sizes."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from aid_core.domain.arrays import FloatArray, IntArray
from aid_core.forecast.rolling import boosters
from aid_core.forecast.rolling.blend import fit_weights
from aid_core.forecast.rolling.boosters import Booster, boost
from aid_core.forecast.rolling.calibration import fit_shapes
from aid_core.forecast.rolling.demand import Shapes, moved
from aid_core.forecast.rolling.feature_table import DORMANT, FeatureTable
from aid_core.identify.categories import CATEGORIES

# A stratum is a demand category and an activity.
STRATA = len(CATEGORIES) * (DORMANT + 1)
# For learning, a size's squared relative error is cut to this.
LARGEST_SQUARE = 30.0
# With a history this long, half of a shock common to the panel is ignored.
FEW_WEEKS = 40
RAREST = 0.003
# By activity, how far occurrence times size follows the blend, which leans low where sales are rare.
PULL = np.array([0.5, 0.75, 1, 0])


@dataclass(frozen=True)
class Mixture:
    """Models of occurrence and of size, which start from the blend's mean."""

    occurrence: Booster
    size: Booster

    def estimate(self, table: FeatureTable, mean: FloatArray, features: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The chance of demand and its size. Their product is drawn toward the mean."""
        odds, log_size = _mixture_start(table, mean)
        chance = expit(odds + self.occurrence.correction(features))
        product = chance * np.exp(log_size + self.size.correction(features))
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


def strata(table: FeatureTable, category: IntArray) -> IntArray:
    """Each row's stratum, given each series' category."""
    return category[table.series] * (DORMANT + 1) + table.activity


def fit_mean(table: FeatureTable, labels: list[int]) -> Booster:
    """LightGBM's correction to the local forecasts. Rows count as they do in a scaled error."""
    start = _shocked(table, table.start)
    return boost(boosters.MEAN, table.features, table.winsorised(start), np.log(start), 1 / table.noise, labels)


def members(table: FeatureTable, booster: Booster) -> FloatArray:
    """Rows x forecasts to blend."""
    return np.column_stack([table.local, table.start * np.exp(booster.correction(table.features))])


def fit_calibration(table: FeatureTable, forecasts: FloatArray, category: IntArray) -> Calibration:
    """Learn from `forecasts`, the `members` of a model that did not see these rows."""
    stratum, sold = strata(table, category), table.actual > 0
    weights = fit_weights(table, np.column_stack([_shocked(table, one) for one in forecasts.T]), stratum, STRATA)
    mean = _blend(forecasts, weights[stratum])
    features, (odds, log_size) = _with_mean(table, mean), _mixture_start(table, _shocked(table, mean))
    sizes = table.winsorised(np.exp(log_size))
    mixture = Mixture(
        boost(boosters.OCCURRENCE, features, sold, odds),
        boost(boosters.SIZE, features[sold], sizes[sold], log_size[sold], 1 / table.noise[sold]),
    )
    chance, size = mixture.estimate(table, mean, features)
    squares = np.clip((table.actual / size - 1) ** 2, 1e-6, LARGEST_SQUARE)
    spread = boost(boosters.SPREAD, features[sold], squares[sold], _spread_start(table)[sold])
    shapes = fit_shapes(table, chance, size, _spread(table, spread, features), stratum, STRATA)
    return Calibration(weights, mixture, spread, shapes)


def predict(table: FeatureTable, booster: Booster, calibration: Calibration, stratum: IntArray) -> FloatArray:
    """The mean, the chance of demand, its size and the spread of that, stacked. Amounts are in units."""
    mean = _blend(members(table, booster), calibration.weights[stratum])
    features = _with_mean(table, mean)
    chance, size = calibration.mixture.estimate(table, mean, features)
    sells = table.scale > 0
    return np.stack(
        [mean * table.scale, chance * sells, size * table.scale, _spread(table, calibration.spread, features)]
    )


def _blend(forecasts: FloatArray, weights: FloatArray) -> FloatArray:
    return np.maximum((forecasts * weights).sum(axis=1), 1e-9)


def _shocked(table: FeatureTable, forecast: FloatArray) -> FloatArray:
    """The forecast, times the factor by which all series together missed its week, as far as that is to be ignored.

    However many series there are, a few weeks are a few observations of the whole panel's ups and downs. A model that
    starts from here does not learn them as a rule. With a long history, it is left to learn what it can.
    """
    if not len(table):
        return forecast
    cell = table.origin * (table.ahead.max() + 1) + table.ahead
    came, due = (np.bincount(cell, amount / table.noise) + 10 for amount in (table.winsorised(forecast), forecast))
    return forecast * (came / due)[cell] ** (1 / (1 + (table.origin.max() / FEW_WEEKS) ** 2))


def _with_mean(table: FeatureTable, mean: FloatArray) -> FloatArray:
    extra = np.column_stack([mean, np.log(mean * table.scale + 1e-30)]).astype(np.float32)
    return np.hstack([table.features, extra])


def _mixture_start(table: FeatureTable, mean: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The log odds of demand, and the log of its size."""
    size, local = np.maximum(table.size, 1e-6), np.maximum(table.chance, RAREST)
    chance = np.maximum(moved(local, mean / (local * size)), RAREST)
    return logit(chance), np.log(size) + chance * np.log(mean / (chance * size))


def _spread_start(table: FeatureTable) -> FloatArray:
    return np.log(table.spread + 1e-5)


def _spread(table: FeatureTable, booster: Booster, features: FloatArray) -> FloatArray:
    return np.exp((_spread_start(table) + booster.correction(features)) / 2)
