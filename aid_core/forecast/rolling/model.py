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
# The share of occurrence x size in the final mean. The blend has the rest.
MIXTURE_SHARE = 0.5


@dataclass(frozen=True)
class Mixture:
    """Models of occurrence and of size, which start from the blend's mean."""

    occurrence: Booster
    size: Booster

    def estimate(self, table: Table, blend: FloatArray, features: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The final mean, and the chance of demand that goes with it."""
        odds, log_size = _mixture_start(table, blend)
        chance = expit(odds + self.occurrence.correction(features))
        product = chance * np.exp(log_size + self.size.correction(features))
        mean = MIXTURE_SHARE * product + (1 - MIXTURE_SHARE) * blend
        return mean, feasible_chance(_moved(chance, mean / product), mean * table.scale, table.whole)


@dataclass(frozen=True)
class Errors:
    """What the errors of a mean model out of sample have taught."""

    weights: FloatArray
    mixture: Mixture
    spread: Booster
    shapes: Shapes


def strata(table: Table, category: IntArray) -> IntArray:
    """Each row's stratum, given each series' category."""
    return category[table.series] * (len(CHANCE_BANDS) + 1) + np.searchsorted(CHANCE_BANDS, table.chance)


def fit_mean(table: Table, labels: list[int]) -> Booster:
    """LightGBM's correction to the local forecasts. Rows count as they do in a scaled error."""
    target = np.minimum(table.actual, table.start + LARGEST_ERROR * table.noise)
    return boost(boosters.MEAN, table.features, target, np.log(table.start), 1 / table.noise, labels)


def members(table: Table, booster: Booster) -> FloatArray:
    """Rows x forecasts to blend."""
    return np.column_stack([table.local, table.start * np.exp(booster.correction(table.features))])


def fit_errors(table: Table, forecasts: FloatArray, category: IntArray) -> Errors:
    """Learn from `forecasts`, the `members` of a model that did not see these rows."""
    stratum, sold = strata(table, category), table.actual > 0
    weights = fit_weights(forecasts, table.actual, table.noise, stratum, STRATA)
    blend = (forecasts * weights[stratum]).sum(axis=1)
    features, (odds, log_size) = _with_blend(table, blend), _mixture_start(table, blend)
    sizes = np.minimum(table.actual, np.exp(log_size) + LARGEST_ERROR * table.noise)
    mixture = Mixture(
        boost(boosters.OCCURRENCE, features, sold, odds),
        boost(boosters.SIZE, features[sold], sizes[sold], log_size[sold], 1 / table.noise[sold]),
    )
    mean, chance = mixture.estimate(table, blend, features)
    squares = np.clip((table.actual * chance / mean - 1) ** 2, 1e-6, LARGEST_SQUARE)
    spread = boost(boosters.SPREAD, features[sold], squares[sold], _spread_start(table)[sold])
    shapes = fit_shapes(table, mean, chance, _spread(table, spread, features), stratum, STRATA)
    return Errors(weights, mixture, spread, shapes)


def predict(table: Table, booster: Booster, errors: Errors, stratum: IntArray) -> FloatArray:
    """The mean in units, the chance of demand and the spread of sizes, stacked."""
    blend = (members(table, booster) * errors.weights[stratum]).sum(axis=1)
    features = _with_blend(table, blend)
    mean, chance = errors.mixture.estimate(table, blend, features)
    return np.stack([mean * table.scale, chance, _spread(table, errors.spread, features)])


def _with_blend(table: Table, blend: FloatArray) -> FloatArray:
    extra = np.column_stack([blend, np.log(blend * table.scale + 1e-30)]).astype(np.float32)
    return np.hstack([table.features, extra])


def _moved(chance: FloatArray, factor: FloatArray) -> FloatArray:
    """The chance when the mean moves by `factor`: a rare sale comes more often, and a weekly one is larger."""
    return np.clip(-np.expm1(np.log1p(-np.clip(chance, 1e-4, 0.999)) * factor), 1e-4, 0.999)


def _mixture_start(table: Table, blend: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The log odds of demand, and the log of its size."""
    size = np.maximum(table.size, 1e-6)
    chance = _moved(table.chance, blend / (np.maximum(table.chance, 1e-4) * size))
    return logit(chance), np.log(size) + chance * np.log(np.maximum(blend, 1e-9) / (chance * size))


def _spread_start(table: Table) -> FloatArray:
    return np.log(table.spread + 1e-5)


def _spread(table: Table, booster: Booster, features: FloatArray) -> FloatArray:
    return np.exp((_spread_start(table) + booster.correction(features)) / 2)
