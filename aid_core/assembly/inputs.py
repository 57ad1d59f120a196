"""Everything that one plan is made from."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from aid_core.assembly.context import with_availability, with_events, with_items, with_promotions
from aid_core.assembly.overrides import Overrides
from aid_core.assembly.rows import Rows
from aid_core.assembly.stock import stock_position
from aid_core.inventory.stock import Stock
from aid_core.kinds import Kind
from aid_core.panel import KEY, Panel
from aid_core.problems import Issue


@dataclass(frozen=True)
class Inputs:
    """The panel, stock and overrides as of one week, and the warnings about them."""

    panel: Panel
    stock: Stock
    overrides: Overrides
    issues: list[Issue]


def gather_inputs(
    panel: Panel,
    dated: Mapping[Kind, Mapping[str, Rows]],
    lists: Mapping[Kind, pd.DataFrame],
) -> Inputs:
    """Join to a weekly panel of sales the measures of the other dated kinds, and the latest list of each other kind."""
    issues: list[Issue] = []
    if "items" in lists:
        stocked = [lists[kind][KEY] for kind in lists if kind in ("inventory", "open-orders")]
        panel, issues = with_items(panel, lists["items"], pd.concat([panel.keys.head(0), *stocked]))
    if dated.get("availability"):
        panel, found = with_availability(panel, dated["availability"]["in_stock"])
        issues += found
    if dated.get("promotions"):
        panel, found = with_promotions(panel, dated["promotions"])
        issues += found
    if "calendar" in lists:
        panel = with_events(panel, lists["calendar"])
    stock, stock_issues = stock_position(panel, lists.get("inventory"), lists.get("open-orders"))
    overrides, override_issues = Overrides.place(panel, lists.get("overrides"))
    return Inputs(panel, stock, overrides, issues + stock_issues + override_issues)
