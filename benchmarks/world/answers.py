"""The people answer the product's questions from the truth: most at once, and some only weeks later."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from benchmarks.world.buyers import Buyers
from benchmarks.world.clerk import File
from benchmarks.world.habits import pick
from benchmarks.world.product import Question
from benchmarks.world.truth import KEY, Order, on

DELAYS = (0, 0, 0, 0, 0, 0, 1, 2, 4, 18)
# A list of shops that is cut short. Such a question counts against them all.
UNNAMED = r"(Shop\d+|Hub) and [\d,]+ more"


@dataclass
class Asked:
    """A question, and what it was about when it was first seen: a file's name may be used again."""

    question: Question
    day: int
    answer_day: int
    shops: set[int]
    file: File | None
    orders: list[Order]
    second_order: str


class Desk:
    def __init__(self, seed: int, buyers: Buyers) -> None:
        self.buyers, self.truth, self.clerk, self.product = buyers, buyers.truth, buyers.clerk, buyers.product
        self.random = np.random.default_rng([seed, 4])
        self.asked: dict[int, Asked] = {}

    def attend(self) -> list[Asked]:
        """Answers the questions whose time has come, and returns those that are then open."""
        waiting = self.read()
        due = [asked for asked in waiting if asked.answer_day <= self.truth.today]
        for asked in due:
            self.answer(asked)
        if due and self.truth.orders[-1].plan == self.clerk.week:
            self.buyers.departed.add(self.clerk.week)
        return self.read() if due else waiting

    def read(self) -> list[Asked]:
        questions, today = self.product.questions(), self.truth.today
        new = [question for question in questions if question.number not in self.asked]
        lines = self.product.lines() if any(question.order for question in new) else None
        for question in new:
            file, orders, named = self.file(question.file), [], []
            if question.location:
                named = [question.location]
            elif file is not None and "location" in file.rows and not question.order:
                named = list(file.rows["location"])
            if lines is not None and question.order:
                own = lines[lines["purchase_order"] == question.order]
                orders, named = self.orders(question.order, own), named or list(own["location"])
            if question.topic in ("unplaced_orders", "missing_counts") and not re.search(UNNAMED, question.text):
                named = [name for name in self.truth.shops if re.search(rf" {name}\b", question.text)] or named
            shops = {shop for shop, name in enumerate(self.truth.shops) if name in named or not named}
            day = today + pick(self.random, *DELAYS)
            self.asked[question.number] = Asked(question, today, day, shops, file, orders, self.buyers.second_order)
        return [self.asked[question.number] for question in questions]

    def file(self, name: str | None) -> File | None:
        """The latest of that name. Of a wrong file and its correction on one day, the wrong one is meant."""
        named = [file for file in self.clerk.sent if name and file.path.split("/")[-1] == name.split("/")[-1]]
        return max(reversed(named), key=lambda file: (file.dropped, file.wrong), default=None)

    def orders(self, number: str, lines: pd.DataFrame) -> list[Order]:
        """The real orders behind one of the product's: by number, or else by series, quantity and day."""
        found = [order for order in self.truth.orders if number in (order.number, order.erp_number)]
        for line in [] if found else self.truth.range.reset_index().merge(lines, on=KEY).itertuples():
            due = (pd.Timestamp(line.due) - pd.Timestamp(on(0))).days
            distances = {
                order: abs(order.due - due) + 5 * (line.ordered not in order.quantity[order.series == line.index])
                for order in self.truth.orders
                if abs(order.due - due) <= 14 and line.index in order.series
            }
            found += sorted(distances, key=distances.__getitem__)[:1]
        return found

    def answer(self, asked: Asked) -> None:
        question, file, orders, habits = asked.question, asked.file, asked.orders, self.truth.habits
        if question.topic == "unplaced_orders" and question.week:
            self.settle_week(asked, (pd.Timestamp(question.week) - pd.Timestamp(on(0))).days // 7 + 1)
            return
        coming = any(order.delivered(after=self.truth.today - 1).any() for order in orders)
        came = any(order.delivered(until=self.truth.today - 1).any() for order in orders)
        if counted := re.search(r"the count of (\S+)", question.text):
            day = (pd.Timestamp(counted[1]) - pd.Timestamp(on(0))).days
            coming = any(order.delivered(after=day).any() for order in orders)
            came = any(order.delivered(until=day).any() for order in orders)
        lost = not orders or any(order.lost.any() for order in orders)
        whole = all(len(order.deliveries) == 1 and order.last_day <= order.due for order in orders)
        wrong, complete = bool(file and file.wrong), bool(file and file.complete and not file.wrong)
        choice = {
            "held_file": "withdraw" if wrong else "accept",
            "odd_count": "withdraw" if wrong else "use",
            "overdue_order": "coming" if coming else "cancel" if lost else "received",
            "ended_order": "after" if coming else "before" if came else "cancel",
            "early_delivery": "received" if came and not coming else "coming",
            "short_delivery": "cancel" if (lost or whole) and not coming else "coming",
            "missing_lines": "gone" if complete else "keep",
            "empty_list": "use" if complete else "withdraw",
            "missing_counts": "empty" if complete else "keep",
            "second_count": file.second_count if file else question.assumed,
            "second_order": asked.second_order,
            "late_sales": "estimate",
        }.get(question.topic, question.assumed)
        always = habits.always and (choice == "gone" or (choice == "empty" and not habits.zero_rows))
        self.product.answer(question.number, choice if choice in question.choices else question.assumed, always)
        for order in orders if choice == "cancel" else []:
            order.ended, order.end_told = min(order.ended or self.truth.today, self.truth.today), True

    def settle_week(self, asked: Asked, week: int) -> None:
        """Where what was sent is not what was suggested, the buyers say no, and record what they did send."""
        sent = [order for order in self.truth.orders if order.plan == week and order.suggested]
        untold = [order for order in sent if order.shop in asked.shops and not (order.recorded or order.listed)]
        live = [order for order in untold if order.deliveries or not order.has_ended(self.truth.today)]
        first = min((order.placed for order in sent), default=0)
        revised = any(first < file.dropped < 7 * week + 7 for file in self.clerk.sent)
        as_suggested = bool(live) and live == untold and week not in self.buyers.departed and not revised
        self.product.answer(asked.question.number, "placed" if as_suggested else "not-placed")
        if live and not as_suggested:
            self.buyers.second_order = "adds"
            self.buyers.record(live)
        for order in live:
            order.recorded = True
