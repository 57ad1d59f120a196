"""How many of each kit the stock can make."""

from dataclasses import replace

import numpy as np
import pandas as pd

from aid_core.assembly.master.kits import as_components
from aid_core.assembly.master.replacements import heir_rows
from aid_core.domain.arrays import FloatArray
from aid_core.domain.panel import Panel
from aid_core.domain.tables.network import KIT_STOCK


def kit_stock(panel: Panel, catalogue: pd.DataFrame, on_hand: FloatArray, cover: FloatArray) -> pd.DataFrame:
    """The published table. `cover` is the weeks that each series' stock will last, NaN if it does not sell."""
    if panel.kits.empty:
        return KIT_STOCK.no_rows()
    kits = panel.keys[panel.keys["item"].isin(panel.kits["kit"])]
    parts = as_components(kits.assign(units=1.0), panel.kits, "units")
    rows = heir_rows(replace(panel, catalogue=catalogue), parts)
    parts = pd.DataFrame(
        {
            "row": parts.index,
            "component": panel.keys["item"].array[rows],
            "can_make": np.floor(on_hand[rows].clip(0) / parts["units"].to_numpy() + 1e-9),
            "weeks_of_cover": cover[rows],
        }
    )
    # A component without a count could be the one that there is none of.
    least = parts.sort_values("can_make", na_position="first", kind="stable").drop_duplicates("row")
    first = parts.sort_values("weeks_of_cover", kind="stable").drop_duplicates("row").dropna(subset="weeks_of_cover")
    return (
        least[["row", "can_make"]]
        .assign(limited_by=least["component"])
        .merge(first[["row", "weeks_of_cover"]].assign(runs_out_first=first["component"]), how="left")
        .sort_values("row", ignore_index=True)
    )
