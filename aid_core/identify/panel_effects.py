"""What the rest of the panel says about a period: how busy it was, and how often shelves were empty.

Every figure is rounded to a coarse step, so that a correction to a few series seldom changes what the others see.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from aid_core.domain.arrays import BoolArray, FloatArray, IntArray

# Steps and limits are natural logarithms.
SEASON_STEP, SEASON_LIMIT = 0.25, 1.5
RISK_LIMIT = 2.8
# A group's own season gets half the weight when it rests on this many expected sales.
SEASON_SUPPORT = 30.0


class Witness(NamedTuple):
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
        return coarse(ratio, self.step, RISK_LIMIT)[..., block]


WHOLE_HISTORY = 100_000
PANEL = Witness(13, 2.0, 0.35, 1.5), Witness(1, 2.0, 0.7)
LOCATION = Witness(26, 5.0, 0.5, 1.5), Witness(1, 5.0, 2.1)
# Over a shorter time, an item's low season would pass for a shortage at every location.
ITEM = Witness(WHOLE_HISTORY, 2.0, 0.7), Witness(1, 0.3, 0.7)


def coarse(values: FloatArray, step: float, limit: float = np.inf) -> FloatArray:
    """Positive values, rounded to the nearest power of exp(`step`) and kept within about exp(+-`limit`)."""
    return np.exp(step * np.rint(np.clip(np.log(values), -limit, limit) / step))


def season_of(actual: FloatArray, usual: FloatArray, locations: IntArray) -> FloatArray:
    """Series x periods: sales against their usual level, over the panel and then over the location."""
    actual, usual = _totals(actual, locations), _totals(usual, locations)
    overall = (actual.sum(axis=0) + SEASON_SUPPORT) / (usual.sum(axis=0) + SEASON_SUPPORT)
    local = (actual + SEASON_SUPPORT) / (usual * overall + SEASON_SUPPORT)
    return (coarse(overall, SEASON_STEP, SEASON_LIMIT) * coarse(local, 2 * SEASON_STEP, SEASON_LIMIT))[locations]


def risk_of(out: FloatArray, on_sale: BoolArray, locations: IntArray, items: IntArray) -> FloatArray:
    """Series x periods: how many times likelier than usual an empty shelf is, judged by the other series.

    It is the product of ratios of empty shelves to those expected: in the panel, at the location and of the item, each
    over a longer time and then in the period itself. A series is no witness for itself, except as one of the
    whole panel.
    """
    out = out * on_sale
    usual = np.float32((out.sum(dtype=float) + 1) / (on_sale.sum() + 100))
    found, expected = out.sum(axis=0), usual * on_sale.sum(axis=0, dtype=np.float32)
    risk = np.ones(out.shape[1], np.float32)
    for witness in PANEL:
        ratio = witness.ratio(found, expected)
        risk, expected = risk * ratio**witness.power, expected * ratio
    expected = on_sale * (expected / np.maximum(on_sale.sum(axis=0, dtype=np.float32), 1))
    risk = np.tile(risk, (len(out), 1))
    for groups, witnesses in ((locations, LOCATION), (items, ITEM)):
        if groups.max() + 1 == len(groups):
            continue
        found = _totals(out, groups)[groups] - out
        for witness in witnesses:
            ratio = witness.ratio(found, _totals(expected, groups)[groups] - expected)
            risk *= ratio**witness.power
            expected *= ratio
    return risk.clip(np.exp(-RISK_LIMIT).item(), np.exp(RISK_LIMIT).item())


def _totals(values: FloatArray, groups: IntArray) -> FloatArray:
    """Groups x periods."""
    return sparse.csr_array((np.ones(len(groups), values.dtype), (groups, np.arange(len(groups))))) @ values
