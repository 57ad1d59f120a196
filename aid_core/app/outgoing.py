"""A placed order as another system is to see it."""

import pandas as pd

from aid_core.assembly.matching import EVERYWHERE
from aid_core.compute.digests import digest
from aid_core.connectors.erp import Order, Refused
from aid_core.domain.panel import KEY
from aid_core.orders.book import Book
from aid_core.orders.events import Action


def placed_lines(book: Book, purchase_order: str) -> pd.DataFrame:
    """The lines that were placed and not called off, with the `quantity` that a buyer last gave, on `given_on`.

    Receipts and other systems' lists do not change it. `is_dropped` says that a complete list lacked the line.
    """
    given = book.standing[book.standing["action"].isin([Action.PLACED, Action.AMENDED, Action.CANCELLED])]
    last = given.drop_duplicates("line", keep="last").set_index("line")
    quantity = last["quantity"].where(last["action"] != Action.CANCELLED)
    lines = book.lines.assign(
        quantity=quantity.reindex(book.lines.index),
        given_on=last["day"].reindex(book.lines.index),
        is_dropped=book.last_day(Action.DROPPED).notna(),
    )
    is_own = (lines["purchase_order"] == purchase_order) & lines["placed_on"].notna()
    return lines[is_own & (lines["quantity"] > 0)].sort_values([*KEY, "part"])


def terms_of(lines: pd.DataFrame) -> str:
    """Changes when the other system's copy of the order would have to."""
    return digest(lines[[*KEY, "quantity"]].to_numpy().tolist())


def as_order(lines: pd.DataFrame, currency: str | None) -> Order:
    """With each price in its supplier's currency, as it was when placed, or else in the home's `currency`."""
    if lines["supplier"].nunique() > 1:
        raise Refused("it has lines of several suppliers. Place it again, with a number for each")
    is_quoted = lines["supplier_cost"].notna() & lines["supplier_currency"].notna()
    rows = lines.assign(
        location=lines["location"].mask(lines["location"] == EVERYWHERE),
        unit_cost=lines["supplier_cost"].where(is_quoted, lines["unit_cost"]),
        currency=lines["supplier_currency"].where(is_quoted, currency),
    )
    records = rows.astype(object).where(rows.notna(), None).to_dict("records")
    return Order.model_validate(records[0] | {"lines": records})
