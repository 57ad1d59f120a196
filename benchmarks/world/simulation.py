"""Plays one home, day by day."""

from dataclasses import dataclass

import pandas as pd

from benchmarks.world.answers import Desk
from benchmarks.world.buyers import Buyers
from benchmarks.world.clerk import Clerk
from benchmarks.world.habits import Habits
from benchmarks.world.judge import VERDICTS, Error, judge
from benchmarks.world.product import Product, Question
from benchmarks.world.truth import OPENING, Truth, on


@dataclass
class Result:
    """`shop_weeks` has `seed, kind, week, shop, verdict`, and tuples of `mishaps` and of new questions' `topics`."""

    seed: int
    habits: Habits
    shop_weeks: pd.DataFrame
    errors: list[Error]
    questions: list[tuple[int, Question]]  # With the week in which each was first seen.
    truth: Truth

    @property
    def silent(self) -> list[Error]:
        return [error for error in self.errors if error.verdict == "silent"]


def simulate(seed: int, weeks: int, product: Product, shops: int = 10) -> Result:
    """The position is judged whenever a buyer is about to order, and a week keeps its worst verdict."""
    habits = Habits.draw(seed, shops)
    truth = Truth(seed, weeks, habits)
    clerk = Clerk(seed, truth, product)
    buyers = Buyers(seed, clerk)
    desk = Desk(seed, buyers)
    verdicts = {(week, shop): "right" for week in range(weeks) for shop in range(shops)}
    errors: dict[tuple[int, str, str, str], Error] = {}
    for day in range(OPENING, OPENING + 7 * weeks):
        truth.today = day
        product.set_day(on(day))
        clerk.morning()
        buyers.morning()
        if buyers.at_work():
            questioned = {shop for asked in desk.attend() for shop in asked.shops}
            plan = product.plan()
            grades, found = judge(seed, clerk, plan, questioned)
            for shop, verdict in enumerate(grades):
                key = week_of(day), shop
                verdicts[key] = max(verdicts[key], verdict, key=VERDICTS.index)
            for error in found:
                errors.setdefault((error.week, error.shop, error.item, error.verdict), error)
            buyers.buy(plan)
        buyers.afternoon()
        buyers.evening(truth.trade())
        clerk.evening()
    rows = []
    for (week, shop), verdict in verdicts.items():
        lasting = [one for one in truth.mishaps if week_of(one.first) <= week <= week_of(one.last)]
        mishaps = tuple(sorted({one.name for one in lasting if one.shop in (None, shop)}))
        topics = {one.question.topic for one in desk.asked.values() if week_of(one.day) == week and shop in one.shops}
        rows.append((seed, habits.kind, week, truth.shops[shop], verdict, mishaps, tuple(sorted(topics))))
    shop_weeks = pd.DataFrame(rows, columns=["seed", "kind", "week", "shop", "verdict", "mishaps", "topics"])
    questions = [(week_of(asked.day), asked.question) for asked in desk.asked.values()]
    return Result(seed, habits, shop_weeks, list(errors.values()), questions, truth)


def week_of(day: int) -> int:
    return (day - OPENING) // 7
