"""What a buyer must be told, or asked, about the orders that are on their way."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from aid_core.assembly.matching import EVERYWHERE, MOST_WARNED, unmatched_issues
from aid_core.assembly.supply.count_days import before
from aid_core.assembly.supply.stocktaking import Stocktaking
from aid_core.assembly.supply.unplaced import Unplaced, origins
from aid_core.domain.deliveries import Delivery
from aid_core.domain.panel import KEY
from aid_core.domain.problems import Issue, some_of, units_in
from aid_core.domain.questions import Answers, Doubt, Question
from aid_core.orders.book import Book
from aid_core.orders.events import Action
from aid_core.orders.lists import unlisted
from aid_core.orders.transitions import unwitnessed

# An order that mostly came has come. If this share of it is clearly lacking, though, the rest may be on its way.
SHORT = 0.25


@dataclass
class OrderDoubts:
    """`lines` are the book's, with `row, days_late, is_own, is_counted`. `files` are the lists and the placings.

    `counted_on` is the day of each series' latest count.
    """

    stocktaking: Stocktaking
    book: Book
    lines: pd.DataFrame
    counted_on: pd.Series
    files: Mapping[int, Delivery]
    answers: Answers

    def __post_init__(self) -> None:
        self.panel = self.stocktaking.panel
        self._owed = self.lines[~self.lines["is_own"] & (self.lines["open"] > 0) & (self.lines["row"] >= 0)]

    def doubts(self) -> Iterator[Doubt]:
        """The questions, whether or not they would change an order."""
        yield from Unplaced(self.stocktaking, self.book, self.lines, self.counted_on, self.files).doubts()
        if len(self.lines):
            about_files = self._second_orders, self._unlisted, self._empty_lists
            for ask in (*about_files, self._overdue, self._ended, self._early, self._short):
                yield from ask()

    def issues(self) -> list[Issue]:
        """The warnings."""
        lines, issues = self.lines, []
        strays = lines[(lines["row"] < 0) & (lines["open"] > 0)]
        for kind, part in strays.groupby(np.where(strays["listed_on"].isna(), "placed-orders", "open-orders")):
            issues += unmatched_issues(part[KEY].drop_duplicates(), str(kind), "so it is not used")
        overdue = self._owed[self._owed["days_late"] >= 0]
        soon = "on the next day" if self.panel.grain == "day" else f"next {self.panel.grain}"
        for line in overdue[:MOST_WARNED].itertuples():
            treatment = f"It is counted as arriving {soon}" if line.is_counted else "It is no longer counted on"
            message = f"An open order of {line.open:g}, due on {line.due:%Y-%m-%d}, is overdue. {treatment}."
            issues.append(
                Issue(
                    "warning",
                    "overdue_order",
                    f"{message} `aid orders --overdue` lists what to chase.",
                    *self.panel.keys.iloc[line.row],
                )
            )
        if len(overdue) > MOST_WARNED:
            issues.append(Issue("warning", "overdue_order", f"{len(overdue):,} open lines are overdue in all."))
        return issues

    def _second_orders(self) -> Iterator[Doubt]:
        guessed = [number for number, file in self.files.items() if file.mode_from == "guess"]
        placed = self.lines[self.lines["delivery"].isin(guessed) & (self.lines["open"] > 0) & (self.lines["row"] >= 0)]
        for number in guessed:
            file, lines = self.files[number], placed[placed["delivery"] == number]
            if len(lines):
                text = (
                    f"{file.name} orders {some_of(lines['item'].unique())} for the plan as of {file.as_of}, which has "
                    "orders for the same under another number. Is it a further order, or the same one?"
                )
                assumed = "replaces" if file.mode == "replace" else "adds"
                yield Doubt.of(Question("second_order", str(number), text, assumed, number), lines["row"], -np.inf)

    def _unlisted(self) -> Iterator[Doubt]:
        lacked = self._owed[self._owed["is_counted"]].join(unlisted(self.book).rename("list"), how="inner")
        for number, lines in lacked.groupby("list"):
            file = self.files[int(number)]
            if not file.is_said_to_be("update"):
                text = (
                    f"{file.name} does not list {units_in(lines['open'])} that are on order "
                    f"({some_of(_numbers(lines))}). Are they still coming? While they count, less is ordered."
                )
                question = Question("missing_lines", str(file.delivery), text, "keep", file.delivery)
                yield Doubt.of(question, lines["row"], -lines["open"])

    def _empty_lists(self) -> Iterator[Doubt]:
        """A header alone means none, but an export that failed looks the same. One order may well be cancelled."""
        events, empty = self.book.standing, [number for number, one in self.files.items() if one.mode_from == "header"]
        ended = events[events["delivery"].isin(empty) & (events["next_due"] > events["day"]) & (events["taken"] > 0)]
        ended = ended.rename(columns={"delivery": "list"}).set_index("line")[["list", "taken"]]
        unseen = self.lines.join(ended, how="inner").query("row >= 0 and received == 0 and open == 0")
        unseen = unseen[~(unseen["due"] <= self.counted_on.to_numpy()[unseen["row"]])]
        for number, lines in unseen.groupby("list"):
            if lines["purchase_order"].nunique() > 1:
                file = self.files[int(number)]
                text = (
                    f"{file.name} has no rows, so it ends {units_in(lines['taken'])} that were not yet due "
                    f"({some_of(_numbers(lines))}). Was nothing on order? If they were, they are being ordered twice."
                )
                question = Question("empty_list", str(file.delivery), text, "use", file.delivery)
                yield Doubt.of(question, lines["row"], 0.0)

    def _overdue(self) -> Iterator[Doubt]:
        lines = self._owed[(self._owed["days_late"] >= 0) & self._owed["is_counted"]].drop(
            unlisted(self.book).index, errors="ignore"
        )
        is_confirmed = self.book.last_day(Action.CONFIRMED)[lines.index] >= lines["due"]
        for order, part in self._by_order(lines[~is_confirmed]):
            text = (
                f"The {_title(part)} was due on {part['due'].min():%Y-%m-%d}, and seems not to have come "
                f"({units_in(part['open'])}). Is it still coming? While it counts, less is ordered."
            )
            yield self._doubt("overdue_order", order, part, text, "coming", -part["open"])

    def _ended(self) -> Iterator[Doubt]:
        """A late line that leaves a list may have come or been cancelled, and no count has told which."""
        lines = self.lines[self.lines["row"] >= 0].join(unwitnessed(self.book), how="inner")
        lines = lines.assign(counted_on=self.counted_on.to_numpy()[lines["row"]])
        is_unseen = (lines["due"] < lines["counted_on"]) & (lines["counted_on"] < lines["day"])
        for order, part in self._by_order(lines[is_unseen]):
            text = (
                f"The {_title(part)} was due on {part['due'].min():%Y-%m-%d}, seems not to be in the count of "
                f"{part['counted_on'].max():%Y-%m-%d} ({units_in(part['quantity'])}), and is no longer listed. "
                "Did it come? While it counts as stock, less is ordered."
            )
            yield self._doubt("ended_order", order, part, text, "after", -part["quantity"])

    def _early(self) -> Iterator[Doubt]:
        suspected = self.book.last_day(Action.SUSPECTED)[self._owed.index]
        lines = self._owed[suspected.notna() & (self._owed["days_late"] < 0)]
        for order, part in self._by_order(lines):
            text = (
                f"The {_title(part)} is due on {part['due'].min():%Y-%m-%d}, but the count of "
                f"{suspected[part.index].max():%Y-%m-%d} has about that much more than expected "
                f"({units_in(part['open'])}). Had it come by that count? If so, it is counted twice."
            )
            yield self._doubt("early_delivery", order, part, text, "coming", -part["open"])

    def _short(self) -> Iterator[Doubt]:
        standing = self.book.standing
        recent = standing["day"] > pd.Timestamp(before(self.panel.calendar, self.panel.as_of, weeks=2, periods=2))
        came = standing[(standing["action"] == Action.ARRIVED) & recent].set_index("line")[["quantity", "taken"]]
        lines = self.lines[self.lines["row"] >= 0].join(came, how="inner")
        totals = lines.groupby(["purchase_order", "location"])[["quantity", "taken"]].transform("sum")
        for order, part in self._by_order(lines[totals["quantity"] < (1 - SHORT) * totals["taken"]]):
            text = (
                f"Of the {_title(part)}, about {part['quantity'].sum():,.0f} of {part['taken'].sum():,.0f} units "
                "are in the count. Is the rest coming? If it is, it is being ordered again."
            )
            yield self._doubt("short_delivery", order, part[part["quantity"] < part["taken"]], text, "cancel", 0.0)

    def _by_order(self, lines: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
        return ((str(order), part) for (order, _), part in lines.groupby(["purchase_order", "location"]))

    def _doubt(
        self, topic: str, order: str, lines: pd.DataFrame, text: str, assumed: str, shift: pd.Series | float
    ) -> Doubt:
        place = lines["location"].iloc[0]
        question = Question(
            topic, f"{order} {place} {lines['due'].max():%Y-%m-%d}", text, assumed, order=order, location=place
        )
        return Doubt.of(question, lines["row"], shift)


def _numbers(lines: pd.DataFrame) -> list[str]:
    return list(lines["reference"].fillna(lines["purchase_order"]).unique())


def _title(lines: pd.DataFrame) -> str:
    """An order as a buyer knows it."""
    suppliers, place = some_of(origins(lines).dropna().unique()), lines["location"].iloc[0]
    return (
        f"order {_numbers(lines)[0]}" + f" from {suppliers}" * bool(suppliers) + f" for {place}" * (place != EVERYWHERE)
    )
