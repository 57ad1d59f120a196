"""An ERP system's list of open orders, matched with the ledger."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import pandas as pd

from aid_core.orders.book import Book
from aid_core.orders.events import ONE_DAY, Action, events, joined, look_up
from aid_core.orders.matching import as_lines, days_apart, match, same_number
from aid_core.orders.numbers import with_parts

# A row without a known number is the line of the same series and quantity that is due within so many days of it.
FALLBACK_DAYS = 14


@dataclass(frozen=True)
class OpenList:
    """One list.

    Attributes:
        rows: `location, item, due, quantity, purchase_order, supplier, from_location, lead_time_days`.
        name: Starts the numbers of the orders for which it gives none.
        others: The rows of the lists that came with it. It does not lack what they have.
    """

    rows: pd.DataFrame
    day: date
    name: str
    others: pd.DataFrame

    def match(self, book: Book) -> pd.Series:
        """The line of each row that the ledger knows. The book should have what the stock balance says."""
        if self.others.empty:
            return _match(self.rows, book)
        # A line that another part of the list has for its own day is not one of these rows with a new day.
        found = _match(pd.concat([self.rows, self.others], ignore_index=True), book)
        own = found[found.index < len(self.rows)]
        return own.set_axis(self.rows.index[own.index])

    def lacking(self, book: Book, line_of: pd.Series) -> pd.Index:
        """The lines that neither it nor the `others` have."""
        known = book.lines.index[book.lines["ordered"].notna()].difference(line_of)
        return known.difference(_match(self.others, book)) if len(self.others) else known

    def listing(self, book: Book, line_of: pd.Series) -> pd.DataFrame:
        """An event for each row."""
        new = self.rows[~self.rows.index.isin(line_of.index) & (self.rows["quantity"] > 0)]
        order = new.groupby(["location", "supplier", "from_location", "due"], dropna=False).ngroup() + 1
        made_up = f"{self.name}-" + order.astype("str")
        new = new.assign(reference=new["purchase_order"], purchase_order=new["purchase_order"].fillna(made_up))
        new = with_parts(new, book.lines)
        rows, moved = pd.concat([as_lines(self.rows, book.lines, line_of), new]), new[new["from_location"].notna()]
        # A transfer on a list has left its source, and most likely did so its lead time before it is due.
        left_on = (moved["due"] - moved["lead_time_days"] * ONE_DAY).clip(upper=pd.Timestamp(self.day))
        placed_on = look_up(rows["line"], book.lines["placed_on"])
        day = placed_on.where(placed_on > pd.Timestamp(self.day), pd.Timestamp(self.day))
        return joined(
            events(moved, Action.SHIPPED, left_on, quantity=moved["quantity"]),
            events(rows, Action.LISTED, day, **rows[["quantity", "due", "reference"]]),
        )

    def ending(self, book: Book, dropped: Collection[int], unlisted: Collection[int]) -> pd.DataFrame:
        """The events of the lines that it ends, and of those that it merely lacks."""
        return joined(
            *(
                events(lines, action, pd.Timestamp(self.day), quantity=lines["open"])
                for action, lines in (
                    (Action.DROPPED, book.lines.loc[dropped]),
                    (Action.UNLISTED, book.lines.loc[unlisted]),
                )
            )
        )


def unlisted(book: Book, unless_confirmed: bool = True) -> pd.Series:
    """By open line that a list lacks, the delivery of the last such list. A person may have confirmed it since."""
    if not (book.standing["action"] == Action.UNLISTED).any():
        return pd.Series([], pd.Index([], dtype=int), float)
    said = book.standing[book.standing["action"].isin([Action.LISTED, Action.UNLISTED, Action.RESCHEDULED])]
    last = said.drop_duplicates("line", keep="last").set_index("line").query("action == @Action.UNLISTED.value")
    is_vouched_for = book.last_day(Action.CONFIRMED) >= book.lines["listed_on"].fillna(book.lines["placed_on"])
    is_open = (book.lines["open"] > 0) & ~(is_vouched_for & unless_confirmed)
    return last["delivery"][last.index.isin(book.lines.index[is_open])]


def _match(rows: pd.DataFrame, book: Book) -> pd.Series:
    return match(rows, book.lines[book.lines["ordered"].notna()], same_number, _listed_for_the_same_day, _fallback)


def _may_be_renumbered(pairs: pd.DataFrame) -> pd.Series:
    """Two numbers that both come from lists are two orders."""
    return pairs["listed_on"].isna() | pairs["reference"].isna() | pairs["purchase_order"].isna()


def _listed_for_the_same_day(pairs: pd.DataFrame) -> pd.Series:
    """In lists without numbers, the day is all that names a line."""
    return pairs["listed_on"].notna() & (days_apart(pairs) == 0) & _may_be_renumbered(pairs)


def _fallback(pairs: pd.DataFrame) -> pd.Series:
    same_quantity = (pairs["quantity"] == pairs["open"]) | (pairs["quantity"] == pairs["ordered"])
    return same_quantity & (pairs["open"] > 0) & (days_apart(pairs) <= FALLBACK_DAYS) & _may_be_renumbered(pairs)
