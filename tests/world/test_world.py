"""The world is tested against a bookkeeper that believes all that it is told, and against worse ones."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from benchmarks.world import buyers, clerk, truth
from benchmarks.world.habits import Habits
from benchmarks.world.product import Question
from benchmarks.world.report import print_report, quiet_weeks
from benchmarks.world.simulation import simulate
from benchmarks.world.truth import KEY, OPENING

COUNTS_ONLY = 2


class Bookkeeper:
    """Takes the last count for Sunday's, and orders to come when due. `weight` multiplies what is on order."""

    def __init__(self, weight=1, topics=()):
        self.weight, self.topics = weight, topics
        self.stock, self.orders, self.answers, self.asked = {}, {}, [], 0

    def set_day(self, day):
        self.today, self.monday = day, day - timedelta(days=day.weekday())

    def drop(self, path, rows):
        if path == "suppliers/terms.csv":
            self.lead_time = dict(rows.to_numpy())
        elif path == "items/items.csv":
            self.items = rows[[*KEY, "supplier"]]
        elif path.startswith("inventory"):
            self.stock |= rows.set_index(KEY)["on_hand"].to_dict()
        elif path == "open-orders/under-way.csv":
            for at, row in enumerate(rows.itertuples()):
                self.orders[at] = (f"U{at}", row.location, row.item, row.quantity, row.due, None)

    def place(self, rows=None, supplier=None):
        rows = self.shown.query("supplier == @supplier and quantity > 0") if rows is None else rows
        for row in rows.itertuples():
            due = self.today + timedelta(days=self.lead_time[row.supplier])
            line = (getattr(row, "purchase_order", "phoned"), row.location, row.item, row.quantity, due, self.monday)
            self.orders[self.monday, row.location, row.item] = line

    def lines(self):
        return pd.DataFrame(self.orders.values(), columns=["purchase_order", *KEY, "ordered", "due", "week"])

    def plan(self):
        coming = self.lines().query("due >= @self.monday and week != @self.monday").groupby(KEY)["ordered"].sum()
        plan = self.items.assign(as_of=self.monday - timedelta(days=7), order_up_to=60)
        series = list(zip(plan["location"], plan["item"], strict=True))
        plan["on_hand"] = [self.stock.get(one, 0) for one in series]
        plan["on_order"] = [self.weight * coming.get(one, 0) for one in series]
        plan["quantity"] = plan["to_place"] = (60 - plan["on_hand"] - plan["on_order"]).clip(lower=0)
        self.shown = plan.assign(purchase_order=plan["supplier"] + plan["location"] + str(self.monday))
        return self.shown

    def questions(self):
        order = next(reversed(self.orders.values()), [None])[0]
        about = {"overdue_order": {"order": order}, "unplaced_orders": {"week": self.monday - timedelta(days=14)}}
        about |= {"odd_count": {"file": "stock.csv"}, "late_sales": {"location": "Shop00"}}
        self.asked += len(self.topics)
        return [
            Question(self.asked - at, topic, "", ("coming", "received", "cancel"), "coming", **about.get(topic, {}))
            for at, topic in enumerate(self.topics)
        ]

    def answer(self, number, choice, always=False):
        self.answers.append(choice)

    def ignore(self, *arguments, **options):
        return True

    configure = run = move = withdraw = receive = cancel = reschedule = ignore


@pytest.fixture
def calm(monkeypatch):
    """No mishaps, and exact counts on every Sunday: a world in which the bookkeeper is right."""
    plain = {"count_days": (6, 6), "count_every": 1, "zero_rows": True, "miscounts": 0, "export_day": 0}
    habits = replace(Habits.draw(COUNTS_ONLY, 2), **plain)
    monkeypatch.setattr(Habits, "draw", lambda seed, shops: habits)
    for module, rate in ((truth, "FAULT_RATE"), (clerk, "MISHAP_RATE"), (buyers, "MISHAP_RATE")):
        monkeypatch.setattr(module, rate, 0)
    monkeypatch.setattr(clerk, "UNTOLD_RATE", 0)
    return habits


def verdicts(product, seed=COUNTS_ONLY):
    return simulate(seed, 6, product, shops=2).shop_weeks


def test_a_right_product_is_right_in_every_week(calm):
    assert set(verdicts(Bookkeeper())["verdict"]) == {"right"}


@pytest.mark.parametrize("weight", [0, 2])
def test_a_product_that_forgets_orders_or_counts_them_twice_is_caught(calm, weight):
    assert (verdicts(Bookkeeper(weight))["verdict"] == "silent").mean() > 0.7


def test_a_question_excuses_only_its_own_shop(calm):
    weeks = verdicts(Bookkeeper(0, ["late_sales"]))
    assert set(weeks.loc[weeks["verdict"] == "silent", "shop"]) == {"Shop01"}


def test_a_miscount_excuses_itself_and_not_a_unit_more(calm, monkeypatch):
    monkeypatch.setattr(Habits, "draw", lambda seed, shops: replace(calm, miscounts=0.5))
    assert set(verdicts(Bookkeeper())["verdict"]) == {"right"}

    class OneOver(Bookkeeper):
        def plan(self):
            return super().plan().eval("on_hand = on_hand + 1")

    assert set(verdicts(OneOver())["verdict"]) == {"silent"}


def test_a_phoned_order_that_nobody_recorded_is_reported_apart(calm, monkeypatch):
    monkeypatch.setattr(buyers, "MISHAP_RATE", 1)
    monkeypatch.setattr(buyers, "MISHAPS", ["top_up"])
    monkeypatch.setattr(buyers, "FORGETFULNESS", 1)
    assert set(verdicts(Bookkeeper())["verdict"]) == {"right", "unknowable"}


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 2])
def test_units_are_conserved_whatever_goes_wrong(monkeypatch, seed):
    for module, rate in ((truth, "FAULT_RATE"), (clerk, "MISHAP_RATE"), (buyers, "MISHAP_RATE")):
        monkeypatch.setattr(module, rate, 0.8)
    product = Bookkeeper(topics=["overdue_order", "unplaced_orders", "odd_count", "a new topic"])
    world = simulate(seed, 8, product, shops=2).truth
    stock = world.stock[OPENING - 1] - (world.sold + world.shrunk)[OPENING:].sum(axis=0)
    for order in world.orders:
        assert (order.lost >= 0).all()
        stock[order.series] += order.delivered(until=world.today)
    assert np.array_equal(stock, world.stock[-1])
    assert world.stock.min() == 0
    assert product.answers


def test_a_seed_repeats_and_is_reported(capsys):
    first, second = (simulate(1, 5, Bookkeeper(), shops=2) for _ in range(2))
    assert first.shop_weeks.equals(second.shop_weeks)
    assert len(quiet_weeks([first], per_shop=True)) >= 2 * len(quiet_weeks([first], per_shop=False))
    print_report([first])
    assert "wrong in silence" in capsys.readouterr().out
