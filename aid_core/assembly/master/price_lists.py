"""The prices in force, and what an order's line costs by them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from aid_core.assembly.delivered import Delivered
from aid_core.assembly.master.master_data import Layer
from aid_core.domain.catalogue import supplier_keys
from aid_core.domain.panel import Panel
from aid_core.orders.events import QUOTED

BREAK = ["location", "item", "key", "min_quantity"]


def price_rows(delivered: Delivered, layers: Sequence[Layer], panel: Panel) -> pd.DataFrame | None:
    """For each break, the row that is `in_force` on the first day after the panel, or else one that is not.

    Within a file, the price that started last holds. A later file's holds from its own week, if it names no later day.
    """
    if not layers:
        return None
    day, parts = pd.Timestamp(panel.ahead(1)[0]), []
    for layer in layers:
        rows = delivered.rows(layer.delivery).astype({"location": "str", "item": "str"})
        rows = rows[~rows["location"].isin(layer.ended)].sort_values("from", na_position="first", kind="stable")
        came = min(pd.Timestamp(layer.delivery.as_of or day), day)
        in_force = ~(rows["from"] > day) & ~(rows["to"] < day)
        parts.append(rows.assign(in_force=in_force, since=rows["from"].where(rows["from"] > came, came)))
    rows = pd.concat(parts, ignore_index=True).sort_values(["in_force", "since"], kind="stable")
    rows = rows.assign(key=supplier_keys(rows["supplier"]), place=rows.index)
    # An empty cell keeps what the break had before, as in other lists that update.
    latest = rows.groupby([*BREAK, "in_force"], as_index=False).last().drop_duplicates(BREAK, keep="last")
    return latest.sort_values("place", ignore_index=True).drop(columns=["place", "since"])


def quoted(prices: pd.DataFrame, lines: pd.DataFrame) -> pd.DataFrame:
    """For `lines` of `row, supplier, quantity`, the break of `prices` that each reaches, or else its smallest.

    A line without a supplier has the usual one's. One whose supplier has no price has only the usual `unit_cost` and
    `lead_time_days`, as an estimate.
    """
    asked = lines[["row", "quantity"]].assign(asked=supplier_keys(lines["supplier"]), line=np.arange(len(lines)))
    pairs = asked.merge(prices, on="row")
    is_theirs = supplier_keys(pairs["supplier"]) == pairs["asked"]
    is_reached = pairs["min_quantity"] <= pairs["quantity"]
    pairs = pairs.assign(theirs=is_theirs, reach=pairs["min_quantity"].where(is_reached, -pairs["min_quantity"]))
    found = pairs.sort_values(["theirs", "is_usual", "reach"]).drop_duplicates("line", keep="last").set_index("line")
    found.loc[~found["theirs"] & found["asked"].notna() & found["supplier"].notna(), list(QUOTED)[1:]] = None
    return found.reindex(range(len(lines))).set_axis(lines.index)
