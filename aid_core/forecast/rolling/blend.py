"""The weights of LightGBM and the local forecasts, from their errors out of sample."""

import numpy as np
from scipy.optimize import nnls

from aid_core.arrays import FloatArray, IntArray

# In the order of `table.LOCAL`, then LightGBM.
DEFAULT = np.array([0.03, 0.07, 0.1, 0.1, 0.05, 0.05, 0.03, 0.02, 0.05, 0.5])
# The squared scaled error that it costs to move a whole weight away from its prior.
PANEL_PRIOR, STRATUM_PRIOR = 10.0, 100.0


def fit_weights(
    members: FloatArray, actual: FloatArray, noise: FloatArray, stratum: IntArray, strata: int
) -> FloatArray:
    """Strata x members: weights that are not negative and sum to 1, each stratum's drawn toward the panel's."""
    errors = (members - actual[:, None]) / noise[:, None]
    # As in Huber's loss, a wild week counts in proportion to its error rather than to its square.
    errors /= np.sqrt(np.maximum(np.abs(errors @ DEFAULT), 1))[:, None]
    overall = _weights(errors, DEFAULT, PANEL_PRIOR)
    return np.stack([_weights(errors[stratum == one], overall, STRATUM_PRIOR) for one in range(strata)])


def _weights(errors: FloatArray, prior: FloatArray, strength: float) -> FloatArray:
    """Minimise |errors w|^2 + strength |w - prior|^2; a heavy last equation holds the sum."""
    gram = errors.T @ errors + strength * np.eye(len(prior))
    root, heavy = np.linalg.cholesky(gram), 100 * np.sqrt(gram.trace())
    system = np.vstack([root.T, np.full(len(prior), heavy)])
    weights = nnls(system, np.append(np.linalg.solve(root, strength * prior), heavy))[0]
    return weights / weights.sum()
