"""What a buyer must be told about the stock behind the orders: a warning for each cause, a mark on each order."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from aid_core.assembly.demand.locations import closed_since, unreported
from aid_core.assembly.master.replacements import heirs
from aid_core.assembly.supply.counts import NEAR, Counts
from aid_core.assembly.supply.jumps import location_jumps, series_jumps
from aid_core.assembly.supply.on_order import OrderBook
from aid_core.domain.arrays import BoolArray, IntArray
from aid_core.domain.catalogue import NOT_STOCKED, catalogue_of
from aid_core.domain.panel import Panel
from aid_core.domain.periods import QUARTER, add_weeks, week_end
from aid_core.domain.problems import Issue, counted, some_of

MAX_LISTED = 200
# Now and then a line comes early or is cancelled. So many at once, and most of a location's, are worth a look.
MANY_LINES = 3


@dataclass
class Doubts:
    """Collects them. An order is marked with the first reason that is found for it.

    Attributes:
        live: For each series, whether it is sold, so that its stock matters.
    """

    panel: Panel
    live: BoolArray
    issues: list[Issue] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.reasons = pd.Series(None, range(len(self.panel)), "str")
        self.closed: BoolArray = np.zeros(len(self.panel), bool)
        self._location = self.panel.keys["location"]

    def about_locations(self, shelf: pd.DataFrame, book: OrderBook) -> None:
        """Those that have closed or are late. Neither matters where nothing is ordered."""
        stocked = set(self._location[shelf["on_hand"].notna()])
        if not stocked:
            return
        closed = closed_since(self.panel)
        self.closed = self._location.isin(closed.index).to_numpy()
        # A closure is news for a quarter, and for as long as the location's stock is still counted.
        since = pd.Timestamp(add_weeks(self.panel.as_of, -QUARTER))
        watched = closed.index.isin(self._location[shelf["day"] > since]) | (closed > since)
        for name, week in closed[closed.index.isin(stocked) & watched].items():
            message = (
                f"It has had no sale since the week of {week:%Y-%m-%d}, so it is taken to have closed, and is not "
                "restocked. If it trades, deliver its sales; if it reopens, override its levels."
            )
            self.issues.append(Issue("warning", "closed_location", message, str(name)))
        no_sales = unreported(self.panel).iloc[:, -1]
        lacking = dict.fromkeys(book.lists.get(self.panel.as_of, ()), "open orders")
        lacking |= dict.fromkeys(no_sales.index[no_sales], "sales")
        for name in sorted(stocked.intersection(lacking).difference(closed.index)):
            cause = f"This location is behind the others: its {lacking[name]} for the week have not come"
            if (
                lacking[name] == "sales"
                or book.live["place"].isin(np.flatnonzero(book.numbering.locations == name)).any()
            ):
                message = f"{cause}. It keeps its own lists, and its orders are marked as doubtful. Deliver its files."
                self.issues.append(Issue("warning", "late_location", message, name, week=self.panel.as_of))
                self._mark((self._location == name).to_numpy(), f"{cause}. Deliver its files.")

    def about_counts(self, shelf: pd.DataFrame, estimated: BoolArray, counts: Counts) -> None:
        """Counts that are old, missing, or for a later week."""
        as_of, catalogue = self.panel.as_of, catalogue_of(self.panel.attributes)
        wanted = ~self.closed & (catalogue["item_status"] != NOT_STOCKED).to_numpy()
        sold = self.live & wanted
        # A replacement and its forerunners are one stock, which is missing only if none of them is counted.
        heir, listed = heirs(self.panel.keys, catalogue["replaced_by"]), shelf["on_hand"].notna() & ~shelf["omitted"]
        unlisted = (heir == np.arange(len(heir))) & (np.bincount(heir, listed, len(heir)) == 0)
        unlisted &= (np.bincount(heir, self.live, len(heir)) > 0) & wanted
        unknown = np.bincount(heir, shelf["on_hand"].notna(), len(heir)) == 0
        stale = (shelf["day"] < pd.Timestamp(as_of) + pd.Timedelta(days=NEAR)).to_numpy()
        for (file, legacy), part in shelf[stale & sold].groupby(["file", "legacy"]):
            treatment = "taken as it stands" if legacy else "moved by the sales and the deliveries due since"
            cause = f"The count in {file} dates from {part['day'].max():%Y-%m-%d}, and is {treatment}"
            places = self._location[part.index].unique()
            message = f"{cause}, so the orders of {_series(len(part))} may be wrong. Deliver a new inventory."
            place = places[0] if len(places) == 1 else None
            self.issues.append(Issue("warning", "stale_inventory", message, place, week=as_of))
            self._mark(self.reasons.index.isin(part.index), f"{cause}. Deliver a new inventory.")
        for file, part in shelf[estimated & sold & ~stale].groupby("file"):
            message = (
                f"The count in {file} was made on {part['day'].max():%A %Y-%m-%d}, and the sales between then and "
                f"{week_end(as_of)} are not known by day, so they are estimated for {_series(len(part))}. Count at the "
                "end of the week, or deliver sales by day."
            )
            self.issues.append(Issue("warning", "estimated_count", message, week=as_of))
        message = "The count lists no zeroes, and not this series, so it is taken to have none. Count it if it has."
        self._each("not_listed", unlisted & ~unknown, message)
        message = "It sells, but only the code that it replaces is counted, so that is taken for all its stock."
        selling = (self.panel.sales[:, -1] > 0) & (heir == np.arange(len(heir))) & wanted
        self._each("not_listed", selling & ~unlisted & ~listed.to_numpy(), f"{message} Count it if it has more.")
        if counts.kept or counts.waiting:
            message = "It sells, but has no count of stock, so it gets no order. Count it, even if there is none."
            self._each("no_count", unlisted & unknown, message)
        self._mark(np.isnan(self.panel.sales[:, -1]), "Its sales in the last week are not known. Deliver them.")

    def about_lines(self, lines: pd.DataFrame, book: OrderBook, row_of: IntArray) -> None:
        """Lines that are overdue, and those that a list has ended before they were due."""
        overdue = lines[lines["due"] <= pd.Timestamp(week_end(self.panel.as_of))]
        treatment = "It is counted as arriving next week. Give it a new date, or remove it if it has come."
        if len(overdue) > MAX_LISTED:
            message = f"{len(overdue):,} open orders are overdue in all, and are counted as arriving next week."
            self.issues.append(Issue("warning", "overdue_order", message))
        for line in overdue[:MAX_LISTED].itertuples():
            message = f"An open order of {line.quantity:g}, due on {line.due:%Y-%m-%d}, is overdue. {treatment}"
            self.issues.append(Issue("warning", "overdue_order", message, *self.panel.keys.iloc[line.row]))
        for (place, placed), part in book.vanished.groupby(["place", "placed"]):
            # Each file is judged alone, since one department's may be late.
            lost = part.groupby("delivery")["series"].transform("size")
            telling = placed | (part["files"] > 1) | (lost >= MANY_LINES)
            if (part["rival"] | ((2 * lost > part["of"]) & telling)).any():
                files = some_of(book.deliveries[number].name for number in part["delivery"].unique())
                cause = f"The latest list of open orders lacks {counted(len(part), 'line')} of {files} not yet due"
                message = f"{cause}, so they no longer count as on order. If they are still to come, list them."
                self.issues.append(Issue("warning", "lines_ended", message, book.numbering.locations[place]))
                self._mark(self.reasons.index.isin(row_of[part["series"]]), f"{cause}. Check that it is complete.")

    def about_placings(self, lines: pd.DataFrame, book: OrderBook, row_of: IntArray) -> None:
        """Series that two files place for this week's plan or the last, which may be one order under two numbers."""
        last = lines[lines["placed"] & (lines["week"] == pd.Timestamp(add_weeks(self.panel.as_of, -1)))]
        for placed in (last, book.placed_now[book.placed_now["quantity"] > 0]):
            twice = placed[placed.groupby("series")["delivery"].transform("nunique") > 1]
            if len(twice):
                files = some_of(f"{book.deliveries[one].name} (delivery {one})" for one in twice["delivery"].unique())
                cause = f"{files} each place an order for {_series(twice['series'].nunique())}, and they add up"
                message = f"{cause}. If they are the same orders under other numbers, withdraw one of the deliveries."
                self.issues.append(Issue("warning", "placed_twice", message, week=self.panel.as_of))
                if placed is last:
                    self._mark(self.reasons.index.isin(row_of[twice["series"]]), "An order may be recorded twice.")

    def about_jumps(self, panel: Panel) -> None:
        """Counts that the earlier ones rule out. `panel` has the history of stock."""
        jumps = location_jumps(panel)
        for place, factor in jumps.items():
            change = f"{factor:,.0f} times the most" if factor > 1 else "far below the least"
            message = (
                f"Most of its steady sellers are counted at {change} that earlier counts, sales and orders explain. "
                "Check that the count is complete, and in the units that are sold, not in cases or money."
            )
            self.issues.append(Issue("warning", "count_jump", message, str(place), week=panel.as_of))
        message = "Its count is far above all that earlier counts and orders explain. Check it for a slip of the hand."
        self._each("count_jump", series_jumps(panel, jumps.index), message)

    def about_suggestions(self, unconfirmed: BoolArray, issues: list[Issue]) -> None:
        """Earlier orders of which nothing is known."""
        self.issues += issues
        self._mark(unconfirmed, "An earlier order may be on its way: nothing says whether it was placed.")

    def _mark(self, series: BoolArray, reason: str) -> None:
        self.reasons[series & ~self.closed & self.reasons.isna()] = reason

    def _each(self, check: str, series: BoolArray, message: str) -> None:
        keys = self.panel.keys[series]
        self.issues += [Issue("warning", check, message, *key) for key in keys[:MAX_LISTED].itertuples(index=False)]
        if len(keys) > MAX_LISTED:
            self.issues.append(Issue("warning", check, f"Each of {_series(len(keys))}, not all listed: {message}"))


def _series(number: int) -> str:
    return counted(number, "series", "series")
