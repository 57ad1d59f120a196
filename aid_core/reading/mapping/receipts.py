"""When past orders were placed and received."""

import pandas as pd

from aid_core.domain.fields import ORDERED, RECEIVED
from aid_core.domain.periods import DAYS_A_WEEK, LONGEST_HORIZON
from aid_core.reading.detect.layout import Layout
from aid_core.reading.detect.vocabulary import meanings
from aid_core.reading.mapping.suppliers import find_column, leave_clutter, read_span, supplier_column
from aid_core.reading.mapping.terms import read_names
from aid_core.reading.table import Table
from aid_core.settings import Settings

_OPEN = "not received yet"
_DATES = {field.name: field.headers for field in (ORDERED, RECEIVED)}


def read_receipts(table: Table, layout: Layout, settings: Settings) -> pd.DataFrame:
    """`supplier, item, ordered, received, purchase_order`. Each row has a supplier or an item."""
    names = {"supplier": supplier_column(table, layout)}
    names |= {role: _surest(table, layout, role) for role in ("item", "purchase_order")}
    dates = {name: at for name, patterns in _DATES.items() if (at := find_column(table, layout, *patterns)) is not None}
    naming = [at for at in (names["supplier"], names["item"]) if at is not None]
    if missing := ["supplier or item"] * (not naming) + [name for name in _DATES if name not in dates]:
        cause = f"there is no {' and no '.join(missing)} column among {table.named(layout.rest)}"
        raise table.refusal(f"{cause}. Give the {'columns those headers' if missing[1:] else 'column that header'}.")
    leave_clutter(table, list(dates.values()), "no dates")
    ordered, received = read_span(table, "receipts", list(dates.values()), settings)
    rows = pd.DataFrame({name: read_names(table, at) for name, at in names.items()})
    rows = rows.assign(ordered=ordered, received=received)
    if (received < ordered).sum() > (received > ordered).sum():
        cause = "most orders are received before they were placed. Check which column is which."
        raise table.refusal(cause, int((received < ordered).argmax()), dates["received"])
    days = (rows["received"] - rows["ordered"]).dt.days
    faults = {
        _OPEN: rows["received"].isna(),
        "no date of ordering": rows["ordered"].isna(),
        "no supplier or item": rows["supplier"].isna() & rows["item"].isna(),
        "received before it was ordered": days < 0,
        "received more than two years after it was ordered": days > LONGEST_HORIZON * DAYS_A_WEEK,
    }
    for reason, faulty in faults.items():
        table.leave_out(faulty[rows.index].to_numpy(), reason, warn=reason != _OPEN)
        rows = rows[~faulty[rows.index]]
    if rows.empty:
        raise table.refusal("no row has both dates and a supplier or an item. Check the export's filters.")
    table.decisions |= {name: table.named([at]) for name, at in (names | dates).items() if at is not None}
    return rows[["supplier", "item", "ordered", "received", "purchase_order"]].reset_index(drop=True)


def _surest(table: Table, layout: Layout, role: str) -> int | None:
    ranks = {at: rank for at in layout.rest if (rank := meanings(table.headers[at]).get(role)) is not None}
    return min(ranks, key=ranks.__getitem__, default=None)
