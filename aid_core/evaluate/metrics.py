"""Scores of forecasts. Arrays are series x periods, and a period whose actual is NaN is left out."""

import numpy as np

from aid_core.domain.arrays import FloatArray


def rmsse(history: FloatArray, actual: FloatArray, forecast: FloatArray) -> FloatArray:
    """For each series, the root mean squared error over that of its first differences since its first sale.

    It is NaN where nothing can be scored or the history never changes.

    >>> rmsse(np.array([[0.0, 1, 3, 1]]), np.array([[4.0, np.nan]]), np.array([[3.0, 9]]))
    array([0.5])
    """
    squared_error = _mean_where_scored(actual, (actual - forecast) ** 2)
    return np.sqrt(ratio(squared_error, row_means(_steps(history) ** 2)))


def scaled_pinball(history: FloatArray, actual: FloatArray, quantile: FloatArray, probability: float) -> FloatArray:
    """For each series, the mean pinball loss over its mean absolute first difference since its first sale."""
    excess = actual - quantile
    loss = _mean_where_scored(actual, np.maximum(probability * excess, (probability - 1) * excess))
    return ratio(loss, row_means(np.abs(_steps(history))))


def calibration_gap(actual: FloatArray, quantile: FloatArray, probability: float) -> float:
    """How far `probability` lies outside the shares of outcomes below, and at or below, the quantile.

    Counts make the two shares differ, and any probability between them is met as well as whole units allow.
    """
    actual, quantile = np.broadcast_arrays(actual, quantile)
    known = ~np.isnan(actual)
    if not known.any():
        return float("nan")
    below, covered = (actual < quantile)[known].mean(), (actual <= quantile)[known].mean()
    return float(max(below - probability, probability - covered, 0))


def row_means(values: FloatArray) -> FloatArray:
    """Each row's mean without its NaNs; NaN for a row of nothing else."""
    return ratio(np.nansum(values, axis=-1), np.sum(~np.isnan(values), axis=-1, dtype=np.float64))


def ratio(numerator: FloatArray, denominator: FloatArray) -> FloatArray:
    """The quotient, or NaN where it is not finite."""
    with np.errstate(all="ignore"):
        quotient = numerator / denominator
    return np.where(np.isfinite(quotient), quotient, np.nan)


def _mean_where_scored(actual: FloatArray, loss: FloatArray) -> FloatArray:
    # Only a missing actual excuses a period: a missing forecast spoils the score.
    scored = ~np.isnan(actual)
    return ratio(np.where(scored, loss, 0).sum(axis=-1), scored.sum(axis=-1, dtype=np.float64))


def _steps(history: FloatArray) -> FloatArray:
    launched = np.logical_or.accumulate(history > 0, axis=-1)
    return np.diff(np.where(launched, history, np.nan), axis=-1)
