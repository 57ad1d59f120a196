"""What the product asks where two readings would give different orders."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from aid_core.domain.arrays import FloatArray, IntArray
from aid_core.domain.problems import Issue


@dataclass(frozen=True)
class Topic:
    """A kind of question.

    Attributes:
        choices: What each answer means.
        check: Its name in `data_issues`.
        lasting: The choices that can be kept for a source or a folder.
    """

    choices: dict[str, str]
    check: str | None
    lasting: tuple[str, ...] = ()


_LATER = "it was made just before it was delivered"
TOPICS = {
    # A held file is in `data_issues` with its own errors.
    "held_file": Topic({"accept": "use it as it is", "withdraw": "leave it out"}, None),
    "unplaced_orders": Topic({"placed": "they were sent", "not-placed": "they were not sent"}, "unconfirmed_orders"),
    "second_order": Topic(
        {"adds": "it is a further order", "replaces": "it is the same order, with new quantities"},
        "placed_twice",
        ("adds", "replaces"),
    ),
    "overdue_order": Topic(
        {"coming": "it is still coming", "received": "it has come", "cancel": "it will not come"}, "overdue_question"
    ),
    "early_delivery": Topic(
        {"received": "it was in that count", "coming": "it had not come by then"}, "early_delivery"
    ),
    "ended_order": Topic(
        {"after": "it came after that count", "before": "it had come by then", "cancel": "it was cancelled"},
        "ended_order",
    ),
    "short_delivery": Topic({"coming": "the rest is coming", "cancel": "no more will come"}, "short_delivery"),
    "missing_lines": Topic(
        {"keep": "they are still coming", "gone": "they have come or were cancelled"}, "lines_ended", ("keep", "gone")
    ),
    "empty_list": Topic({"use": "nothing was on order", "withdraw": "leave the file out"}, "empty_list"),
    "missing_counts": Topic(
        {"keep": "they were not counted", "empty": "there is none of them"}, "missing_counts", ("keep", "empty")
    ),
    "second_count": Topic(
        {"corrects": "it corrects the first", "adds": "it is other stock, such as a back room's", "later": _LATER},
        "two_counts",
        ("corrects", "adds", "later"),
    ),
    "count_day": Topic(
        {"week-end": "it was made at the end of that day", "later": _LATER}, "undated_count", ("week-end", "later")
    ),
    "odd_count": Topic({"use": "the figures are right", "withdraw": "leave the file out"}, "count_jump"),
    "old_count": Topic({"use": "it is a new count", "withdraw": "leave the file out"}, "unchanged_count"),
    "missing_rate": Topic({"without": "order them with no cost in your currency"}, "missing_rate"),
    "stock_only": Topic(
        {"warehouse": "it supplies all the shops", "no": "it is no warehouse, but a new shop, say"}, "stock_only"
    ),
    "warehouse_sales": Topic(
        {"shipments": "they are shipments, and are left out", "customers": "it sold them to its own customers"},
        "warehouse_sales",
    ),
    "new_period": Topic(
        {"change": "the numbers are meant for the new period", "wait": "keep the period until they are changed"},
        "new_period",
    ),
    "late_sales": Topic({"estimate": "order from the estimate"}, "late_location"),
}


@dataclass(frozen=True)
class Question:
    """What was seen and what is at stake, and the choice that is `assumed` until a person answers.

    Attributes:
        about: With the topic, it names the question, so that each plan that has the same doubt asks it only once.
        delivery, order, location, week: What an answer acts on, as far as the topic needs them. `order` may be several
            suggestions' numbers, with spaces between them.
        offered: Choices of its own, in place of its topic's, such as the ways to read one file.
    """

    topic: str
    about: str
    text: str
    assumed: str
    delivery: int | None = None
    order: str | None = None
    location: str | None = None
    week: date | None = None
    offered: dict[str, str] | None = None

    @property
    def key(self) -> str:
        return f"{self.topic} {self.about}"

    @property
    def choices(self) -> dict[str, str]:
        return self.offered or TOPICS[self.topic].choices

    @property
    def issue(self) -> Issue:
        """Its row in `data_issues`."""
        message = f"{self.text} For now: {self.choices[self.assumed]}. `aid questions` says how to answer."
        return Issue("warning", TOPICS[self.topic].check or self.topic, message, self.location, week=self.week)


@dataclass(frozen=True)
class Doubt:
    """A question that is asked only if it would change an order.

    Attributes:
        rows: The series that it touches. One may stand here several times.
        shift: For each, by how much another answer would lower its stock position at most: zero or negative.
    """

    question: Question
    rows: IntArray
    shift: FloatArray

    @classmethod
    def of(cls, question: Question, rows: ArrayLike, shift: ArrayLike) -> "Doubt":
        series = np.asarray(rows, np.int64)
        return cls(question, series, np.zeros(len(series)) + np.nan_to_num(np.asarray(shift, float), neginf=-np.inf))


@dataclass(frozen=True)
class Answers:
    """What people have said: the keys of the questions that are settled, and the choices that are kept.

    Attributes:
        kept: By topic and `Delivery.channel`.
    """

    settled: frozenset[str] = frozenset()
    kept: tuple[tuple[str, str, str], ...] = ()

    def usual(self, topic: str, channel: str) -> str | None:
        """The choice that was kept for a source or a folder."""
        return next((choice for *about, choice in self.kept if about == [topic, channel]), None)
