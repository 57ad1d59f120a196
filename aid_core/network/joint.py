"""Paths of demand that add up across an item's locations.

Series share their random numbers, so their own paths rise and fall as one. Here each series keeps a share of its
draws in step, its *loading*, and has the others shuffled. Two series then correlate by the product of their loadings.
"""

from functools import lru_cache

import numpy as np
import pandas as pd

from aid_core.domain.arrays import FloatArray, IntArray
from aid_core.domain.panel import Panel
from aid_core.forecast.result import Demand, Forecast
from aid_core.forecast.totals import past_forecasts, shared_variance
from aid_core.inventory.paths import DRAWS, draw


def shared_error(forecast: Forecast, panel: Panel, weeks: int) -> float:
    """The relative standard deviation of the error that an item's locations share, over so many weeks ahead."""
    item = pd.factorize(panel.keys["item"])[0]
    return float(np.sqrt(shared_variance(past_forecasts(forecast, panel), item, weeks).mean()))


def joint_paths(demand: Demand, place: IntArray, shared: float) -> FloatArray:
    """Weeks x series x draws. `place` is a number that no two locations of one item have in common."""
    paths = draw(demand, demand.mean.shape[1])
    spread = np.sqrt(paths[:, :, : DRAWS // 4].var(axis=2).sum(axis=0))
    loading = np.minimum(shared * np.sqrt((demand.mean**2).sum(axis=1)) / np.maximum(spread, 1e-30), 1)
    turn, other = np.stack([_shuffles(one) for one in place.tolist()], axis=1)
    kept = np.round(loading * DRAWS).astype(np.intp)[:, None]
    # The draws come in `turn`. The first so many stay, and the rest are put in the `other` order.
    moved = np.take_along_axis(turn, np.argsort(np.where(np.arange(DRAWS) < kept, -1, other), 1, "stable"), axis=1)
    index = np.empty_like(turn)
    np.put_along_axis(index, turn, moved, axis=1)
    flat = index + DRAWS * np.arange(len(place))[:, None]
    return paths.reshape(len(paths), -1).take(flat, axis=1)


@lru_cache(maxsize=4096)
def _shuffles(place: int) -> IntArray:
    random = np.random.default_rng(place)
    return np.array([random.permutation(DRAWS), random.permutation(DRAWS)], np.int16)
