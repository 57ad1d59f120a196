"""What the rest of the panel says about a period: how busy it was, and how often shelves were empty.

Every figure is rounded to a coarse step, so that a correction to a few series seldom changes what the others see.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from aid_core.compute.executor import LocalExecutor
from aid_core.compute.kernels import kernel
from aid_core.domain.arrays import BoolArray, FloatArray, IntArray, shards

# Steps and limits are natural logarithms.
SEASON_STEP, SEASON_LIMIT = 0.25, 1.5
RISK_LIMIT = 2.8
# A group's own season gets half the weight when it rests on this many expected sales.
SEASON_SUPPORT = 30.0
# Few enough for the arrays of their periods to stay in the processor's cache.
CACHED_SERIES = 512


class PooledRatio(NamedTuple):
    """One way in which other series tell of the risk of an empty shelf.

    Attributes:
        periods: The ratio is taken over blocks of so many periods.
        support: The ratio gets half the weight when it rests on this many expected empty shelves.
        step: The ratio is rounded to this step in its logarithm.
        power: Most zeroes are judged mainly by their prior, so a ratio over many of them understates the difference.
    """

    periods: int
    support: float
    step: float
    power: float = 1.0

    def ratio(self, found: FloatArray, expected: FloatArray) -> FloatArray:
        """Empty shelves `found` to those `expected`, along the last axis."""
        length = found.shape[-1]
        # Blocks are counted back from the end, so that the latest is a whole one.
        block = (np.arange(length) + -length % self.periods) // self.periods
        if self.periods > 1:
            starts = np.flatnonzero(np.diff(block, prepend=-1))
            found, expected = (np.add.reduceat(part, starts, axis=-1) for part in (found, expected))
        ratio = (np.maximum(found, 0) + self.support) / (np.maximum(expected, 0) + self.support)
        rounded = coarse(ratio, self.step, RISK_LIMIT)
        return rounded.take(block, axis=-1) if self.periods > 1 else rounded


WHOLE_HISTORY = 100_000
PANEL = PooledRatio(13, 2.0, 0.35, 1.5), PooledRatio(1, 2.0, 0.7)
LOCATION = PooledRatio(26, 5.0, 0.5, 1.5), PooledRatio(1, 5.0, 2.1)
# Over a shorter time, an item's low season would pass for a shortage at every location.
ITEM = PooledRatio(WHOLE_HISTORY, 2.0, 0.7), PooledRatio(1, 0.3, 0.7)


def coarse(values: FloatArray, step: float, limit: float = np.inf) -> FloatArray:
    """Positive values, rounded to the nearest power of exp(`step`) and kept within about exp(+-`limit`)."""
    return np.exp(step * np.rint(np.clip(np.log(values), -limit, limit) / step))


def season_of(actual: FloatArray, usual: FloatArray) -> FloatArray:
    """Locations x periods, as are the totals: sales against their usual level, over the panel and then the location."""
    overall = (actual.sum(axis=0) + SEASON_SUPPORT) / (usual.sum(axis=0) + SEASON_SUPPORT)
    local = (actual + SEASON_SUPPORT) / (usual * overall + SEASON_SUPPORT)
    return coarse(overall, SEASON_STEP, SEASON_LIMIT) * coarse(local, 2 * SEASON_STEP, SEASON_LIMIT)


def fill_risk(
    out: FloatArray, on_sale: BoolArray, locations: IntArray, items: IntArray, risk: FloatArray, threads: LocalExecutor
) -> None:
    """Fill `risk`, series x periods: how many times likelier than usual an empty shelf is, by the other series.

    It is the product of ratios of empty shelves to those expected: in the panel, at the location and of the item, each
    over a longer time and then in the period itself. A series is no evidence for itself, except as one of the
    whole panel. `out` is the chance of an empty shelf, and must be 0 where a series is not on sale.
    """
    selling = on_sale.sum(axis=0, dtype=np.float32)
    usual = np.float32((out.sum(dtype=float) + 1) / (selling.sum(dtype=float) + 100))
    found, expected = out.sum(axis=0), usual * selling
    shared = np.ones(out.shape[1], np.float32)
    for pooled in PANEL:
        ratio = pooled.ratio(found, expected)
        shared, expected = shared * ratio**pooled.power, expected * ratio
    risk[:] = shared
    expected = on_sale * (expected / np.maximum(selling, 1))

    def apply(pooled: PooledRatio, groups: IntArray, found: FloatArray, due: FloatArray, rows: slice) -> None:
        ratio = pooled.ratio(found[groups[rows]] - out[rows], due[groups[rows]] - expected[rows])
        risk[rows] *= ratio**pooled.power
        expected[rows] *= ratio

    for groups, ratios in ((locations, LOCATION), (items, ITEM)):
        if groups.max() + 1 == len(groups):
            continue
        found = _totals(out, groups)
        for pooled in ratios:
            threads.map(
                partial(apply, pooled, groups, found, _totals(expected, groups)), shards(len(out), CACHED_SERIES)
            )
    risk.clip(np.exp(-RISK_LIMIT).item(), np.exp(RISK_LIMIT).item(), out=risk)


@kernel
def add_to_totals(totals: FloatArray, groups: IntArray, values: FloatArray) -> None:
    """Add each series' values to its group's, in order."""
    for row in range(len(values)):
        total, own = totals[groups[row]], values[row]
        for t in range(len(own)):
            total[t] += own[t]


def _totals(values: FloatArray, groups: IntArray) -> FloatArray:
    """Groups x periods."""
    totals = np.zeros((groups.max() + 1, values.shape[1]), values.dtype)
    add_to_totals(totals, groups, values)
    return totals
