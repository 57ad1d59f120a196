"""Answers to questions. Each becomes a fact where it belongs: an event, or part of what a file means."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from aid_core.app.changes import accept_delivery, withdraw_delivery
from aid_core.app.ordering import Lines, by_hand, change, current_week
from aid_core.app.placing import Placing, place_suggestions
from aid_core.domain.clock import user
from aid_core.domain.deliveries import Delivery
from aid_core.domain.problems import InputError
from aid_core.domain.questions import TOPICS, Question
from aid_core.intake.mappings import keep_answer
from aid_core.intake.meaning import MODES, PLACING_MODES, as_made_later, own_area, scope_of
from aid_core.intake.period import change_period
from aid_core.intake.receiving import deliver_rows
from aid_core.orders import transitions
from aid_core.orders.book import Book
from aid_core.orders.events import Action, joined
from aid_core.orders.lists import unlisted
from aid_core.store.connection import sql
from aid_core.store.home import Home
from aid_core.store.ledger import open_ledger
from aid_core.store.ledger.orders import record
from aid_core.store.ledger.questions import LAPSED, all_questions, as_question, open_questions, settle
from aid_core.store.publication.published import open_published
from aid_core.store.status import HomeStatus, note_work
from aid_core.store.warehouse import open_warehouse
from aid_core.store.warehouse.delivered import StoredDeliveries


def questions(home: Home) -> dict[int, Question]:
    """The open ones, by number."""
    if not home.ledger.exists():
        return {}
    with open_ledger(home) as ledger:
        return open_questions(ledger)


def answer(home: Home, number: int, choice: str, always: bool = False) -> str:
    """Settle a question, and say what was recorded. The caller holds the home's lock."""
    question, choice = _find(home, number), choice.strip().lower().replace("_", "-")
    if choice not in question.choices:
        raise InputError(
            f"Question {number} takes: {'; '.join(f'{one} ({means})' for one, means in question.choices.items())}."
        )
    # How a file is read is always kept, by its headers.
    always = always and not question.offered
    if always and choice not in TOPICS[question.topic].lasting:
        raise InputError(
            f"The answer to question {number} is about this one case, so it cannot be kept. Leave out --always."
        )
    # A shop that counts at the period's end does so every time, and would be asked every time.
    always = always or (question.topic, choice) == ("count_day", "week-end")
    given = _Answer(home, number, question, choice)
    kept_for = given.file.channel if always else None
    note_work(home)
    # Acting comes first. If it is cut off after that, the doubt is gone and the question lapses.
    _ACTIONS[question.topic](given)
    with open_ledger(home) as ledger:
        settle(ledger, number, choice, user(), kept_for)
    return f"Question {number}: {question.choices[choice]}." + f" That is kept for later {kept_for}." * always


def _find(home: Home, number: int) -> Question:
    with open_ledger(home.create()) as ledger:
        row = next((row for row in all_questions(ledger) if row["question"] == number), None)
    if row is None:
        raise InputError(f"There is no question {number}. `aid questions` lists the open ones.")
    if row["answer"]:
        how = "a later file or command" if row["answer"] == LAPSED else f"{row['answered_by']}, with {row['answer']}"
        raise InputError(f"Question {number} was settled already, by {how}. `aid questions` lists the open ones.")
    return as_question(row)


@dataclass(frozen=True)
class _Answer:
    home: Home
    number: int
    question: Question
    choice: str

    @property
    def file(self) -> Delivery:
        with open_warehouse(self.home) as warehouse:
            return next(one for one in warehouse.deliveries.find() if one.delivery == self.question.delivery)

    @property
    def why(self) -> str:
        return f"aid answer {self.number} {self.choice}"

    @property
    def last_day(self) -> date:
        """That of the plan's period."""
        return HomeStatus.read(self.home).calendar.last_day(current_week(self.home))

    def about_period(self) -> None:
        if self.choice == "change":
            with open_warehouse(self.home) as warehouse:
                change_period(StoredDeliveries(self.home, warehouse), self.home.settings())

    def about_file(self) -> None:
        """Whether to use it, or how to read it."""
        if self.choice == "accept":
            accept_delivery(self.home, self.file.delivery)
        elif self.choice == "withdraw":
            withdraw_delivery(self.home, self.file.delivery)
        elif self.question.offered:
            keep_answer(self.home, self.file, self.choice)
            # Other files that wait may have the same headers.
            with open_warehouse(self.home) as warehouse, warehouse.transaction():
                for one in warehouse.deliveries.find("refused"):
                    warehouse.deliveries.save(replace(one, tried_with=None))

    def about_suggestions(self) -> None:
        place_suggestions(
            self.home,
            Placing(week=self.question.week, none=self.choice == "not-placed"),
            (self.question.order or "").split(),
        )

    def about_placing(self) -> None:
        self._restate(replace(self.file, mode=PLACING_MODES[self.choice], mode_from="answer"))

    def about_gaps(self) -> None:
        file = replace(self.file, mode=MODES[self.choice], mode_from="answer")
        self._restate(replace(file, scope=scope_of(file)))

    def about_count(self) -> None:
        file = self.file
        if self.choice == "later" and file.last_date:
            raise InputError(f"{file.name} has its own date. Correct that, and deliver it again.")
        if self.choice == "later":
            with open_warehouse(self.home) as warehouse:
                counts = warehouse.deliveries.find("accepted", kind=file.kind) * (self.question.topic == "count_day")
            together = [
                one for one in counts if (one.batch, one.channel, one.last_date) == (file.batch, file.channel, None)
            ]
            self._restate(*(as_made_later(one, warehouse.calendar) for one in together or [file]))
        elif self.choice == "adds":
            self._restate(replace(file, area=own_area(file)))

    def about_lines(self) -> None:
        """Those that a list lacks."""
        file, week = self.file, current_week(self.home)
        with open_warehouse(self.home) as warehouse:
            warehouse.ledger.catch_up()
            book = warehouse.ledger.book(week)
        lacked = unlisted(book)
        lines, say = (
            book.lines.loc[lacked.index[lacked == file.delivery]],
            transitions.drop if self.choice == "gone" else transitions.confirm,
        )
        with open_ledger(self.home) as ledger:
            record(ledger, say(lines, file.day or self.last_day), by_hand(self.home, self.why), book.version)

    def about_order(self) -> None:
        """One that is late, early or short."""
        assert self.question.order is not None
        change(self.home, Lines(self.question.order, location=self.question.location), self.why, self._transition)

    def about_location(self) -> None:
        """The answer is delivered as rows of `locations`, where it can be seen, corrected and withdrawn."""
        name, rows = self.question.location, {"location": [self.question.location], "sells": self.choice == "customers"}
        if self.choice == "warehouse":
            with open_published(self.home.database) as published:
                shops = published.query(sql("orders/unsupplied_shops"), {"warehouse": name})["location"].tolist()
            rows = {"location": [name, *shops], "supplied_from": [None, *[name] * len(shops)]}
        if self.choice != "no":
            table = pd.DataFrame(rows).astype({"sells": float} if "sells" in rows else "str")
            deliver_rows(self.home, "locations", f"answer-{self.number}.csv", table, current_week(self.home))

    def _transition(self, book: Book, lines: pd.DataFrame, today: date) -> pd.DataFrame:
        if self.question.topic == "short_delivery":
            return transitions.settle_shortfall(book, lines, self.choice == "coming", today)
        if self.question.topic == "ended_order":
            return (
                joined() if self.choice == "after" else transitions.settle_ending(book, lines, self.choice == "before")
            )
        seen_on = book.last_day(Action.SUSPECTED)[lines.index]
        is_early = self.question.topic == "early_delivery"
        is_meant = seen_on.notna() if is_early else lines["due"] <= pd.Timestamp(self.last_day)
        lines = lines[is_meant & (lines["open"] > 0)]
        if lines.empty:
            return joined()
        if self.choice == "cancel":
            return transitions.cancel(book, lines, today)
        # An answer about a count speaks of that count's day. The goods may have come since.
        counted_on = seen_on.max().date() if is_early else None
        if self.choice == "received":
            return transitions.receive(book, lines, today, counted_on)
        return transitions.confirm(lines, counted_on or today)

    def _restate(self, *files: Delivery) -> None:
        with open_warehouse(self.home) as warehouse, warehouse.transaction():
            for file in files:
                warehouse.deliveries.save(replace(file, effect=None))


_ACTIONS: dict[str, Callable[[_Answer], None]] = {
    **dict.fromkeys(("held_file", "empty_list", "odd_count", "old_count"), _Answer.about_file),
    **dict.fromkeys(("overdue_order", "ended_order", "early_delivery", "short_delivery"), _Answer.about_order),
    **dict.fromkeys(("second_count", "count_day"), _Answer.about_count),
    **dict.fromkeys(("stock_only", "warehouse_sales"), _Answer.about_location),
    "unplaced_orders": _Answer.about_suggestions,
    "new_period": _Answer.about_period,
    "second_order": _Answer.about_placing,
    "missing_lines": _Answer.about_lines,
    "missing_counts": _Answer.about_gaps,
    **dict.fromkeys(("late_sales", "missing_rate"), lambda answer: None),
}
