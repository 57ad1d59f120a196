"""The one route from deliveries to everything that a plan is made from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Self

import pandas as pd

from aid_core.assembly.context import with_availability, with_events, with_items, with_promotions
from aid_core.assembly.delivered import Delivered
from aid_core.assembly.in_force import list_in_force, stale_count
from aid_core.assembly.overrides import Overrides
from aid_core.assembly.rows import Rows
from aid_core.assembly.sales import sales_panel
from aid_core.assembly.stock_position import stock_position
from aid_core.domain.kinds import DATED_KINDS, KINDS, Kind
from aid_core.domain.panel import KEY, Panel
from aid_core.domain.periods import week_end
from aid_core.domain.problems import Issue
from aid_core.domain.stock import Stock
from aid_core.settings import Settings


@dataclass(frozen=True)
class Inputs:
    """The panel, stock and overrides as of one week, the warnings about them, and the deliveries behind them."""

    panel: Panel
    stock: Stock
    overrides: Overrides
    issues: list[Issue] = field(default_factory=list)
    deliveries: list[int] = field(default_factory=list)

    @classmethod
    def of(cls, panel: Panel, stock: Stock | None = None) -> Self:
        """A panel alone, or with stock, as backtests have it."""
        return cls(panel, stock or stock_position(panel, None, None)[0], Overrides.place(panel, None)[0])


def assemble(delivered: Delivered, settings: Settings, as_of: date | None = None) -> Inputs | None:
    """The inputs as of an earlier week, or of the last complete one; None if there is no complete week."""
    panel, issues = assemble_sales(delivered, settings, as_of)
    if panel is None:
        return None
    as_of = panel.as_of
    until = {kind: date.max if KINDS[kind].known_ahead else week_end(as_of) for kind in DATED_KINDS}
    dated = {kind: delivered.measures(kind, until[kind]) for kind in DATED_KINDS if kind != "sales"}
    chosen = {kind: one for kind in KINDS if kind not in DATED_KINDS and (one := list_in_force(delivered, kind, as_of))}
    lists = {kind: delivered.rows(delivery) for kind, delivery in chosen.items()}

    panel, context_issues = _with_context(panel, dated, lists)
    stock, stock_issues = stock_position(panel, lists.get("inventory"), lists.get("open-orders"))
    overrides, override_issues = Overrides.place(panel, lists.get("overrides"))
    issues += context_issues + stock_issues + override_issues + stale_count(delivered, as_of)
    origins = [number for kind in DATED_KINDS for number in delivered.origins(kind, until[kind])]
    return Inputs(panel, stock, overrides, issues, sorted(origins + [one.delivery for one in chosen.values()]))


def assemble_sales(
    delivered: Delivered, settings: Settings, as_of: date | None = None
) -> tuple[Panel | None, list[Issue]]:
    """Sales alone, through the given week or the last complete one."""
    rows = delivered.measures("sales", week_end(as_of) if as_of else date.max)
    if not rows:
        return None, []
    return sales_panel(rows["quantity"], "week", as_of.weekday() if as_of else settings.calendar.first_weekday, as_of)


def _with_context(
    panel: Panel, dated: Mapping[Kind, Mapping[str, Rows]], lists: Mapping[Kind, pd.DataFrame]
) -> tuple[Panel, list[Issue]]:
    issues: list[Issue] = []
    if "items" in lists:
        stocked = [lists[kind][KEY] for kind in lists if kind in ("inventory", "open-orders")]
        panel, issues = with_items(panel, lists["items"], pd.concat([panel.keys.head(0), *stocked]))
    if dated["availability"]:
        panel, found = with_availability(panel, dated["availability"]["in_stock"])
        issues += found
    if dated["promotions"]:
        panel, found = with_promotions(panel, dated["promotions"])
        issues += found
    if "calendar" in lists:
        panel = with_events(panel, lists["calendar"])
    return panel, issues
