"""Why a transfer is less than was asked for, in a buyer's words."""

import numpy as np
import pandas as pd

from aid_core.domain.arrays import FloatArray
from aid_core.domain.network import Network
from aid_core.domain.stock import Stock

_ASKED = "It needs {requested:,.10g}, but "
_RISK = " Chance of a shortage: {risk:.0%}; extra sales expected to be lost: {expected_lost_by_cut:,.1f}."
_REASONS = {
    "source_not_counted": _ASKED + "{from_location} has no count of it, so nothing can be sent.",
    "source_empty": _ASKED + "{from_location} has none." + _RISK,
    "held_back": _ASKED
    + "{from_location} is running short, and keeps {kept:,.10g} for whichever shop sells out first."
    + _RISK,
    "source_short": _ASKED
    + "{from_location} has {available:,.10g} for requests of {asked:,.10g}. Each pack goes where "
    "it is expected to save most." + _RISK,
}


def with_reasons_for_cuts(lines: pd.DataFrame, network: Network, stock: Stock, available: FloatArray) -> pd.DataFrame:
    """The transfers with what their source has `available`, and with the `adjustment` and `reason` of each cut."""
    source = network.source[lines["row"]]
    asked, sent = (lines[name].groupby(source).transform("sum").round(6) for name in ("requested", "quantity"))
    lines = lines.assign(available=available[source].round(6))
    causes = np.isnan(stock.on_hand[source]), lines["available"] <= 0, asked <= lines["available"], True
    adjustment = pd.Series(np.select(causes, list(_REASONS), ""), lines.index)[lines["quantity"] < lines["requested"]]
    facts = lines[["requested", "from_location", "available", "expected_lost_by_cut"]].assign(
        asked=asked, kept=lines["available"] - sent, risk=1 - lines["expected_service_level"]
    )
    cut = zip(adjustment, facts.loc[adjustment.index].to_dict("records"), strict=True)
    lines.loc[adjustment.index, "reason"] = [_REASONS[name].format_map(line) for name, line in cut]
    lines.loc[adjustment.index, "adjustment"] = adjustment
    return lines
