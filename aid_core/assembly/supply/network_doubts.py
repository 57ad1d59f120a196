"""What a planner must be asked about places that may be warehouses."""

from collections.abc import Iterator

import numpy as np

from aid_core.assembly.matching import EVERYWHERE
from aid_core.assembly.supply.shelves import Shelves
from aid_core.domain.problems import counted
from aid_core.domain.questions import Doubt, Question


def network_doubts(shelves: Shelves) -> Iterator[Doubt]:
    """Either answer changes the orders for those items everywhere."""
    panel, stocked = shelves.panel, shelves.counts.slots[shelves.on_hand > 0]
    place, item, has_sold = panel.keys["location"], panel.keys["item"], (panel.sales > 0).any(axis=1)
    for name in panel.locations.query("ships").index if "ships" in panel.locations else []:
        text = (
            f"{name} supplies other locations, and its sales are about the same as theirs together. Are they its "
            "shipments to them? If they are counted as customers' demand, everything is bought twice."
        )
        question = Question("warehouse_sales", name, text, "shipments", location=name)
        yield Doubt.of(question, np.flatnonzero(item.isin(item[place == name])), -np.inf)
    known = {EVERYWHERE, *place[has_sold].unique(), *panel.locations.index, *place[panel.network.is_source].unique()}
    if (place == EVERYWHERE).all():
        return
    for name, items in stocked.loc[~stocked["location"].isin(known)].groupby("location")["item"]:
        if len(rows := np.flatnonzero(item.isin(items) & (has_sold | (place == name)))):
            text = (
                f"{name} has stock of {counted(items.nunique(), 'item')}, and has never sold any. Is it a warehouse? "
                "If it is, the shops should get their goods from it, and it should buy for them all."
            )
            yield Doubt.of(Question("stock_only", str(name), text, "no", location=str(name)), rows, -np.inf)
