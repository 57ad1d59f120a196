"""A new code that replaces an old one takes over its history and its stock."""

from dataclasses import replace

import numpy as np
import pandas as pd

from aid_core.assembly.matching import EVERYWHERE, panel_rows
from aid_core.domain.arrays import BoolArray, FloatArray, IntArray
from aid_core.domain.catalogue import for_learning
from aid_core.domain.panel import KEY, Panel
from aid_core.domain.problems import InputError


def successors(keys: pd.DataFrame, links: pd.DataFrame) -> pd.DataFrame:
    """The `location, item` of every replacement that the series in `keys` need, through chains, and do not have.

    `links` has `location, item, replaced_by` for each row of `items`.
    """
    added, latest = keys.head(0), keys
    while links["replaced_by"].notna().any() and len(latest):
        linked = latest.merge(links, on="item", suffixes=("", "_listed"))
        own = linked["location"] == linked["location_listed"]
        applies = own | (linked["location_listed"] == EVERYWHERE) | (linked["location"] == EVERYWHERE)
        linked = linked.assign(own=own)[applies].sort_values("own", kind="stable").drop_duplicates(KEY, keep="last")
        named = linked.dropna(subset="replaced_by").assign(item=lambda rows: rows["replaced_by"])[KEY].drop_duplicates()
        latest = named[_positions(pd.concat([keys, added]), named) < 0]
        added = pd.concat([added, latest], ignore_index=True)
    return added


def inherit(panel: Panel) -> Panel:
    """Move each replaced series' past to the last of its chain. Totals stay as they were.

    The old series keeps its row, with nothing in it, so that it is neither forecast nor taken for a new item.
    """
    heir = heirs(panel.keys, panel.catalogue["replaced_by"])
    old = np.flatnonzero(heir != np.arange(len(panel)))
    if not len(old):
        return panel
    new = heir[old]
    sales = _moved(panel.sales, old, new, np.add)
    # A week in which the old code's sales are unknown is not made known by a new code that had not started.
    unknown = np.zeros(sales.shape, bool)
    np.logical_or.at(unknown, new, np.isnan(panel.sales[old]) & (panel.sales[old] > 0).any(axis=1, keepdims=True))
    sales[unknown & (sales == 0)] = np.nan
    returns = panel.net_returns.copy()
    np.logical_or.at(returns, new, returns[old])
    returns[old] = False
    moved = replace(
        panel,
        sales=sales,
        net_returns=returns & (sales == 0),
        in_stock=_moved(panel.in_stock, old, new, np.maximum),
        drivers={name: _filled(values, old, new) for name, values in panel.drivers.items()},
    )
    return without_own_demand(moved, heir != np.arange(len(panel)))


def without_own_demand(panel: Panel, rows: BoolArray) -> Panel:
    """The panel with nothing left that would have these series, which have no sales, forecast as new items."""
    attributes = panel.attributes.copy()
    for name in for_learning(attributes):
        attributes[name] = attributes[name].mask(rows)
    return replace(panel, attributes=attributes, listed=panel.listed & ~rows)


def heir_rows(panel: Panel, keys: pd.DataFrame) -> IntArray:
    """For each of `keys`, the series to whose stock it belongs, or -1."""
    return np.append(heirs(panel.keys, panel.catalogue["replaced_by"]), -1)[panel_rows(panel.keys, keys)]


def heirs(keys: pd.DataFrame, replaced_by: pd.Series) -> IntArray:
    """For each series, the position of the last one in its chain of replacements: its own, if it has none."""
    own = np.arange(len(keys))
    if replaced_by.isna().all():
        return own
    following = _positions(keys, keys.assign(item=replaced_by.to_numpy()))
    heir = np.where(following < 0, own, following)
    for _ in range(len(keys).bit_length()):
        heir = heir[heir]
    if (looped := following[heir] >= 0).any():
        location, item = keys.iloc[heir[looped.argmax()]]
        cause = f"item {item} at location {location} is replaced by itself, in a loop of replacements"
        raise InputError(f"items: {cause}. Leave replaced_by empty for the code that is still bought.")
    return heir


def _positions(keys: pd.DataFrame, wanted: pd.DataFrame) -> IntArray:
    return pd.MultiIndex.from_frame(keys[KEY]).get_indexer(pd.MultiIndex.from_frame(wanted[KEY]))


def _moved(values: FloatArray, old: IntArray, new: IntArray, combine: np.ufunc) -> FloatArray:
    """The old rows combined into the new, and left with zeroes. A result is NaN only if all its parts are."""
    moved, known = np.nan_to_num(values), ~np.isnan(values)
    combine.at(moved, new, moved[old])
    np.logical_or.at(known, new, known[old])
    moved[old] = 0
    moved[~known] = np.nan
    return moved


def _filled(values: FloatArray, old: IntArray, new: IntArray) -> FloatArray:
    """A replacement's gaps in a promotion or price, filled with its forerunners' values."""
    filled = values.copy()
    for forerunner, heir in zip(old, new, strict=True):
        filled[heir] = np.where(np.isnan(filled[heir]), values[forerunner], filled[heir])
    return filled
