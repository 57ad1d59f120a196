"""Counts and lines on order -> each series' stock at the end of the as-of week, and what is on its way."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial

import numpy as np
import pandas as pd

from aid_core.assembly.delivered import Delivered
from aid_core.assembly.demand.locations import live_series, unreported
from aid_core.assembly.matching import EVERYWHERE, panel_rows, unmatched_issues
from aid_core.assembly.supply.counts import NEAR, NO_DAY, Counts
from aid_core.assembly.supply.doubts import Doubts
from aid_core.assembly.supply.on_order import OrderBook, OrderFiles
from aid_core.assembly.supply.placings import dated_placings, unconfirmed
from aid_core.assembly.supply.sales_since import SalesSince
from aid_core.assembly.supply.stock_history import closing_stock, left_out, received
from aid_core.domain.arrays import DateArray, FloatArray, IntArray
from aid_core.domain.deliveries import Delivery
from aid_core.domain.panel import Panel
from aid_core.domain.periods import LONGEST_HORIZON, QUARTER, REST_OF_WEEK, WEEK, add_weeks, week_end
from aid_core.domain.problems import Issue
from aid_core.domain.stock import Stock, StockBook

# An order due later than any horizon reaches is held in the last column.
MAX_WEEKS_AHEAD = LONGEST_HORIZON + 1
# Files about orders are played from so many weeks back.
PLAYED_WEEKS = 2 * QUARTER


def weeks_ahead(panel: Panel, dates: DateArray) -> IntArray:
    """How many weeks after the as-of week each date falls: 0 for that week itself."""
    return (dates.astype("datetime64[D]") - panel.dates[-1]) // WEEK


def no_stock(panel: Panel) -> Stock:
    """Nothing counted, and nothing on order."""
    return Stock(np.full(len(panel), np.nan), np.zeros((len(panel), 0)))


def order_book(
    delivered: Delivered, panel: Panel, counts: Counts, only_location: str | None, lead_time: Callable[[], IntArray]
) -> OrderBook:
    """The lines as of the panel's week. `lead_time` dates placed orders that no plan suggested."""
    lists, placed = (delivered.deliveries(kind, "accepted") for kind in ("open-orders", "placed-orders"))
    # A list ends the lines before it, so older files only tell what came in weeks long past.
    start = max(
        (week for one in lists if (week := one.as_of) and week <= add_weeks(panel.as_of, -PLAYED_WEEKS)), default=None
    )
    lists = [one for one in lists if not (start and one.as_of and one.as_of < start)]
    start = start or add_weeks(panel.as_of, -LONGEST_HORIZON)
    placed = [one for one in placed if not (one.as_of and one.as_of < start)]
    placings = dated_placings(delivered, placed, panel, lead_time)
    # Only a placing that came with a list is ever weighed against it.
    together = [one.as_of for one in placed if one.as_of and one.batch in {other.batch for other in lists}]
    planned = delivered.suggested(panel.as_of, min(together))["as_of"].unique() if together else []
    behind = partial(_behind, unreported(panel) if lists else pd.DataFrame(), _weeks_counted(counts, panel))
    files = OrderFiles(delivered, panel.as_of, only_location, behind, [pd.Timestamp(week).date() for week in planned])
    return files.play(lists, placings)


def _weeks_counted(counts: Counts, panel: Panel) -> dict[date, set[str]]:
    found: dict[date, set[str]] = {}
    names, place = counts.numbering.locations.to_numpy(), counts.numbering.place
    for count in counts.kept:
        found.setdefault(count.delivery.as_of or panel.as_of, set()).update(names[np.unique(place[count.series])])
    return found


def _behind(no_sales: pd.DataFrame, counted: dict[date, set[str]], week: date) -> set[str]:
    """The locations that lack the week's sales, or a count though others have one and they had the week before."""
    moment = pd.Timestamp(week)
    late = set(no_sales.index[no_sales[moment]]) if moment in no_sales else set()
    return late | (counted.get(add_weeks(week, -1), set()) - counted[week] if week in counted else set())


@dataclass
class Position:
    """Works out the stock from the counts and the order book."""

    delivered: Delivered
    panel: Panel
    counts: Counts
    book: OrderBook

    def resolve(self) -> tuple[Panel, Stock, list[Issue], list[Delivery]]:
        """The panel with its history of stock, the stock, the warnings, and the deliveries behind them."""
        panel, shelf, book = self.panel, self._shelf, self.book
        lines, since, arrived = self._lines()
        moves = shelf["day"].mask(shelf["legacy"]).to_numpy().astype("datetime64[D]")
        sold, estimated = SalesSince(self.delivered, panel).to_week_end(moves)
        came = np.bincount(since["row"], since["quantity"], len(panel)).astype(float)
        on_hand = np.maximum(shelf["on_hand"].to_numpy() + came - sold, 0).round(9)
        column = np.clip(weeks_ahead(panel, lines["due"].to_numpy()), 1, MAX_WEEKS_AHEAD) - 1
        arriving = np.zeros((len(panel), column.max(initial=-1) + 1))
        np.add.at(arriving, (lines["row"].to_numpy(), column), lines["quantity"].to_numpy())

        doubts = Doubts(panel, self._live)
        doubts.about_locations(shelf, book)
        doubts.about_counts(shelf, estimated, self.counts)
        doubts.about_lines(lines, book, self._line_rows)
        doubts.about_placings(lines, book, self._line_rows)
        suggested = self.delivered.suggested(panel.as_of, week_end(panel.as_of))
        doubts.about_suggestions(*unconfirmed(suggested, book, panel, self._line_rows))
        basis = np.select(
            [shelf["omitted"], estimated, (sold != 0) | (came != 0)], ["not listed", "estimated", "moved"], "counted"
        )
        counts = pd.DataFrame(
            {
                "row": np.arange(len(panel)),
                "counted": shelf["on_hand"].mask(shelf["omitted"]),
                "counted_on": shelf["day"],
                "file": shelf["file"],
                "arrived_since": came,
                "sold_since": sold + 0.0,
                "on_hand": on_hand,
                "basis": basis,
            }
        )
        marks = pd.DataFrame({"placed": self._placed(), "doubtful": doubts.reasons})
        own = StockBook(counts[~np.isnan(on_hand)].reset_index(drop=True), self._table(lines), marks, doubts.closed)
        panel = replace(panel, closing_stock=self._closing(on_hand), received=received(panel, arrived))
        doubts.about_jumps(panel)
        return panel, Stock(on_hand, arriving, own), self._strays() + doubts.issues, self._used(lines)

    @property
    def _end(self) -> np.datetime64:
        return self.panel.dates[-1] + REST_OF_WEEK

    @cached_property
    def _live(self) -> np.ndarray:
        return live_series(self.panel)

    @cached_property
    def _count_rows(self) -> IntArray:
        return panel_rows(self.panel.keys, self.counts.numbering.keys, "inventory")

    @cached_property
    def _line_rows(self) -> IntArray:
        return panel_rows(self.panel.keys, self.book.numbering.keys, "open-orders")

    @cached_property
    def _shelf(self) -> pd.DataFrame:
        """For each series, its latest count: `on_hand`, `day`, `file`, `batch`, and if it is `legacy` or `omitted`."""
        counts, panel, numbering = self.counts, self.panel, self.counts.numbering
        own = pd.DataFrame(
            {"row": self._count_rows, "at": counts.latest, "on_hand": counts.on_hand.clip(0), "day": counts.day}
        ).assign(general=np.asarray(numbering.locations == EVERYWHERE)[numbering.place])
        own = own[(own["row"] >= 0) & (own["at"] >= 0)].sort_values("at", kind="stable")
        # Where sales have no locations, the counts of all locations add up, unless one without a location is newer.
        groups = own[own["general"] == own.groupby("row")["general"].transform("last")].groupby("row")
        shelf = groups.agg(at=("at", "last"), day=("day", "min")).assign(on_hand=groups["on_hand"].sum(min_count=1))
        shelf = shelf.astype({"at": float}).reindex(range(len(panel))).assign(omitted=False)
        listed = shelf["at"].notna().to_numpy()
        full = pd.DataFrame({"place": numbering.place, "at": counts.full})[counts.full >= 0].drop_duplicates()
        full = full[full["at"].isin(counts.omitted).groupby(full["place"]).transform("all").astype(bool)]
        if len(full):
            latest = full.groupby("place")["at"].max().pipe(lambda at: at.set_axis(numbering.locations[at.index]))
            absent = left_out(panel, latest.index, listed, self._live)
            at = panel.keys["location"].map(latest).fillna(latest.max()).to_numpy(int)
            days = np.array([count.days.max() for count in counts.kept], "datetime64[s]")[at]
            none = {"at": at, "day": days, "on_hand": 0.0}
            shelf = shelf.assign(omitted=absent, **{name: shelf[name].mask(absent, none[name]) for name in none})
        files = [count.delivery for count in counts.kept]
        at = shelf["at"].fillna(-1).to_numpy(int)
        return shelf.drop(columns="at").assign(
            day=shelf["day"].astype("datetime64[s]").mask(shelf["on_hand"].isna(), NO_DAY),
            file=pd.array([*(one.name for one in files), None], "str")[at],
            batch=np.array([*(one.batch for one in files), 0])[at],
            legacy=np.array([*(one.legacy for one in files), False])[at],
        )

    def _lines(self) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
        """The lines that are open, those that came between the count and the week's end, and all that have come."""
        lines = pd.concat([self.book.live.assign(live=True), pd.concat(self.book.ended).assign(live=False)])
        lines = lines.assign(row=self._line_rows[lines["series"]]).query("row >= 0").reset_index(drop=True)
        count = self._shelf.iloc[lines["row"]].reset_index(drop=True)
        day, end = count["day"].mask(count["legacy"]), pd.Timestamp(self._end)
        newer = (lines["week"] < pd.Timestamp(self.panel.as_of)) | (count["batch"] > lines["batch"])
        # What is due on the day of a count in the new week may come after it.
        in_count = newer & np.where(day > end, lines["expected"] < day, lines["expected"] <= day)
        since = (lines["expected"] > day) & (lines["expected"] <= end)
        come = in_count | since | ~lines["live"] | (lines["placed"] & (lines["expected"] <= end) & ~count["legacy"])
        return lines[~come], lines[since], lines[come]

    def _placed(self) -> FloatArray:
        lines, units = self.book.placed_now, np.full(len(self.panel), np.nan)
        totals = lines["quantity"].groupby(self._line_rows[lines["series"]]).sum().drop(-1, errors="ignore")
        units[totals.index] = totals
        return units

    def _table(self, lines: pd.DataFrame) -> pd.DataFrame:
        names = {number: one.name for number, one in self.book.deliveries.items()}
        table = lines.assign(
            origin=np.where(lines["placed"], "placed-orders", "open-orders"), file=lines["delivery"].map(names)
        ).astype({"origin": "str", "file": "str"})
        columns = ["row", "due", "quantity", "origin", "file", "purchase_order"]
        return table[columns].sort_values(columns, ignore_index=True)

    def _closing(self, on_hand: FloatArray) -> FloatArray | None:
        if not self.counts.kept:
            return None
        closing = closing_stock(self.panel, self.counts, self._count_rows)
        fresh = (self._shelf["day"] > pd.Timestamp(self._end - WEEK + NEAR)).to_numpy()
        closing[:, -1] = np.where(fresh, on_hand, np.nan)
        return closing

    def _strays(self) -> list[Issue]:
        counted = self.counts.numbering.keys[(self.counts.latest >= 0) & (self._count_rows < 0)]
        issues = unmatched_issues(counted, "inventory", "so it is not used")
        lines = pd.concat([self.book.live, self.book.placed_now])
        lines = lines[
            (self._line_rows[lines["series"]] < 0) & (lines["week"] >= pd.Timestamp(self.panel.dates[-1] - WEEK))
        ]
        for kind, part in (("open-orders", lines[~lines["placed"]]), ("placed-orders", lines[lines["placed"]])):
            issues += unmatched_issues(
                self.book.numbering.keys.iloc[part["series"].unique()], kind, "so it is not used"
            )
        return issues

    def _used(self, lines: pd.DataFrame) -> list[Delivery]:
        book, week = self.book, max(self.book.lists, default=None)
        numbers = {*lines["delivery"], *book.placed_now["delivery"]}
        orders = [
            one
            for one in book.deliveries.values()
            if one.delivery in numbers or (not one.row_count and one.kind == "open-orders" and one.as_of == week)
        ]
        return self.counts.in_force + orders
