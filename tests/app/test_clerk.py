"""A clerk delivers, splits, repeats, renames, corrects, withdraws and places, in any order, beside what is true.

`AID_CLERK_EXAMPLES=100 pytest tests/app/test_clerk.py` runs it at length.
"""

import os
import shutil
from itertools import count
from pathlib import Path
from tempfile import mkdtemp

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule, run_state_machine_as_test

import aid_core
from aid_core.app.changes import withdraw_delivery
from aid_core.store.warehouse import open_warehouse
from tests.homes import week
from tests.routine import KEY, PLANNED, RANGE, Retailer, day, first_load, sold, without_delays

EXAMPLES = int(os.environ.get("AID_CLERK_EXAMPLES", 2))
SERIES = st.integers(0, len(RANGE) - 1)
SPLITS = {"whole": np.full(len(RANGE), "all"), "shops": RANGE["location"], "departments": RANGE["item"] < "P06"}
SAME_NAME = st.booleans()


class Clerk(RuleBasedStateMachine):
    """`tray` holds the exports that are yet to be delivered. What is true is kept by week, for each series."""

    def __init__(self, template, patch):
        super().__init__()
        self.shop = Retailer(Path(mkdtemp(dir=template.folder)))
        shutil.copytree(template.home.root, self.shop.home.root, dirs_exist_ok=True)
        self.patch, self.week, self.tray, self.numbers, self.undo = patch, PLANNED, [], count(1), None
        self.sales = {number: sold(number)["quantity"].to_numpy() for number in range(PLANNED + 1)}
        self.on_hand, self.pack = {PLANNED: RANGE["rate"].to_numpy() + 50}, np.full(len(RANGE), 2)
        self.lines = {number: RANGE["rate"].to_numpy() for number in (PLANNED + 1, PLANNED + 2)}
        self.placed, self.exports = {}, first_load()
        self.set_clock()

    @initialize(split=st.sampled_from(list(SPLITS)), listed=st.booleans())
    def start(self, split, listed):
        self.a_week_ends(split, listed, same_name=False)

    @precondition(lambda self: not self.tray)
    @rule(split=st.sampled_from(list(SPLITS)), listed=st.booleans(), same_name=SAME_NAME)
    def a_week_ends(self, split, listed, same_name):
        if self.week in self.placed:
            self.lines[self.week + 3] = self.placed[self.week]
        self.week, self.undo = self.week + 1, None
        self.set_clock()
        self.sales[self.week] = sold(self.week)["quantity"].to_numpy()
        # Orders come when they are due, and the counts show it.
        left = self.on_hand[self.week - 1] + self.lines.get(self.week, 0) - self.sales[self.week]
        self.on_hand[self.week] = np.maximum(left, np.random.default_rng(self.week).integers(1, 9, len(RANGE)))
        tables = {
            "sales": RANGE[KEY].assign(date=week(self.week), quantity=self.sales[self.week]),
            "inventory": RANGE[KEY].assign(on_hand=self.on_hand[self.week]),
        }
        if listed and self.coming(self.week).size:
            tables["open-orders"] = self.coming(self.week)
        for kind, rows in tables.items():
            for part, some in rows.groupby(np.asarray(SPLITS[split])[rows.index]):
                self.tray.append((f"{kind}/{part}/{'export' if same_name else self.week}.csv", some))

    @precondition(lambda self: self.tray)
    @rule(data=st.data())
    def deliver_some(self, data):
        self.tray = list(data.draw(st.permutations(self.tray)))
        self.deliver(data.draw(st.integers(1, len(self.tray))))

    @precondition(lambda self: self.tray)
    @rule()
    def deliver_the_rest(self):
        self.deliver(len(self.tray))

    @precondition(lambda self: any(name.startswith("sales") for name, _ in self.tray))
    @rule()
    def export_money_first(self):
        name, rows = next(file for file in self.tray if file[0].startswith("sales"))
        self.take({name: rows.assign(quantity=rows["quantity"] * 19.99)})

    @rule(data=st.data())
    def send_an_export_again(self, data):
        name = data.draw(st.sampled_from(sorted(self.exports)))
        self.undo = None
        self.take({f"{name.split('/')[0]}/copy-{next(self.numbers)}.csv": self.exports[name]})

    @rule(data=st.data())
    def tidy(self, data):
        inbox = self.shop.path("")
        name = data.draw(st.sampled_from(sorted(path.relative_to(inbox).as_posix() for path in inbox.rglob("*.csv"))))
        self.shop.move(name, f"{name.split('/')[0]}/done/{next(self.numbers)}.csv")
        self.take({})

    @precondition(lambda self: not self.tray)
    @rule(series=SERIES, kind=st.sampled_from(["sales", "inventory", "items"]))
    def correct(self, series, kind):
        values = {"sales": self.sales[self.week], "inventory": self.on_hand[self.week], "items": self.pack}[kind].copy()
        before, number = values.copy(), next(self.numbers)
        values[series] += number
        columns = {"sales": "quantity", "inventory": "on_hand", "items": "pack_size"}
        rows = RANGE[KEY].assign(**{columns[kind]: values}, **({"date": week(self.week)} if kind == "sales" else {}))
        self.set(kind, values)
        self.take({f"{kind}/fix-{number}.csv": rows.iloc[[series]]})
        self.undo = len(self.shop.states()), kind, before

    @precondition(lambda self: not self.tray)
    @rule(units=st.integers(1, 40))
    def place(self, units):
        before, values, number = self.placed.get(self.week), np.full(len(RANGE), units), next(self.numbers)
        rows = RANGE[KEY].assign(quantity=values, as_of=week(self.week), due=week(self.week + 3))
        self.set("placed-orders", values)
        self.take({f"placed-orders/orders-{number}.csv": rows})
        states = self.shop.states()
        self.undo = (len(states), "placed-orders", before) if states[-1] == "accepted" else None
        if states[-1] == "held":
            # Going back to an earlier order is for a person to confirm. This one does not.
            self.set("placed-orders", before)
            withdraw_delivery(self.shop.home, len(states))

    @precondition(lambda self: self.undo)
    @rule()
    def withdraw(self):
        (number, kind, before), self.undo = self.undo, None
        withdraw_delivery(self.shop.home, number)
        self.set(kind, before)
        self.take({})

    def teardown(self):
        """Once all has come, the orders are those of one clean load."""
        if self.tray:
            self.deliver(len(self.tray))
        self.shop.run()
        history = [RANGE[KEY].assign(date=week(number), quantity=values) for number, values in self.sales.items()]
        clean = aid_core.plan(
            pd.concat(history),
            items=RANGE[KEY].assign(pack_size=self.pack, min_order=4),
            inventory=pd.concat(
                RANGE[KEY].assign(date=day(number, 6), on_hand=values) for number, values in self.on_hand.items()
            ),
            open_orders=self.coming(self.week),
            settings=self.shop.home.settings().model_dump(include={"forecast", "policy"}, exclude_defaults=True),
        )
        orders = self.shop.query("from orders order by location, item")
        assert orders["quantity"].tolist() == clean.orders["quantity"].tolist()
        shutil.rmtree(self.shop.folder)

    def set(self, kind, values):
        if kind == "items":
            self.pack = values
        elif values is None:
            del self.placed[self.week]
        else:
            {"sales": self.sales, "inventory": self.on_hand, "placed-orders": self.placed}[kind][self.week] = values

    def set_clock(self):
        self.patch.setenv("AID_NOW", f"{day(self.week, 7):%Y-%m-%d}")

    def coming(self, number):
        later = [RANGE[KEY].assign(due=week(due), quantity=units) for due, units in self.lines.items() if due > number]
        return pd.concat(later) if later else RANGE[KEY].assign(due=week(0), quantity=0).head(0)

    def deliver(self, files):
        some, self.tray = dict(self.tray[:files]), self.tray[files:]
        self.exports |= {f"{name}-{self.week}": rows for name, rows in some.items()}
        self.take(some)

    def take(self, files):
        """The inputs are the true ones of their week. While files are missing, someone may be told instead."""
        inputs = self.shop.take(files)
        number = inputs.panel.periods - 1
        lines = {due: units for due, units in self.lines.items() if number < due <= number + 2}
        pairs = {
            "sales": (inputs.panel.sales, np.column_stack([self.sales[past] for past in range(number + 1)])),
            "on hand": (inputs.stock.on_hand, self.on_hand[number]),
            "on order": (inputs.stock.arriving.sum(axis=1), sum(lines.values(), np.zeros(len(RANGE)))),
            "packs": (inputs.panel.terms["pack_size"], self.pack),
        }
        wrong = [name for name, pair in pairs.items() if not np.array_equal(*pair)]
        if not self.tray:
            assert (number, wrong) == (self.week, [])
        elif wrong and not inputs.issues:
            with open_warehouse(self.shop.home) as warehouse:
                new = [
                    one
                    for one in warehouse.deliveries.find("accepted", "held")
                    if one.received_on == day(self.week, 7).date()
                ]
                assert any(map(warehouse.deliveries.issues, new)), wrong


@pytest.mark.slow
def test_the_plan_is_that_of_one_clean_load_or_a_person_is_told(tmp_path):
    with pytest.MonkeyPatch.context() as patch:
        without_delays(patch)
        patch.setenv("AID_NOW", f"{day(PLANNED, 7):%Y-%m-%d}")
        template = Retailer(tmp_path)
        template.take(first_load())
        limits = settings(
            max_examples=EXAMPLES,
            stateful_step_count=5 if EXAMPLES <= 2 else 14,
            suppress_health_check=list(HealthCheck),
            phases=[Phase.generate],
        )
        run_state_machine_as_test(lambda: Clerk(template, patch), settings=limits)
