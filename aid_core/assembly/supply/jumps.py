"""Counts that earlier counts, sales and orders cannot explain, as when a file gives cases or money for units."""

import numpy as np
import pandas as pd

from aid_core.domain.arrays import BoolArray, FloatArray
from aid_core.domain.panel import Panel
from aid_core.domain.periods import QUARTER, YEAR

# Stock also comes and goes unrecorded, so only a location's middle series counts, and only beyond these factors.
RISE, FALL = 3, 5
MIN_SERIES = 10
# One series may be bought in bulk. A digit typed twice, or a barcode in the count, goes further.
SLIP = 30


def location_jumps(panel: Panel) -> pd.Series:
    """By location whose count has jumped, its middle steady seller's stock over the most or the least explained."""
    if panel.closing_stock is None or panel.periods < 2:
        return pd.Series(dtype=float)
    on_hand, sales = panel.closing_stock[:, -1], panel.sales[:, -QUARTER:]
    steady = (sales > 0).mean(axis=1) >= 0.5
    least = panel.closing_stock[:, -2] - sales[:, -1]
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = pd.DataFrame({"rise": on_hand / _most(panel), "fall": on_hand / least})
    # Less than a week's sales is easily lost to a count on another day.
    ratios["fall"] = ratios["fall"].where(least > _usual(panel), 1).mask(np.isnan(least + on_hand))
    groups = ratios[steady].groupby(panel.keys["location"].to_numpy()[steady])
    middle = groups.median().where(groups.count() >= MIN_SERIES)
    return middle["rise"].where(middle["rise"] > RISE, middle["fall"].where(middle["fall"] < 1 / FALL)).dropna()


def series_jumps(panel: Panel, locations: pd.Index) -> BoolArray:
    """The series whose own count has jumped to more than a year's sales, outside the `locations` where all have."""
    if panel.closing_stock is None or panel.periods < 2:
        return np.zeros(len(panel), bool)
    on_hand, usual = panel.closing_stock[:, -1], _usual(panel)
    jumped = (on_hand > SLIP * np.maximum(_most(panel), 1)) & (on_hand > YEAR * np.maximum(usual, 1)) & (usual > 0)
    return np.asarray(jumped & ~panel.keys["location"].isin(locations).to_numpy())


def _usual(panel: Panel) -> FloatArray:
    recent = panel.sales[:, -QUARTER:]
    return np.nansum(recent, axis=1) / np.maximum((~np.isnan(recent)).sum(axis=1), 1)


def _most(panel: Panel) -> FloatArray:
    """The highest count of the quarter before, with the orders that fell due since the last. NaN without any."""
    assert panel.closing_stock is not None
    before = panel.closing_stock[:, -QUARTER - 1 : -1]
    most = np.fmax.reduce(before, axis=1).astype(float)
    if panel.received is not None:
        uncounted = np.logical_and.accumulate(np.isnan(before[:, ::-1]), axis=1)[:, ::-1]
        most += panel.received[:, -1] + (panel.received[:, -QUARTER - 1 : -1] * uncounted).sum(axis=1)
    # Shelves that were nearly empty are refilled with some weeks' sales.
    return np.maximum(most, 2 * _usual(panel))
