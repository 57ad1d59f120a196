"""Counts that earlier counts, sales and orders cannot explain, as when a file gives cases or money for units."""

import numpy as np
import pandas as pd

from aid_core.assembly.supply.shelves import Shelves
from aid_core.domain.arrays import BoolArray, FloatArray
from aid_core.domain.panel import Panel
from aid_core.domain.periods import DAYS_A_WEEK

# Stock also comes and goes unrecorded, so only a location's middle series counts, and only beyond these factors.
RISE, FALL = 3, 5
# The steady sellers that it takes. A few may all be bought in bulk, but their stock hardly vanishes at once.
MIN_SERIES = {"rise": 10, "fall": 5}
# One series may be bought in bulk. A digit typed twice, or a barcode in the count, goes further.
SLIP = 30


def location_jumps(panel: Panel, shelves: Shelves) -> pd.Series:
    """By location whose count has jumped, whether it has risen."""
    return (_unexplained(panel) > 1).combine_first(pd.Series(False, _shrunken(shelves)))


def _unexplained(panel: Panel) -> pd.Series:
    """By location, its middle steady seller's stock over the most or the least explained, where that is far out."""
    if panel.closing_stock is None or panel.periods < 2:
        return pd.Series(dtype=float)
    on_hand, week = panel.closing_stock[:, -1], panel.calendar.of_weeks(1)
    steady = (panel.sales[:, -panel.calendar.quarter :] > 0).mean(axis=1) >= 0.5 / week
    # What the last count of the week before, or of the period before, would leave.
    earlier = panel.closing_stock[:, -2 : -2 - week : -1]
    left = earlier - panel.sales[:, ::-1][:, : earlier.shape[1]].cumsum(axis=1)
    least = left[np.arange(len(panel)), np.isnan(left).argmin(axis=1)]
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = pd.DataFrame({"rise": on_hand / _most(panel), "fall": on_hand / least})
    # Less than a week's sales is easily lost to a count on another day.
    ratios["fall"] = ratios["fall"].where(least > _usual(panel), 1).mask(np.isnan(least + on_hand))
    groups = ratios[steady].groupby(panel.keys["location"].to_numpy()[steady])
    middle = groups.median().where(groups.count() >= pd.Series(MIN_SERIES))
    return middle["rise"].where(middle["rise"] > RISE, middle["fall"].where(middle["fall"] < 1 / FALL)).dropna()


def _shrunken(shelves: Shelves) -> pd.Index:
    """The locations where most figures fell to a fraction of the last count's, neither to nothing nor by the sales.

    So does a count in cases, where stock is too lean for `_unexplained` to tell it from goods that did not come.
    Within a week, one delivery more or less moves the stock as far.
    """
    is_apart = shelves.day - shelves.day_before >= np.timedelta64(DAYS_A_WEEK, "D")
    slots = np.flatnonzero((shelves.row >= 0) & (shelves.before > FALL) & ~np.isnan(shelves.on_hand) & is_apart)
    now, before = shelves.on_hand[slots], shelves.before[slots]
    sold = shelves.sales.between(shelves.row[slots], shelves.day_before[slots], shelves.day[slots])[0]
    fell = pd.Series((now > 0) & (now * FALL < before) & (np.abs(before - sold - now) > now))
    places = fell.groupby(shelves.counts.slots["location"].to_numpy()[slots]).agg(["mean", "sum"])
    return places.index[(places["mean"] > 0.5) & (places["sum"] >= MIN_SERIES["fall"])]


def series_jumps(panel: Panel, locations: pd.Index) -> BoolArray:
    """The series whose own count has jumped to more than a year's sales, outside the `locations` where all have."""
    if panel.closing_stock is None or panel.periods < 2:
        return np.zeros(len(panel), bool)
    on_hand, usual = panel.closing_stock[:, -1], _usual(panel)
    a_year = panel.calendar.year / panel.calendar.of_weeks(1) * np.maximum(usual, 1)
    jumped = (on_hand > SLIP * np.maximum(_most(panel), 1)) & (on_hand > a_year) & (usual > 0)
    return np.asarray(jumped & ~panel.keys["location"].isin(locations).to_numpy())


def _usual(panel: Panel) -> FloatArray:
    """The sales of a week, or of a period if that is longer."""
    recent = panel.sales[:, -panel.calendar.quarter :]
    return panel.calendar.of_weeks(1) * np.nansum(recent, axis=1) / np.maximum((~np.isnan(recent)).sum(axis=1), 1)


def _most(panel: Panel) -> FloatArray:
    """The highest count of the quarter before, with the orders that fell due since the last. NaN without any."""
    assert panel.closing_stock is not None
    before = panel.closing_stock[:, -panel.calendar.quarter - 1 : -1]
    most = np.fmax.reduce(before, axis=1).astype(float)
    if panel.received is not None:
        uncounted = np.logical_and.accumulate(np.isnan(before[:, ::-1]), axis=1)[:, ::-1]
        most += panel.received[:, -1] + (panel.received[:, -panel.calendar.quarter - 1 : -1] * uncounted).sum(axis=1)
    # Shelves that were nearly empty are refilled with some weeks' sales.
    return np.maximum(most, 2 * _usual(panel))
