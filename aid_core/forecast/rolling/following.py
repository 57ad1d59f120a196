"""Moves the forecasts of a group that has shifted by the part of the shift that the models have yet to follow."""

from collections.abc import Callable

import numpy as np

from aid_core.domain.arrays import FloatArray
from aid_core.forecast.rolling.demand import moved
from aid_core.forecast.rolling.feature_inputs import FeatureInputs
from aid_core.forecast.rolling.feature_table import DORMANT, FeatureTable, build_table
from aid_core.forecast.rolling.shifts import Shift

MOST_SERIES = 1000
# No forecast moves by more. A step that the models lag further behind is more often a season than a shift.
MOST = 1.35


def follow(
    estimates: FloatArray, shift: Shift, inputs: FeatureInputs, mean_of: Callable[[FeatureTable], FloatArray]
) -> None:
    """Change a stack of `model.predict` in place.

    What the models have followed is their forecast now, over their forecast of the same periods from before the shift.
    """
    some = inputs.take(shift.rows[:: len(shift.rows) // MOST_SERIES + 1])
    series, ahead = np.arange(len(some)), np.tile(np.arange(1, estimates.shape[2] + 1), (len(some), 1))
    then, now = (
        build_table(some, series, np.full(len(some), origin), ahead + inputs.weeks - origin)
        for origin in (shift.since, inputs.weeks)
    )
    counts = (then.activity < DORMANT) & (now.activity < DORMANT) & (then.scale > 0)
    weight = counts / np.maximum(then.size * then.scale, 1e-30)
    before, after = ((weight * mean_of(table) * table.scale).reshape(ahead.shape) for table in (then, now))
    if not before.any():
        return
    followed = (after.sum(axis=0) + 1e-9) / (before.sum(axis=0) + 1e-9)
    most = min(max(shift.factor, 1 / MOST), MOST)
    rest = np.clip(shift.factor / followed, min(most, 1), max(most, 1)) ** shift.belief
    chance = moved(estimates[0, shift.rows], rest)
    estimates[1, shift.rows] *= rest * estimates[0, shift.rows] / np.maximum(chance, 1e-100) + (chance == 0)
    estimates[0, shift.rows] = chance
