"""The weights of LightGBM and the local forecasts, from their errors out of sample."""

import numpy as np

from aid_core.domain.arrays import FloatArray
from aid_core.forecast.rolling.feature_table import ACTIVITIES, DORMANT, INTERRUPTED, FeatureTable

# In the order of `feature_table.LOCAL`, then LightGBM.
DEFAULT = np.array([0.03, 0.07, 0.08, 0.1, 0.05, 0.04, 0.03, 0.02, 0.04, 0.04, 0.5])
# Weights are fitted around these weeks ahead, and change gradually between them.
KNOTS = np.array([1.5, 5, 14])
# The scaled error that it costs to move a whole weight away from its prior.
PANEL_PRIOR, STRATUM_PRIOR = 10.0, 20.0
ROUNDS, LEAST_ERROR = 4, 0.05
# Scaled errors reward forecasts that are too low, so a blend must add up to this share of the demand that came.
LEAST_TOTAL, FIRMNESS, FEW_ROWS = 0.9, 20.0, 1000


def blend(table: FeatureTable, members: FloatArray, weights: FloatArray) -> FloatArray:
    """Each row's weighted mean of the members."""
    shares = np.maximum(
        1 - np.abs(_among_knots(np.arange(1, table.ahead.max(initial=1) + 1))[:, None] - np.arange(len(KNOTS))), 0
    )
    by_week = np.einsum("hk,kam->ham", shares, weights)
    return np.maximum((members * by_week[table.ahead - 1, table.activity]).sum(axis=1), 1e-9)


def fit_weights(table: FeatureTable, members: FloatArray) -> FloatArray:
    """`KNOTS` x activities x members: weights that are not negative and sum to 1, each drawn toward the panel's.

    They minimise the sum of root mean squared scaled errors over pairs of weeks, by reweighted least squares.
    Dormant series are excused from `LEAST_TOTAL`: their rare revivals are no reason to stock them all.
    """
    forecasts = members / table.noise[:, None]
    errors = forecasts - (table.actual / table.noise)[:, None]
    due = LEAST_TOTAL * table.winsorised(members @ DEFAULT) / table.noise * (table.activity < DORMANT)
    keys = np.stack([table.series, table.origin, (table.ahead - 1) // 2])
    pair = np.cumsum(np.diff(keys, axis=1, prepend=-1).any(axis=0)) - 1
    knot = np.rint(_among_knots(table.ahead)).astype(np.intp)
    weights = np.tile(DEFAULT, (len(KNOTS), ACTIVITIES, 1))
    for _ in range(ROUNDS):
        squares = np.bincount(pair, (errors * weights[knot, table.activity]).sum(axis=1) ** 2) / np.bincount(pair)
        scaled = errors / np.sqrt(np.maximum(np.sqrt(squares), LEAST_ERROR))[pair, None]
        overall = DEFAULT
        for one in range(len(KNOTS)):
            weights[one] = overall = _weights(
                scaled[(knot == one) & (table.activity != INTERRUPTED)], overall, PANEL_PRIOR
            )
            for activity in np.unique(table.activity[knot == one]):
                rows = (knot == one) & (table.activity == activity)
                weights[one, activity] = _stratum_weights(
                    scaled[rows], overall, forecasts[rows].sum(axis=0), due[rows].sum()
                )
    return weights


def _among_knots(ahead: np.ndarray) -> FloatArray:
    return np.interp(np.log(ahead), np.log(KNOTS), np.arange(len(KNOTS)))


def _stratum_weights(errors: FloatArray, overall: FloatArray, totals: FloatArray, due: float) -> FloatArray:
    """The best weights with which the members' `totals` reach what is `due`, or come as near as they can."""
    weights, excess = _weights(errors, overall, STRATUM_PRIOR), totals - min(due, totals.max())
    if excess @ weights >= 0:
        return weights
    # The shortfall of a few rows is mostly chance.
    firmness = FIRMNESS * np.sqrt(len(errors)) / (len(errors) + FEW_ROWS)
    return _weights(np.vstack([errors, firmness * excess]), overall, STRATUM_PRIOR)


def _weights(errors: FloatArray, prior: FloatArray, strength: float) -> FloatArray:
    """Minimise |errors w|^2 + strength |w - prior|^2; a heavy last equation holds the sum."""
    from scipy.optimize import nnls

    squares, axes = np.linalg.eigh(errors.T @ errors)
    lengths = np.sqrt(np.maximum(squares, 0) + strength)
    heavy = 100 * lengths[-1]
    system = np.vstack([(axes * lengths).T, np.full(len(prior), heavy)])
    weights = nnls(system, np.append(strength * (prior @ axes) / lengths, heavy), maxiter=1000)[0]
    return weights / weights.sum()
