"""From rows of features to a mean, a chance of demand and a spread of sizes."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from aid_core.arrays import FloatArray, IntArray
from aid_core.forecast.rolling import boosters
from aid_core.forecast.rolling.blend import fit_weights
from aid_core.forecast.rolling.boosters import Booster, boost
from aid_core.forecast.rolling.calibration import fit_shapes
from aid_core.forecast.rolling.demand import Shapes, feasible_chance
from aid_core.forecast.rolling.table import Table
from aid_core.identify.categories import CATEGORIES

# A stratum is a demand category and a band of the chance of a sale.
CHANCE_BANDS = np.array([0.3, 0.7])
STRATA = len(CATEGORIES) * (len(CHANCE_BANDS) + 1)
# In training, an outcome is cut to this many usual changes above the start, and a size's squared error to this.
LARGEST_ERROR, LARGEST_SQUARE = 8.0, 30.0


@dataclass(frozen=True)
class Errors:
    """What the errors of a mean model out of sample have taught."""

    weights: FloatArray
    occurrence: Booster
    spread: Booster
    shapes: Shapes


def strata(table: Table, category: IntArray) -> IntArray:
    """Each row's stratum, given each series' category."""
    return category[table.series] * (len(CHANCE_BANDS) + 1) + np.searchsorted(CHANCE_BANDS, table.chance)


def fit_mean(table: Table, labels: list[int]) -> Booster:
    """LightGBM's correction to the local forecasts. Rows count as they do in a scaled error."""
    weight = 1 / table.noise
    target = np.minimum(table.actual, table.start + LARGEST_ERROR * table.noise)
    weight = weight / weight.mean() if len(table) else weight
    return boost(boosters.MEAN, table.features, target, np.log(table.start), weight, labels)


def members(table: Table, booster: Booster) -> FloatArray:
    """Rows x forecasts to blend."""
    return np.column_stack([table.local, table.start * np.exp(booster.correction(table.features))])


def fit_errors(table: Table, forecasts: FloatArray, category: IntArray) -> Errors:
    """Learn from `forecasts`, the `members` of a model that did not see these rows."""
    stratum = strata(table, category)
    weights = fit_weights(forecasts, table.actual, table.noise, stratum, STRATA)
    mean = (forecasts * weights[stratum]).sum(axis=1)
    features, sold = _with_mean(table, mean), table.actual > 0
    occurrence = boost(boosters.OCCURRENCE, features, sold, _start_odds(table, mean), None, [])
    chance = _chance(table, mean, occurrence, features)
    squares = (table.actual * chance / np.maximum(mean, 1e-9) - 1) ** 2
    target, start = np.clip(squares[sold], 1e-6, LARGEST_SQUARE), _start_spread(table)[sold]
    spread = boost(boosters.SPREAD, features[sold], target, start, None, [])
    shapes = fit_shapes(table, mean, chance, _spread(table, spread, features), stratum, STRATA)
    return Errors(weights, occurrence, spread, shapes)


def predict(table: Table, booster: Booster, errors: Errors, stratum: IntArray) -> FloatArray:
    """The mean in units, the chance of demand and the spread of sizes, stacked."""
    mean = (members(table, booster) * errors.weights[stratum]).sum(axis=1)
    features = _with_mean(table, mean)
    chance = _chance(table, mean, errors.occurrence, features)
    return np.stack([mean * table.scale, chance, _spread(table, errors.spread, features)])


def _with_mean(table: Table, mean: FloatArray) -> FloatArray:
    extra = np.column_stack([mean, np.log(mean * table.scale + 1e-30)]).astype(np.float32)
    return np.hstack([table.features, extra])


def _start_odds(table: Table, mean: FloatArray) -> FloatArray:
    """The local chance, moved with the mean: a rare sale comes more often, and a weekly one is larger."""
    chance = np.clip(table.chance, 1e-4, 0.999)
    moved = -np.expm1(np.log1p(-chance) * mean / np.maximum(chance * table.size, 1e-9))
    return logit(np.clip(moved, 1e-4, 0.999))


def _start_spread(table: Table) -> FloatArray:
    return np.log(table.spread + 1e-5)


def _chance(table: Table, mean: FloatArray, booster: Booster, features: FloatArray) -> FloatArray:
    chance = expit(_start_odds(table, mean) + booster.correction(features))
    return feasible_chance(chance, mean * table.scale, table.whole)


def _spread(table: Table, booster: Booster, features: FloatArray) -> FloatArray:
    return np.exp((_start_spread(table) + booster.correction(features)) / 2)
