"""The supplier by whose terms a series is planned: the best `priority`, and then the least expected cost."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from aid_core.domain.arrays import FloatArray, IntArray
from aid_core.domain.panel import Panel
from aid_core.inventory.policies import Policies
from aid_core.purchasing.prices import Prices
from aid_core.purchasing.purchase_orders import order_groups

# A saving of less than this share of the cost is no reason to change suppliers.
TRIFLE = 0.02
# Where a price list ranks other suppliers, an item's own comes after those that rank first.
_OWN_PRIORITY = 1.5


def usual_offers(
    panel: Panel, offers: pd.DataFrame, policies: Policies, catalogue: pd.DataFrame, prices: Prices
) -> IntArray:
    """For each series, the position of its usual offer. `offers` has `row, priority, is_own, is_last`.

    The supplier of the last order, or else the item's own or the first listed, keeps it unless another saves more than
    a trifle. An item's own also keeps it if its cost is unknown.
    """
    if len(offers) == len(panel):
        return np.arange(len(panel))
    row, is_first = offers["row"], offers.index < len(panel)
    is_ranked = offers["priority"].notna().groupby(row).transform("max")
    rank = offers["priority"].mask(offers["priority"].isna() & offers["is_own"] & is_ranked, _OWN_PRIORITY)
    holds = offers["is_last"] | (is_first & ~offers["is_last"].groupby(row).transform("max"))
    cost = pd.Series(expected_unit_cost(*_demand(panel, row.to_numpy()), policies, catalogue, prices))
    cost = cost.mask(holds, cost * (1 - TRIFLE)).mask(cost.isna() & offers["is_own"], 0)
    ranked = pd.DataFrame({"row": row, "rank": rank, "cost": cost}).sort_values(["row", "rank", "cost"], kind="stable")
    return ranked.drop_duplicates("row").index.to_numpy()


def expected_unit_cost(
    rate: FloatArray, deviation: FloatArray, policies: Policies, catalogue: pd.DataFrame, prices: Prices
) -> FloatArray:
    """What a unit costs in the long run at the best break: its price, its holding and its share of the order's cost.

    Stock is held in transit, as safety stock, and as half a lot. A lot that outlasts its shelf life is partly wasted.
    `rate` and `deviation` are those of a period's demand.
    """
    carrying, group = catalogue["carrying"].to_numpy(), order_groups(catalogue)
    order_cost, minimum = (catalogue[name].fillna(0).to_numpy() for name in ("order_cost", "min_order_value"))
    spent, held = (
        np.bincount(group, np.nan_to_num(rate * one))[group] + 1e-12 for one in (prices.cost[:, 0], carrying)
    )
    cycle = np.maximum(np.maximum(np.sqrt(2 * order_cost / held), minimum / spent), policies.review_period)
    safety = ndtri(policies.target).clip(0) * deviation * np.sqrt(policies.lead_time + policies.review_period)
    least = np.fmax(np.fmax(policies.pack_size, policies.min_order), rate * cycle)
    lot = np.maximum(np.nan_to_num(prices.start, posinf=0), least[:, None])
    sold = np.minimum(lot, (rate * policies.shelf_life)[:, None])
    stock = (rate * policies.lead_time + safety)[:, None] + sold / 2
    cost = prices.cost * lot / sold + (carrying / rate)[:, None] * stock
    return np.fmin.reduce(cost, axis=1) + order_cost / cycle * prices.cost[:, 0] / spent


def _demand(panel: Panel, rows: IntArray) -> tuple[FloatArray, FloatArray]:
    """The mean and the deviation of the last year's sales, which move too slowly for one week to change a supplier."""
    sales = panel.sales[:, -panel.calendar.year :]
    counted = ~np.isnan(sales) & np.maximum.accumulate(sales > 0, axis=1)
    periods = np.maximum(counted.sum(axis=1), 1)
    rate = np.maximum(sales.sum(axis=1, where=counted) / periods, 1 / panel.calendar.year)
    variance = np.square(sales - rate[:, None]).sum(axis=1, where=counted) / periods
    return rate[rows], np.sqrt(variance)[rows]
