"""The lines on order, from lists of open orders and from the orders that were placed."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa

from aid_core.assembly.delivered import Delivered
from aid_core.assembly.lists import OWN_LIST
from aid_core.assembly.matching import at_only_location
from aid_core.assembly.numbering import Numbering
from aid_core.domain.arrays import BoolArray
from aid_core.domain.deliveries import Delivery
from aid_core.domain.periods import WEEK, add_weeks

# `week` is that of the line's delivery. A line is `expected` when it is due, but not before that week is over.
LINES = {
    "series": "int32",
    "place": "int64",
    "due": "datetime64[s]",
    "expected": "datetime64[s]",
    "quantity": "float64",
    "purchase_order": "str",
    "placed": "bool",
    "delivery": "int64",
    "batch": "int64",
    "week": "datetime64[s]",
}


_NO_LINES = pd.DataFrame(columns=list(LINES)).astype(LINES)


def no_lines() -> pd.DataFrame:
    return _NO_LINES.copy(deep=False)


@dataclass
class OrderBook:
    """The lines as of a week, with the columns of `LINES`.

    Attributes:
        live: Those that no later list has ended. Some may have arrived since.
        ended: Those that fell due before a later list came without them.
        vanished: Those that the as-of week's lists ended before they were due, and do not seem to have. `of` is
            how many such lines of its file and location were ended in all, and `files` how many files had any there.
            A line is a `rival` if it came together with the list that ended it.
        placed_now: The orders placed for the as-of week's own plan, which are not on order for it.
        lists: For each week with a list of open orders, the locations that kept their own earlier list all the same.
        placings: For each week with placed orders, their lines. None among them stands for a file that has no lines.
    """

    numbering: Numbering = field(default_factory=Numbering)
    live: pd.DataFrame = field(default_factory=no_lines)
    ended: list[pd.DataFrame] = field(default_factory=lambda: [no_lines()])
    vanished: pd.DataFrame = field(default_factory=no_lines)
    placed_now: pd.DataFrame = field(default_factory=no_lines)
    lists: dict[date, set[str]] = field(default_factory=dict)
    placings: dict[date, list[pd.DataFrame | None]] = field(default_factory=dict)
    deliveries: dict[int, Delivery] = field(default_factory=dict)

    @property
    def as_suggested(self) -> list[int]:
        """The deliveries that `aid place` wrote itself, whose purchase orders have a plan's numbers."""
        return [number for number, one in self.deliveries.items() if one.folder == ""]


@dataclass
class OrderFiles:
    """Plays the files about orders, week by week.

    Attributes:
        behind: The locations whose other files for a week did not come.
        planned: The weeks whose plans gave buyers any orders.
    """

    delivered: Delivered
    as_of: date
    only_location: str | None
    behind: Callable[[date], Collection[str]]
    planned: Collection[date]
    book: OrderBook = field(default_factory=OrderBook)

    def play(self, lists: Sequence[Delivery], placings: Sequence[tuple[Delivery, pd.DataFrame]]) -> OrderBook:
        """`placings` are the files of placed orders, with rows that each have a `week` and are `due`."""
        book = self.book
        book.deliveries = {one.delivery: one for one in (*lists, *(one for one, _ in placings))}
        placed: dict[date, list[pd.DataFrame]] = {}
        for delivery, rows in placings:
            for week, part in rows.groupby("week") if len(rows) else [(self._week(delivery), rows)]:
                week = pd.Timestamp(week).date()
                placed.setdefault(week, []).append(self._lines(delivery, part, week))
                book.placings.setdefault(week, []).append(placed[week][-1] if len(part) else None)
        for week in sorted({*map(self._week, lists), *placed}):
            if week > self.as_of:
                break
            if week in placed:
                new = _placed(placed[week], book.live[book.live["placed"]], book.as_suggested)
                if week == self.as_of:
                    book.placed_now = new
                else:
                    book.live = _joined([book.live, new[new["quantity"] > 0]])
            if own := [one for one in lists if self._week(one) == week]:
                self._take_lists(week, own)
        return book

    def _week(self, delivery: Delivery) -> date:
        return delivery.as_of or add_weeks(self.as_of, -(delivery.kind == "placed-orders"))

    def _lines(self, delivery: Delivery, rows: pd.DataFrame, week: date) -> pd.DataFrame:
        series = self.book.numbering.of(at_only_location(rows, self.only_location))
        due, numbers = rows["due"].to_numpy().astype("datetime64[s]"), rows.get("purchase_order")
        lines = {
            "series": series,
            "place": self.book.numbering.place[series],
            "due": due,
            "expected": np.maximum(due, np.datetime64(week) + WEEK),
            "quantity": rows["quantity"].to_numpy(float),
            "purchase_order": pd.array(pa.nulls(len(rows), pa.string()) if numbers is None else numbers, "str"),
            "placed": delivery.kind == "placed-orders",
            "delivery": delivery.delivery,
            "batch": delivery.batch,
            "week": np.full(len(rows), week, "datetime64[s]"),
        }
        return pd.DataFrame(lines, copy=False)

    def _take_lists(self, week: date, lists: list[Delivery]) -> None:
        """A week's lists end all earlier lines, but for those of locations that are behind."""
        book, over = self.book, np.datetime64(add_weeks(week, 1))
        lines, wiped, any_empty = self._combined(week, lists)
        live, names = book.live, book.numbering.locations
        # Half a year of lists is played for each plan, so the masks are made of plain arrays.
        place, placed, number = (live[name].to_numpy() for name in ("place", "placed", "delivery"))
        named = np.unique(lines["place"].to_numpy())
        keeps = np.zeros(len(names), bool)
        behind = set() if lists[-1].legacy else set(self.behind(week))
        if not any_empty and not lists[-1].legacy:
            # Where each location has a file of its own, one that is missing is late, and says nothing.
            keeps[place[~placed & ~np.isin(number, number[~placed & np.isin(place, named)])]] = True
        if behind:
            keeps |= names.isin(behind)
            behind -= set(names)
        keeps[named] = False
        book.lists[week] = behind.union(names[keeps])

        stays, recent = keeps[place], placed & (live["batch"].to_numpy() >= max(one.batch for one in lists))
        if recent.any():
            # Orders that came with the list, and answer no plan, are no older than it.
            beside = ~live["week"].isin(pd.to_datetime(list(self.planned))) & ~_has_line(lines, live)
            stays |= recent & (beside | (live["week"] == pd.Timestamp(week))).to_numpy()
        overdue = np.isin(live["series"].to_numpy(), lines["series"].to_numpy()[lines["due"].to_numpy() < over])
        book.ended.append(_some(live, ~stays & (live["expected"].to_numpy() < over) & ~overdue))
        book.vanished = _NO_LINES
        if week >= add_weeks(self.as_of, -1):
            book.vanished = self._vanished(week, live[~stays], lines, wiped, any_empty)
        book.live = _joined([_some(live, stays), _some(lines, lines["quantity"].to_numpy() > 0)])

    def _vanished(
        self, week: date, gone: pd.DataFrame, lines: pd.DataFrame, wiped: list[pd.DataFrame], any_empty: bool
    ) -> pd.DataFrame:
        """Of the lines that a week's lists end, those that are not yet due, and that the lists do not seem to have."""
        if week < self.as_of and (gone := gone[gone["week"] == pd.Timestamp(week)]).empty:
            return no_lines()
        gone = pd.concat([gone, *wiped])
        # A header alone says in so many words that the earlier lists' lines are not coming.
        gone = gone[gone["placed"] | (gone["week"] == pd.Timestamp(week)) | (not any_empty)]
        gone = gone[gone["expected"] >= pd.Timestamp(add_weeks(week, 1))].reset_index(drop=True)
        gone["of"] = gone.groupby(["place", "delivery"])["series"].transform("size")
        gone["files"] = gone.groupby(["place", "placed"])["delivery"].transform("nunique")
        alike = lines[["series", "quantity"]].drop_duplicates().assign(found=True)
        same_size = gone.merge(alike, how="left")["found"].notna()
        # Files that come together may be parts of one list, such as one for each purchase order.
        newest = gone["place"].map(lines.groupby("place")["batch"].max())
        gone["rival"] = ~gone["placed"] & (gone["week"] == pd.Timestamp(week)) & (gone["batch"] == newest)
        same_day = gone.merge(lines[["series", "due"]].drop_duplicates().assign(found=True), how="left")["found"]
        kept = [_has_line(lines, gone) | same_size, same_day.notna()]
        return gone[~np.select([gone["placed"], gone["rival"]], kept, gone["series"].isin(lines["series"]))]

    def _combined(self, week: date, lists: list[Delivery]) -> tuple[pd.DataFrame, list[pd.DataFrame], bool]:
        """The lines that a week's lists come to, those that another file of the week ended, and if any was empty."""
        lines, wiped, any_empty = _NO_LINES, [], False
        for delivery in lists:
            new = self._lines(delivery, self.delivered.rows(delivery), week)
            any_empty |= new.empty and not delivery.legacy
            if delivery.legacy or lines.empty:
                lines = new
                continue
            shares = np.isin(lines["place"].to_numpy(), new["place"].to_numpy()) | new.empty
            if shares.any():
                version = lines["delivery"].isin([one.delivery for one in lists if one.is_namesake(delivery)])
                ends = version & shares
                ends |= _same_list(lines, new) if len(new) else self._emptied(lines, delivery, ends.any())
                wiped.append(lines[ends & ~version])
                lines = lines[~ends]
            lines = _joined([lines, new])
        return lines, wiped, any_empty

    def _emptied(self, lines: pd.DataFrame, delivery: Delivery, is_version: bool) -> pd.Series:
        """A header alone speaks for the location in its file's name, if any, and else for the lists before its own."""
        path = f"{(delivery.folder or '').rpartition('/')[2]}/{delivery.name}".lower()
        names = self.book.numbering.locations
        named = [
            at for at, name in enumerate(names) if re.search(rf"(?<![^\W_]){re.escape(name.lower())}(?![^\W_])", path)
        ]
        if named and not names[named].str.isdigit().any():
            return lines["place"].isin(named)
        return (lines["batch"] < delivery.batch) & (not is_version)


def _some(lines: pd.DataFrame, rows: BoolArray) -> pd.DataFrame:
    return lines if rows.all() else lines[rows] if rows.any() else _NO_LINES


def _joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    filled = [part for part in parts if len(part)] or [_NO_LINES]
    return pd.concat(filled, ignore_index=True) if len(filled) > 1 else filled[0].reset_index(drop=True)


def _same_list(lines: pd.DataFrame, new: pd.DataFrame) -> pd.Series:
    """The lines at the new list's locations, but for those of a file about other items."""
    files = [lines["delivery"], lines["place"]]
    shared = lines["series"].isin(new["series"]).groupby(files).transform("any").astype(bool)
    rows = lines["place"].map(new["place"].value_counts()).fillna(0)
    return shared | ((rows > 0) & (rows < OWN_LIST) & (lines["batch"] < new["batch"].iloc[0]))


def _has_line(lines: pd.DataFrame, placed: pd.DataFrame) -> pd.Series:
    """Whether a list has a line for each order's series that is due within a week of it, or later."""
    last = lines.groupby("series")["due"].max().reindex(placed["series"]).set_axis(placed.index)
    return last > placed["due"] - WEEK


def _placed(files: list[pd.DataFrame], earlier: pd.DataFrame, as_suggested: list[int]) -> pd.DataFrame:
    """One week's placings as one. An order that is placed again takes the place of itself."""
    lines = files[0]
    for new in files[1:]:
        pairs = lines.reset_index().merge(new, on="series", suffixes=("", "_new"))
        numbered = pairs["purchase_order"].notna() & pairs["purchase_order_new"].notna()
        near = (pairs["due"] - pairs["due_new"]).abs() < WEEK
        same = np.where(
            numbered, pairs["purchase_order"] == pairs["purchase_order_new"], near | (pairs["quantity_new"] == 0)
        )
        # The system in which a suggestion was entered gives it a number and a date of its own.
        same |= (pairs["delivery"].isin(as_suggested) & (pairs["quantity"] == pairs["quantity_new"])).to_numpy()
        again = pd.Series(lines.index.isin(pairs["index"][same]), lines.index)
        # A purchase order that comes again with most of its lines has lost the others on purpose.
        again |= again.groupby(lines["purchase_order"]).transform("mean") > 0.5
        lines = pd.concat([lines[~again], new], ignore_index=True)
    # A log of orders that grows each week repeats the lines of earlier weeks.
    facts = ["series", "due", "quantity", "purchase_order"]
    known = lines.merge(earlier[facts].drop_duplicates(), how="left", on=facts, indicator=True)["_merge"] == "both"
    return lines[~known.to_numpy()]
