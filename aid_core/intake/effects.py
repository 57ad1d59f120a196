"""What each new list did to those before it, in words for the run's summary, and the warnings about that."""

from collections.abc import Sequence
from datetime import date

import pandas as pd

from aid_core.assembly.lists import Effects
from aid_core.assembly.master.master_data import master_list
from aid_core.assembly.supply.counts import counts_as_of
from aid_core.domain.deliveries import Delivery
from aid_core.domain.panel import KEY
from aid_core.domain.periods import add_weeks
from aid_core.domain.problems import counted, some_of
from aid_core.store.warehouse.delivered import StoredDeliveries

# Counts older than so many weeks have no bearing on what a new one does.
RECENT_WEEKS = 8


def list_effects(stored: StoredDeliveries, new: Sequence[Delivery], as_of: date, only_location: str | None) -> Effects:
    """`new` are accepted deliveries that have their weeks."""
    effects = Effects()
    for kind in dict.fromkeys(one.kind for one in new):
        accepted, own = stored.deliveries(kind, "accepted"), [one for one in new if one.kind == kind]
        found = Effects()
        if kind == "inventory":
            last = max(one.as_of or as_of for one in own)
            weeks = sorted({one.as_of or as_of for one in accepted})[-RECENT_WEEKS:]
            recent = [one for one in accepted if (one.as_of or as_of) >= weeks[0]]
            found = counts_as_of(stored, recent, max(last, as_of), only_location).effects
        elif kind in ("items", "suppliers"):
            found = master_list(stored, accepted, kind.removesuffix("s")).effects
        for one in own:
            earlier = [other for other in accepted if other.delivery < one.delivery]
            words = found.words.get(one.delivery) or _words(stored, one, earlier, found)
            waits = kind in ("inventory", "open-orders") and (one.as_of or as_of) > as_of and not one.last_date
            effects.words[one.delivery] = words + f"; waits for the sales of the week of {add_weeks(as_of, 1)}" * waits
            effects.issues[one.delivery] = found.issues.get(one.delivery, [])
    return effects


def _words(stored: StoredDeliveries, delivery: Delivery, earlier: list[Delivery], effects: Effects) -> str:
    rows = stored.rows(delivery)
    if delivery.kind in ("open-orders", "placed-orders"):
        lines = rows[rows["quantity"] > 0]
        size = f"{counted(lines['quantity'].sum().round(3), 'unit')} in {counted(len(lines), 'line')}"
        if delivery.kind == "placed-orders":
            return f"{size if len(lines) else 'nothing'} placed for the plan as of {delivery.as_of}"
        place = f" for {some_of(delivery.locations)}" if delivery.locations not in (None, [], ["all"]) else ""
        return f"{size if len(lines) else 'nothing'} on order{place} after the week of {delivery.as_of}"
    if delivery.kind not in ("overrides", "calendar") or not earlier:
        return f"adds {counted(len(rows), 'row')}"
    words = f"{counted(len(rows), 'row')}, in place of {earlier[-1].name}"
    if delivery.kind == "overrides" and (lost := _dropped(stored.rows(earlier[-1]), rows, delivery.as_of or date.min)):
        message = f"it drops {counted(len(lost), 'override')} of {earlier[-1].name}: {some_of(lost, 10)}."
        effects.warn(delivery, "overrides_dropped", f"{message} A file must have all those that still hold.")
        return f"{words}; drops {some_of(lost)}"
    return words


def _dropped(before: pd.DataFrame, after: pd.DataFrame, as_of: date) -> list[str]:
    """The overrides that had not lapsed, and that the new file does not have in any form."""
    found, week = [], pd.Timestamp(add_weeks(as_of, 1))
    until = before.reindex(columns=["until"])["until"].astype("datetime64[s]")
    for figure in ("order_up_to", "forecast", "in_stock"):
        lapsed = (until.fillna(before["date"].astype("datetime64[s]")) < week) & (figure != "in_stock")
        was, kept = before[before[figure].notna() & ~lapsed], after[after[figure].notna()]
        names = {_name(figure, row) for row in kept[[*KEY, "date"]].itertuples(index=False)}
        found += [
            name for row in was[[*KEY, "date"]].itertuples(index=False) if (name := _name(figure, row)) not in names
        ]
    return found


def _name(figure: str, row: tuple[object, ...]) -> str:
    location, item, day = row
    place = "" if location == "all" else f" at {location}"
    return f"{figure} of {item}{place}" + ("" if pd.isna(day) else f" on {day:%Y-%m-%d}")
