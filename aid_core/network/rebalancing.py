"""Transfers between shops: from one that has months of an item to one that runs out before anything else can come."""

from dataclasses import replace

import numpy as np
import pandas as pd

from aid_core.compute.executor import Executor
from aid_core.domain.arrays import FloatArray
from aid_core.domain.network import Network
from aid_core.domain.panel import Panel
from aid_core.domain.stock import Stock
from aid_core.domain.tables.network import REBALANCING
from aid_core.forecast.result import Demand
from aid_core.inventory.orders import with_quantities
from aid_core.inventory.policies import Policies

# A shop keeps its level, and its demand of so many days beyond that.
KEPT_DAYS = 60
# A transfer is worth someone's trouble if it is expected to save a sale.
LEAST_SAVED = 1.0


def rebalancing(
    lines: pd.DataFrame,
    panel: Panel,
    network: Network,
    demand: Demand,
    policies: Policies,
    stock: Stock,
    levels: FloatArray,
    margin: FloatArray,
    executor: Executor,
) -> pd.DataFrame:
    """The published table. `lines` are the purchases and the transfers, and `margin` is what a sale earns, or NaN.

    The goods are taken to be on the other shelf at the start of the next period.
    """
    kept = levels * policies.stocked + demand.mean.mean(axis=1) * KEPT_DAYS / panel.calendar.to_days(np.array(1))
    spare = np.floor(stock.on_hand - kept) * ~network.is_source
    item = pd.factorize(panel.keys["item"])[0]
    has_donor = np.isin(item, item[spare >= 1])
    if not (has_donor & ~(spare >= 1)).any():
        return REBALANCING.no_rows()
    lines = lines[(has_donor & policies.stocked & ~network.is_source)[lines["row"]]]
    # Where no order is on its way for the cycle either, that is lost too.
    is_cut = (lines["quantity"] < lines["requested"]) | (policies.wait[lines["row"]] > 0)
    lines = lines.assign(is_cut=is_cut).assign(at_risk=_at_risk).query("at_risk >= @LEAST_SAVED")
    pairs = _matched(lines.assign(item=item[lines["row"]]), pd.DataFrame({"item": item, "units": spare}))
    takers = lines[lines["row"].isin(pairs["row"])]
    brought = np.bincount(pairs["row"], pairs["quantity"], len(panel))
    helped = replace(stock, on_hand=stock.on_hand.clip(0) + brought)
    after = with_quantities(
        takers.assign(quantity=-1.0), takers["quantity"].to_numpy(), demand, policies, helped, executor
    )
    saved = (takers["at_risk"] - _at_risk(after)).set_axis(takers["row"])
    saved = pairs["row"].map(saved).astype(float) * pairs["quantity"] / brought[pairs["row"]]
    worth = margin[pairs["row"]]
    table = pairs[["row", "quantity"]].assign(
        from_location=panel.keys["location"].array[pairs["donor"]],
        gain=saved * np.nan_to_num(worth, nan=1),
        units_saved=saved,
        gain_in=pd.array(np.where(np.isnan(worth), "units", "money"), "str"),
    )
    return table[(saved >= LEAST_SAVED / 2) & (table["gain"] > 0)].sort_values(
        "gain", ascending=False, ignore_index=True
    )


def _at_risk(lines: pd.DataFrame) -> pd.Series:
    return lines["expected_lost_before_arrival"] + lines["expected_lost_sales"] * lines["is_cut"]


def _matched(takers: pd.DataFrame, donors: pd.DataFrame) -> pd.DataFrame:
    """`row, donor, quantity`. The shop with the most at risk goes first, to the shop with the most to spare."""
    donors = donors[(donors["units"] >= 1) & donors["item"].isin(takers["item"])]
    left = {item: dict(units) for item, units in donors.groupby("item")["units"]}
    pairs = []
    for line in takers[takers["item"].isin(left)].sort_values("at_risk", ascending=False, kind="stable").itertuples():
        spare, wanted = left[line.item], np.ceil(line.at_risk)
        while wanted > 0 and spare[donor := max(spare, key=spare.__getitem__)] > 0 and donor != line.row:
            pairs.append((line.row, donor, units := min(wanted, spare[donor])))
            spare[donor], wanted = spare[donor] - units, wanted - units
    return pd.DataFrame(pairs, columns=["row", "donor", "quantity"]).astype(
        {"row": int, "donor": int, "quantity": float}
    )
