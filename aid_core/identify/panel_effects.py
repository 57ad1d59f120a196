"""What the rest of the panel says about a period: how busy it was, and how often shelves were empty.

Every figure is rounded to a coarse step, so that a correction to a few series seldom changes what the others see.
"""

import numpy as np
from scipy import sparse

from aid_core.domain.arrays import BoolArray, FloatArray, IntArray

# Steps and limits are natural logarithms.
SEASON_STEP, SEASON_LIMIT = 0.25, 1.5
RISK_STEP, RISK_LIMIT = 0.7, 2.8
# A group's own figure gets half the weight when it rests on this many expected sales, or expected empty shelves.
SEASON_SUPPORT = 30.0
PANEL_SUPPORT, LOCATION_SUPPORT, ITEM_SUPPORT = 2.0, 5.0, 0.3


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

    It is the product of three ratios of empty shelves to those expected: in the period, at the location, and of
    the item. A series is no witness for itself, except as one of the whole panel.
    """
    out = out * on_sale
    usual = np.float32((out.sum(dtype=float) + 1) / (on_sale.sum() + 100))
    overall = (out.sum(axis=0) + PANEL_SUPPORT) / (usual * on_sale.sum(axis=0, dtype=np.float32) + PANEL_SUPPORT)
    risk = np.tile(coarse(overall, RISK_STEP, RISK_LIMIT), (len(out), 1))
    for groups, support, step in ((locations, LOCATION_SUPPORT, 3 * RISK_STEP), (items, ITEM_SUPPORT, RISK_STEP)):
        expected = usual * on_sale * risk
        found = np.maximum(_totals(out, groups)[groups] - out, 0)
        expected = np.maximum(_totals(expected, groups)[groups] - expected, 0)
        risk *= coarse((found + support) / (expected + support), step, RISK_LIMIT)
    return risk.clip(np.exp(-RISK_LIMIT).item(), np.exp(RISK_LIMIT).item())


def _totals(values: FloatArray, groups: IntArray) -> FloatArray:
    """Groups x periods."""
    return sparse.csr_array((np.ones(len(groups), values.dtype), (groups, np.arange(len(groups))))) @ values
