"""Which rows train the models, and which are held out to learn their errors from."""

from dataclasses import dataclass, replace

import numpy as np

from aid_core.domain.arrays import BoolArray, FloatArray, IntArray
from aid_core.domain.periods import YEAR
from aid_core.forecast.rolling.feature_inputs import FeatureInputs
from aid_core.forecast.rolling.feature_table import FeatureTable, build_table
from aid_core.forecast.rolling.history import WeekKind

TRAINING_ROWS, HELD_OUT_ROWS = 300_000, 150_000
LATEST_HELD_OUT = 10
# Going back from `GAP` weeks before the cutoff, `BLOCK` weeks in every `CYCLE` are held out too: errors need seasons.
GAP, BLOCK, CYCLE = 10, 5, 23
# The season is known this far ahead, so no row trains on more.
LONGEST = 24
# An origin this many weeks older is half as likely to be sampled.
HALF_LIFE = 2 * YEAR


@dataclass(frozen=True)
class Design:
    """The split of the history.

    Attributes:
        cutoff: The weeks before the latest ones, which are all held out.
        steps: The weeks ahead that are learned.
        training: For each origin, the chance that a series gives a training row; `checking`, held-out rows.
    """

    cutoff: int
    steps: int
    training: FloatArray
    checking: FloatArray

    def held_out(self, week: IntArray) -> BoolArray:
        """Whether the first model must not see each week."""
        return _held_out(week, self.cutoff)


def cutoff_of(weeks: int) -> int:
    """The weeks before the latest ones, which are all held out."""
    return weeks - min(LATEST_HELD_OUT, weeks // 3)


def design(inputs: FeatureInputs, horizon: int) -> Design:
    """Recent origins are sampled more densely, where there are too many to take all."""
    weeks = inputs.weeks
    cutoff, origin = cutoff_of(weeks), np.arange(weeks)
    # Counts stop at the cutoff, so that the rows before it do not depend on what sold later.
    active = np.cumsum(
        np.bincount((inputs.history.kind[:, :cutoff] == WeekKind.HIDDEN).argmin(axis=1), minlength=weeks)
    )
    recency = 0.5 ** ((weeks - origin) / HALF_LIFE) * (origin > 0)
    steps = min(max(horizon, 8), LONGEST)
    # An origin is checked when it opens a held-out stretch, or is among the recent ones.
    starts = _held_out(origin, cutoff) & _held_out(origin + 2, cutoff)
    checking = _rates(recency * starts, active, HELD_OUT_ROWS / BLOCK)
    return Design(cutoff, steps, _rates(recency, active, TRAINING_ROWS), checking)


def sample_rows(inputs: FeatureInputs, plan: Design, first: int) -> tuple[FeatureTable, FeatureTable]:
    """The training rows and the held-out rows of a shard whose first series is `first`."""
    random = np.random.default_rng(first)
    series, origin = _pairs(inputs, plan.training, random)
    # Near weeks matter most, and far ones are much alike.
    odds = 1 / (np.arange(plan.steps) + 1.0)
    drawn = np.searchsorted(np.cumsum(odds) / odds.sum(), random.random(len(series)) * (1 - 1e-9)) + 1
    training = _known(build_table(inputs, series, origin, np.minimum(drawn, inputs.weeks - origin)[:, None]), first)

    series, origin = _pairs(inputs, plan.checking, random)
    # Beside the first weeks, each origin is checked on one far week, a different one from pair to pair.
    far = np.maximum(plan.steps - (series + origin) % (plan.steps - BLOCK), BLOCK + 1)
    ahead = np.column_stack([np.tile(np.arange(1, BLOCK + 1), (len(series), 1)), far])
    checking = _known(build_table(inputs, series, origin, ahead), first)
    return training, checking.where(plan.held_out(checking.origin + checking.ahead - 1))


def _held_out(week: IntArray, cutoff: int) -> BoolArray:
    return (week >= cutoff) | ((cutoff - 1 - GAP - week) % CYCLE < BLOCK)


def _rates(preference: FloatArray, series: IntArray, rows: float) -> FloatArray:
    return np.minimum(preference * rows / max(float(preference @ series), 1e-9), 1)


def _pairs(inputs: FeatureInputs, rates: FloatArray, random: np.random.Generator) -> tuple[IntArray, IntArray]:
    series, origin = np.nonzero(random.random((len(inputs), inputs.weeks), np.float32) < rates)
    return np.ascontiguousarray(series), np.ascontiguousarray(origin)


def _known(table: FeatureTable, first: int) -> FeatureTable:
    return replace(table, series=table.series + first).where((table.scale > 0) & ~np.isnan(table.actual))
