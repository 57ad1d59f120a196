"""A kit that is made up from its components hands them its sales, its promotions and its stock."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from aid_core.assembly.delivered import Delivered
from aid_core.assembly.master.master_data import Layer
from aid_core.assembly.master.replacements import heir_rows, inherit, without_own_demand
from aid_core.domain.arrays import FloatArray, IntArray
from aid_core.domain.catalogue import NOT_STOCKED, catalogue_of
from aid_core.domain.network import find_loop
from aid_core.domain.panel import Panel, no_kits
from aid_core.domain.problems import InputError


def kits_in_force(delivered: Delivered, layers: Sequence[Layer], items: pd.DataFrame | None) -> pd.DataFrame:
    """`kit, component, quantity`, down to components that are bought. The last file that has a kit defines it.

    A kit with a supplier of its own is bought whole, like any item.
    """
    if not layers:
        return no_kits()
    files = pd.concat(delivered.rows(layer.delivery).assign(file=at) for at, layer in enumerate(layers))
    rows = files.loc[files["file"] == files.groupby("kit")["file"].transform("max"), list(no_kits())]
    if loop := find_loop(rows.groupby("kit")["component"].agg(list).to_dict()):
        raise InputError(f"kits: this is a loop: {' contains '.join(loop)}. Deliver one of them again, corrected.")
    if items is not None:
        rows = rows[~rows["kit"].isin(items.loc[catalogue_of(items)["supplier"].notna(), "item"])]
    flat = rows
    while flat["component"].isin(rows["kit"]).any():
        flat = as_components(flat.rename(columns={"component": "item"}), rows, "quantity")
        flat = flat.rename(columns={"item": "component"})
    return flat.groupby(["kit", "component"], as_index=False)["quantity"].sum().astype(no_kits().dtypes)


def as_components(rows: pd.DataFrame, kits: pd.DataFrame, units: str) -> pd.DataFrame:
    """Each row whose `item` is a kit becomes one for each component, with its `units`. The index is kept."""
    if kits.empty or not (is_kit := rows["item"].isin(kits["kit"])).any():
        return rows
    rows = rows.astype({"item": "str"})
    made = rows[is_kit].join(kits.set_index("kit").add_prefix("_"), on="item")
    made = made.assign(item=made["_component"], **{units: made[units] * made["_quantity"]})
    return pd.concat([rows[~is_kit], made[list(rows)]])


def as_planned(panel: Panel) -> Panel:
    """The panel with the past of replaced codes and of kits moved to the series that are stocked in their stead."""
    panel = inherit(panel)
    is_kit = panel.keys["item"].isin(panel.kits["kit"]).to_numpy()
    if not is_kit.any():
        return panel
    links = as_components(panel.keys[is_kit].assign(units=1.0), panel.kits, "units")
    kit, part, units = links.index.to_numpy(), heir_rows(panel, links), links["units"].to_numpy()
    drawn = panel.sales[kit] * units[:, None]
    sales, returns = panel.sales.copy(), panel.net_returns.copy()
    np.add.at(sales, part, drawn)
    sales[is_kit], returns[is_kit] = 0, False
    drivers = {name: _blended(values, panel, kit, part, drawn) for name, values in panel.drivers.items()}
    catalogue = panel.catalogue.assign(item_status=panel.catalogue["item_status"].mask(is_kit, NOT_STOCKED))
    moved = replace(panel, sales=sales, net_returns=returns & (sales == 0), drivers=drivers, catalogue=catalogue)
    return without_own_demand(moved, is_kit)


def _blended(values: FloatArray, panel: Panel, kit: IntArray, part: IntArray, drawn: FloatArray) -> FloatArray:
    """A component's promotions and prices: its own and its kits', each by its share of the last year's units.

    A price is no amount that kits and components share, so it is blended as a multiple of its usual value.
    """
    parts, place = np.unique(part, return_inverse=True)
    rows, place = np.r_[parts, kit], np.r_[np.arange(len(parts)), place]
    weight = np.nansum(np.vstack([panel.sales[parts], drawn])[:, -panel.calendar.year :], axis=1) + 1e-9
    given = pd.DataFrame(values[rows])
    is_price = 0 < np.nanmin(values, initial=np.inf) < np.nanmax(values, initial=0) and (
        np.isfinite(values[:, : panel.periods]).mean(axis=1).max() > 0.5
    )
    usual = given.median(axis=1) if is_price else pd.Series(1.0, given.index)
    weighted = given.div(usual, axis=0).fillna(1.0 * is_price).mul(weight, axis=0).groupby(place).sum()
    blend = weighted.mul(usual.groupby(place).first() / np.bincount(place, weight), axis=0)
    values = values.copy()
    values[parts] = blend.where(given.notna().groupby(place).any())
    return values
