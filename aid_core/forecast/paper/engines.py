"""The three ways from features to a prediction. Each is an executor's task, and one model serves all series."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from aid_core.domain.arrays import FloatArray
from aid_core.settings.method import Engine

TREES = 100
# A smoothed probability of 0 or 1 has no log odds.
SUREST = 1e-3
LIGHTGBM = {"seed": 0, "deterministic": True, "force_row_wise": True, "num_threads": 1, "verbosity": -1}
SIZES = {"objective": "regression"}
# Near a probability of 0 or 1 the loss is almost flat, and an unbounded Newton step flies off to the other extreme.
OCCURRENCE = {"objective": "binary", "max_delta_step": 1.0}


@dataclass(frozen=True)
class Dataset:
    """What to learn and what to predict. The first feature is the target's smoothed series.

    Attributes:
        features: Observations x features.
        target: One value for each observation.
        wanted: Rows of features to predict for.
        binary: Whether the target is occurrence, whose prediction is a probability.
        scale: For each observation, its series' standard deviation.
        wanted_scale: The same for each wanted row.
    """

    features: FloatArray
    target: FloatArray
    wanted: FloatArray
    binary: bool
    scale: FloatArray
    wanted_scale: FloatArray


def predict(engine: Engine, dataset: Dataset) -> FloatArray:
    """A prediction for each wanted row: never negative, and a probability at most one."""
    # A model cannot be fitted to fewer observations than it has coefficients, nor to a target that never varies.
    learnable = len(dataset.target) > dataset.features.shape[1] + 1 and np.ptp(dataset.target) > 0
    prediction = ENGINES[engine if learnable else "smoothed"](dataset)
    return np.clip(prediction, 0, 1 if dataset.binary else None)


def _smoothed(dataset: Dataset) -> FloatArray:
    return dataset.wanted[:, 0]


def _regression(dataset: Dataset) -> FloatArray:
    """Least squares. Occurrence is linear in its smoothed probability, as it is in AID's own models."""
    from statsmodels.regression.linear_model import OLS

    used = _independent(dataset.features)
    design = np.column_stack([np.ones(len(dataset.target)), dataset.features[:, used]])
    coefficients = OLS(dataset.target, design).fit().params
    # Summed by NumPy, since the last digits of a BLAS product depend on its threads.
    return coefficients[0] + (dataset.wanted[:, used] * coefficients[1:]).sum(axis=1)


def _independent(features: FloatArray) -> list[int]:
    """The columns that say something new: not a constant, such as the dummy of stockouts that never happened."""
    used: list[int] = []
    for column in np.flatnonzero(np.ptp(features, axis=0) > 1e-6 * np.abs(features).max(axis=0)).tolist():
        correlations = np.atleast_2d(np.corrcoef(features[:, [*used, column]], rowvar=False))
        if np.linalg.matrix_rank(correlations, tol=1e-9) > len(used):
            used.append(column)
    return used


def _lightgbm(dataset: Dataset) -> FloatArray:
    """LightGBM's default trees, boosted from the smoothed series: in log odds, or in each series' standard deviations.

    Trees alone are steps: they would give one forecast to every series too large or too rare for a leaf of its own.
    In units, a large series' errors would be added to the small ones that share its leaf.
    """
    smooth, wanted_smooth = dataset.features[:, 0], dataset.wanted[:, 0]
    if dataset.binary:
        start, wanted_start = (logit(np.clip(p, SUREST, 1 - SUREST)) for p in (smooth, wanted_smooth))
        return expit(wanted_start + _boost(dataset, OCCURRENCE, dataset.target, start))
    residual = (dataset.target - smooth) / np.where(dataset.scale > 0, dataset.scale, np.inf)
    return wanted_smooth + dataset.wanted_scale * _boost(dataset, SIZES, residual, None)


def _boost(
    dataset: Dataset, objective: Mapping[str, object], target: FloatArray, start: FloatArray | None
) -> FloatArray:
    import lightgbm

    options = {**LIGHTGBM, **objective, "feature_pre_filter": False}
    model = lightgbm.train(options, lightgbm.Dataset(dataset.features, target, init_score=start), TREES)
    return np.asarray(model.predict(dataset.wanted, raw_score=True, num_threads=1))


ENGINES: dict[Engine, Callable[[Dataset], FloatArray]] = {
    "lightgbm": _lightgbm,
    "regression": _regression,
    "smoothed": _smoothed,
}
