"""The one route from deliveries to everything that a plan is made from."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import cache, partial
from typing import Self

import numpy as np
import pandas as pd

from aid_core.assembly.delivered import Delivered
from aid_core.assembly.demand.context import with_availability, with_events, with_items, with_promotions
from aid_core.assembly.demand.departments import without_late_files
from aid_core.assembly.demand.locations import without_closed
from aid_core.assembly.demand.overrides import Overrides
from aid_core.assembly.demand.sources import combined_panel
from aid_core.assembly.in_force import list_in_force, undated_counts, waiting_lists
from aid_core.assembly.master.master_data import master_list, receipts_by
from aid_core.assembly.master.replacements import inherit
from aid_core.assembly.matching import EVERYWHERE
from aid_core.assembly.supply.counts import counts_as_of
from aid_core.assembly.supply.stock_position import Position, no_stock, order_book
from aid_core.domain.arrays import IntArray
from aid_core.domain.clock import today
from aid_core.domain.kinds import DATED_KINDS, KINDS
from aid_core.domain.panel import KEY, Panel
from aid_core.domain.periods import DAYS_A_WEEK, add_weeks, week_end
from aid_core.domain.problems import Issue
from aid_core.domain.stock import Stock
from aid_core.settings import Settings

# Each series' lead time in days, given the rows of suppliers and of receipts. Purchasing knows how terms rank.
LeadTimeRule = Callable[[Panel, Settings, pd.DataFrame | None, pd.DataFrame | None], IntArray]


@dataclass(frozen=True)
class Inputs:
    """All that a plan is made from as of one week, the warnings about it, and the deliveries behind it.

    Attributes:
        suppliers, receipts: The rows in force, as they were read. None if none were delivered.
    """

    panel: Panel
    stock: Stock
    overrides: Overrides
    issues: list[Issue] = field(default_factory=list)
    deliveries: list[int] = field(default_factory=list)
    suppliers: pd.DataFrame | None = None
    receipts: pd.DataFrame | None = None

    @classmethod
    def of(cls, panel: Panel, stock: Stock | None = None) -> Self:
        """A panel alone, or with stock, as backtests have it."""
        return cls(panel, stock or no_stock(panel), Overrides.place(panel, None)[0])


def item_lead_times(
    panel: Panel, settings: Settings, suppliers: pd.DataFrame | None, receipts: pd.DataFrame | None
) -> IntArray:
    """The `LeadTimeRule` of callers that buy from no supplier: the item's own, or else that of `[policy]`."""
    own = panel.terms.reindex(columns=["lead_time"])["lead_time"]
    return DAYS_A_WEEK * own.fillna(settings.policy.lead_time).to_numpy(np.int64)


def assemble(
    delivered: Delivered, settings: Settings, lead_times: LeadTimeRule, as_of: date | None = None
) -> Inputs | None:
    """The inputs as of an earlier week, or of the last complete one; None if there is no complete week."""
    panel, issues = assemble_sales(delivered, settings, as_of)
    if panel is None:
        return None
    is_latest, as_of = as_of is None, panel.as_of
    panel, found = without_late_files(delivered, panel)
    issues = without_closed(issues, panel) + found
    accepted = {kind: delivered.deliveries(kind, "accepted") for kind in KINDS}
    only_location = sole_location(panel)
    counts = counts_as_of(delivered, accepted["inventory"], as_of, only_location)
    items = master_list(delivered, accepted["items"], "item")
    suppliers = master_list(delivered, accepted["suppliers"], "supplier")
    receipts = receipts_by(delivered, accepted["receipts"], week_end(as_of))
    if (rows := items.rows()) is not None:
        ordered = [one for kind in ("open-orders", "placed-orders") if (one := list_in_force(delivered, kind, as_of))]
        stocked = pd.concat([counts.keys, *(delivered.rows(one)[KEY].astype(str) for one in ordered)])
        panel, found = with_items(panel, rows, stocked)
        issues += found
    panel, found = _with_context(panel, delivered)
    issues += found

    lead_time = cache(partial(lead_times, panel, settings, suppliers.rows(), receipts))
    book = order_book(delivered, panel, counts, only_location, lead_time)
    panel, stock, found, used = Position(delivered, panel, counts, book).resolve()
    panel, stock = inherit(panel, stock)
    issues += found + (waiting_lists(delivered, counts.waiting, as_of) if is_latest else [])
    if any(issue.check == "incomplete_week" and issue.week and issue.week > as_of for issue in issues):
        issues += undated_counts(delivered, counts.undated, as_of)
    given, before = (list_in_force(delivered, "overrides", week) for week in (as_of, add_weeks(as_of, -1)))
    known = delivered.rows(before) if before and before.as_of else None
    overrides, found = Overrides.place(panel, delivered.rows(given) if given else None, known)

    used += [*items.in_force, *suppliers.in_force, *accepted["receipts"], *accepted["calendar"][-1:]]
    numbers = {one.delivery for one in (*used, given) if one}
    numbers.update(*(delivered.origins(kind, _last_day(kind, as_of)) for kind in DATED_KINDS))
    return Inputs(panel, stock, overrides, issues + found, sorted(numbers), suppliers.rows(), receipts)


def assemble_sales(
    delivered: Delivered, settings: Settings, as_of: date | None = None, source: str | None = None
) -> tuple[Panel | None, list[Issue]]:
    """Sales alone, of one source or of all, through the given week or the last that is complete and has ended."""
    until = week_end(as_of) if as_of else date.max
    names = delivered.sources() if source is None else [source]
    rows = {name: found["quantity"] for name in names if (found := delivered.measures("sales", until, name))}
    if not rows:
        return None, []
    first_weekday = as_of.weekday() if as_of else settings.calendar.first_weekday
    return combined_panel(rows, first_weekday, as_of, until if as_of else today())


def sole_location(panel: Panel) -> str | None:
    """The name of the location, if all sales are at one that has a name."""
    places = panel.keys["location"].unique()
    return places[0] if len(places) == 1 and places[0] != EVERYWHERE else None


def _last_day(kind: str, as_of: date) -> date:
    return date.max if KINDS[kind].known_ahead else week_end(as_of)


def _with_context(panel: Panel, delivered: Delivered) -> tuple[Panel, list[Issue]]:
    issues: list[Issue] = []
    if availability := delivered.measures("availability", _last_day("availability", panel.as_of)):
        panel, issues = with_availability(panel, availability["in_stock"])
    if promotions := delivered.measures("promotions", _last_day("promotions", panel.as_of)):
        panel, found = with_promotions(panel, promotions)
        issues += found
    if calendar := list_in_force(delivered, "calendar", panel.as_of):
        panel = with_events(panel, delivered.rows(calendar))
    return panel, issues
