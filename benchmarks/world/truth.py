"""What physically happens: demand, shrinkage, and the goods that suppliers send. Days count from the first sale."""

from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from benchmarks.world.habits import Habits, pick

Units = NDArray[np.int64]
KEY = ["location", "item"]
OPENING = 26 * 7  # The Monday on which the product is first used.
SUPPLIERS = ("Acme", "Bolt", "Crate", "Depot")
# The warehouse, where there is one. The last supplier still delivers straight to the shops.
HUB = "Hub"
WEEKDAY_SHARES = np.array([0.11, 0.11, 0.12, 0.14, 0.18, 0.22, 0.12])
# The chance that a supplier has a bad week. More would leave too few weeks in which to show a quiet routine.
FAULT_RATE = 0.027


def on(day: int) -> date:
    return date(2024, 1, 1) + timedelta(days=int(day))


@dataclass(eq=False)
class Order:
    shop: int
    supplier: str
    plan: int  # The week in which the plan that it was ordered from was made.
    placed: int
    due: int
    series: Units
    quantity: Units
    erp_number: str
    deliveries: list[tuple[int, Units]] = field(default_factory=list)  # Past and future.
    ended: int | None = None  # The day on which the shop learns that the rest will not come.
    fault: str = ""
    source: Units | None = None  # For a transfer, the warehouse's series.
    # The rest is what has passed between the people and the product.
    number: str | None = None
    suggested: bool = False
    recorded: bool = False
    listed: bool = False
    end_told: bool = False

    def delivered(self, after: float = -np.inf, until: float = np.inf) -> Units:
        return sum((units for day, units in self.deliveries if after < day <= until), np.zeros_like(self.quantity))

    @property
    def lost(self) -> Units:
        return self.quantity - self.delivered()

    @property
    def last_day(self) -> int:
        return max([self.due, self.ended or 0, *(day for day, _ in self.deliveries)])

    def has_ended(self, today: int) -> bool:
        return self.ended is not None and self.ended <= today

    def owed(self, sunday: int, today: int) -> Units:
        """Goods that will never come are owed until they are due, or the shop is told."""
        return self.delivered(after=sunday) + self.lost * (self.due > sunday and not self.has_ended(today))


@dataclass(frozen=True)
class Mishap:
    name: str
    shop: int | None  # None is the whole chain.
    first: int
    last: int


class Truth:
    """`stock`, `sold` and `shrunk` have a row for each day and a column for each series. Stock is at the day's end."""

    def __init__(self, seed: int, weeks: int, habits: Habits) -> None:
        self.habits, self.today = habits, OPENING
        self.random = random = np.random.default_rng([seed, 1])
        self.shops = [f"Shop{number:02d}" for number in range(len(habits.count_days))]
        lead_times = random.permutation([random.integers(*span) for span in ((0, 4), (3, 9), (7, 16), (14, 31))])
        self.lead_time = dict(zip(SUPPLIERS, lead_times.tolist(), strict=True))
        items = pd.DataFrame({"item": [f"P{number:02d}" for number in range(15)], "supplier": np.resize(SUPPLIERS, 15)})
        items["rate"] = random.permutation(np.geomspace(0.4, 70, 15))
        items["pack_size"] = [pick(random, 1, 2) if rate < 4 else pick(random, 1, 6, 12) for rate in items["rate"]]
        ranges = [
            items.sample(random.integers(8, 16), random_state=random).assign(location=name, shop=shop)
            for shop, name in enumerate(self.shops)
        ]
        if habits.warehouse:
            self.shops[-1], self.lead_time[HUB] = HUB, int(random.integers(4))
            stocked = items[items["supplier"] != SUPPLIERS[-1]]
            ranges[-1] = stocked.assign(location=HUB, shop=len(ranges) - 1, rate=0.0)
        self.range = pd.concat(ranges).sort_values(KEY, ignore_index=True)
        at_hub = self.range.reset_index().query("location == @HUB").set_index("item")["index"]
        self.source = self.range["item"].map(at_hub).mask(self.range["location"] == HUB).fillna(-1).to_numpy(int)
        self.range["maker"], self.range["supplier"] = (
            self.range["supplier"],
            self.range["supplier"].mask(self.source >= 0, HUB),
        )
        self.shop_of = self.range["shop"].to_numpy()
        self.rate = self.range["rate"].to_numpy() * random.lognormal(0, 0.3, len(self.range))
        days = OPENING + 7 * weeks
        busy = random.gamma(25, 1 / 25, (days // 7, len(self.rate))).repeat(7, axis=0)
        self.demand = random.poisson(busy * self.rate * np.resize(WEEKDAY_SHARES, days)[:, None])
        self.sold, self.shrunk, self.stock = self.demand.copy(), np.zeros_like(self.demand), np.zeros_like(self.demand)
        # From here on, a warehouse's rate is that of its shops.
        self.rate = self.rate + np.bincount(self.source + 1, self.rate, len(self.rate) + 1)[1:]
        self.stock[OPENING - 1] = np.ceil(self.rate * random.uniform(1, 2.5, len(self.rate))) + 1
        self.orders: list[Order] = []
        self.leaving = np.zeros_like(self.source)  # What the warehouse has picked today.
        self.mishaps: list[Mishap] = []
        self.bad_weeks = {
            (supplier, week): pick(random, "early", "late", "part", "short", "never")
            for supplier in self.lead_time
            for week in range(days // 7)
            if random.random() < FAULT_RATE
        }
        for (shop, supplier), rows in self.range.groupby(["shop", "supplier"]):
            series, packs = rows.index.to_numpy(), rows["pack_size"].to_numpy()
            for day in range(OPENING - 7 + habits.export_day, OPENING - self.lead_time[supplier] - 1, -7):
                self.order(
                    shop, supplier, series, np.ceil(self.rate[series] / packs).astype(int) * packs, day // 7, day
                )

    def order(self, shop: int, supplier: str, series: Units, quantity: Units, plan: int, day: int) -> Order:
        due, random = day + self.lead_time[supplier], self.random
        order = Order(shop, supplier, plan, day, due, series, quantity, f"E{len(self.orders) + 1000}")
        self.orders.append(order)
        fault = self.bad_weeks.get((supplier, day // 7)) if random.random() < 0.6 else None
        early = max(day, OPENING, due - int(random.integers(1, 11)))
        late = due + pick(random, 1, 2, 3, 5, 8, 13, int(random.integers(1, 36)))
        # Either every line is cut, or some lines are left out.
        part = (quantity * pick(random, random.uniform(0.1, 0.95), random.random(len(series)) < 0.6)).astype(int)
        deliveries = {
            None: [(due, quantity)],
            "early": [(early, quantity)],
            "late": [(late, quantity)],
            "part": [(due, part), (late, quantity - part)],
            "short": [(due, part)],
            "never": [],
        }[fault]
        order.deliveries = [(when, units) for when, units in deliveries if units.any()]
        if supplier == HUB and day >= OPENING:
            order.source = self.source[series]
            self.leaving[order.source] += order.delivered()
        if order.lost.any():
            order.ended = pick(random, late, late, int(random.integers(day, due + 1)) + 1)
        if fault and (order.delivered(due - 1, due) != quantity).any():
            first = min(due, order.ended or due, *(when for when, _ in order.deliveries))
            self.befall(order, fault, first, order.last_day)
        return order

    def pickable(self, series: Units, wanted: Units) -> Units:
        """What the warehouse can pick today of what a shop wants. A supplier can send anything."""
        there = (self.stock[self.today - 1] - self.leaving)[self.source[series]]
        return np.where(self.source[series] >= 0, np.minimum(wanted, there), wanted)

    def befall(self, order: Order, name: str, first: int, last: int) -> None:
        """A mishap of an order lasts until a count has seen its end."""
        order.fault = f"{order.fault} {name}".strip()
        self.mishaps.append(Mishap(name, order.shop, first, self.habits.shows_by(order.shop, last)))

    def trade(self) -> list[tuple[Order, Units]]:
        """Today's goods come, and then customers buy what there is. Returns what came."""
        today, shelf = self.today, self.stock[self.today - 1] - self.leaving
        self.leaving[:] = 0
        came = [(order, units) for order in self.orders for day, units in order.deliveries if day == today]
        for order, units in came:
            shelf[order.series] += units
        self.sold[today] = np.minimum(self.demand[today], shelf)
        self.shrunk[today] = self.random.binomial(shelf - self.sold[today], self.habits.shrinkage)
        self.stock[today] = shelf - self.sold[today] - self.shrunk[today]
        return came

    def rows(self, series: Units, **columns: object) -> pd.DataFrame:
        return self.range.loc[series, KEY].assign(**columns)

    def lines(self, parts: list[tuple[Order, Units]]) -> pd.DataFrame:
        """Units of some orders, as the ERP system would print them. The index is the series."""
        names = self.range[KEY].to_numpy()
        rows = [
            (series, order.erp_number, order.supplier, *names[series], quantity, on(order.due))
            for order, units in parts
            for series, quantity in zip(order.series, units, strict=True)
            if quantity
        ]
        columns = ["series", "purchase_order", "supplier", *KEY, "quantity", "due"]
        return pd.DataFrame(rows, columns=columns).set_index("series").rename_axis(None)
