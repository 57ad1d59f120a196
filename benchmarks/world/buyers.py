"""Two buyers, each with half of the suppliers, order, receive, cancel and postpone."""

from datetime import date

import numpy as np
import pandas as pd

from benchmarks.world.clerk import Clerk
from benchmarks.world.habits import pick
from benchmarks.world.truth import KEY, Mishap, Order, Units, on

MISHAP_RATE = 0.14
MISHAPS = ("unrecorded", "not_sent", "placed_twice", "amended", "top_up", "cancelled", "postponed", "receipt_forgotten")
EDIT_RATE = 0.15
FORGETFULNESS = 0.3  # Of what is agreed on the phone.


class Buyers:
    def __init__(self, seed: int, clerk: Clerk) -> None:
        self.clerk, self.truth, self.habits, self.product = clerk, clerk.truth, clerk.habits, clerk.product
        self.random = np.random.default_rng([seed, 3])
        self.to_receive: list[tuple[int, int, Order, Units]] = []  # The day to type it in, and the day it came.
        self.mishap, self.mishap_day, self.mishap_supplier = "", 0, ""
        self.second_order = "adds"  # What the latest order without a number meant.
        self.departed: set[int] = set()  # The weeks whose orders differ from what their plan ended up suggesting.

    def at_work(self) -> list[str]:
        """The suppliers whose buyer orders today."""
        buyers = enumerate(self.truth.lead_time)
        return [name for at, name in buyers if self.habits.buying_days[at // 2 % 2] == self.truth.today % 7]

    def buy(self, plan: pd.DataFrame) -> None:
        truth, week = self.truth, self.clerk.week
        current = plan[(pd.to_datetime(plan["as_of"]) == pd.Timestamp(on(7 * week - 7))) & (plan["to_place"] > 0)]
        wanted = truth.range.reset_index().merge(current[[*KEY, "to_place", "purchase_order"]], on=KEY)
        for supplier, rows in wanted[wanted["supplier"].isin(self.at_work())].groupby("supplier"):
            mishap = self.mishap if supplier == self.mishap_supplier else ""
            edited = self.random.random() < EDIT_RATE or mishap == "amended"
            packs = self.random.choice([-1, 0, 0, 0, 1, 2], len(rows)) * edited
            rows["sent"] = (np.ceil(rows["to_place"]) + packs * rows["pack_size"]).astype(int)
            # An edit may strike out lines. To strike out a whole order is the mishap of not sending it.
            kept = (rows["sent"].groupby(rows["shop"]).transform("max") <= 0) | (mishap == "amended")
            rows["sent"] = rows["sent"].mask(kept, rows["sent"].clip(lower=rows["pack_size"]))
            if edited or mishap == "not_sent":
                self.departed.add(week)
            if mishap == "not_sent":
                truth.mishaps += [Mishap(mishap, shop, truth.today, 7 * week + 7) for shop in rows["shop"].unique()]
                continue
            orders = []
            for shop, own in rows[rows["sent"] > 0].groupby("shop"):
                sent = truth.pickable(series := own["index"].to_numpy(), own["sent"].to_numpy())
                if (sent < own["sent"]).any():
                    edited = True
                    self.departed.add(week)
                if not sent.any():
                    truth.mishaps.append(Mishap("not_sent", shop, truth.today, 7 * week + 7))
                    continue
                order = truth.order(shop, supplier, series[sent > 0], sent[sent > 0], week, truth.today)
                order.suggested = True
                order.number = own["purchase_order"].iloc[0] if self.habits.numbered or not edited else None
                orders.append(order)
            if orders and self.habits.places:
                self.record_suggested(orders, edited, mishap)

    def record_suggested(self, orders: list[Order], edited: bool, mishap: str) -> None:
        today = self.truth.today
        if mishap == "unrecorded":
            for order in orders:
                self.truth.befall(order, mishap, today, today)
            return
        if mishap in ("amended", "placed_twice"):
            self.truth.mishaps.append(Mishap(mishap, None, today, today + 7))
            self.second_order = "replaces"
        if mishap == "amended":
            self.record(orders, more=3)
        for _ in range(2 if mishap == "placed_twice" else 1):
            if edited:
                self.record(orders)
            else:
                self.product.place(supplier=orders[0].supplier)
        for order in orders:
            order.recorded = True

    def record(self, orders: list[Order], more: int = 0) -> None:
        """Gives `aid place` a file. That of an earlier week has the days on which its orders are due."""
        rows = self.truth.lines([(order, order.quantity + more) for order in orders])
        numbers = {order.erp_number: order.number for order in orders}
        rows["purchase_order"] = rows["purchase_order"].map(numbers)
        if orders[0].suggested:
            rows["as_of"] = on(7 * orders[0].plan - 7)
        if orders[0].placed == self.truth.today:
            del rows["due"]
        self.product.place(rows.dropna(axis="columns", how="all").reset_index(drop=True))
        for order in orders:
            order.recorded = True

    def number(self, order: Order) -> str | None:
        """A buyer looks up the number that the product gave to an order without one."""
        if order.number is None and order.recorded:
            location, item = self.truth.range.loc[order.series[0], KEY]
            lines = self.product.lines()
            alike = lines[(lines["location"] == location) & (lines["item"] == item)]
            alike = alike[alike["ordered"] == order.quantity[0]].iloc[::-1]
            days = (pd.to_datetime(alike["due"]) - pd.Timestamp(on(order.due))).abs()
            taken = alike["purchase_order"].isin([other.number for other in self.truth.orders])
            order.number = alike["purchase_order"].iloc[np.lexsort([taken, days])[0]] if len(alike) else None
        return order.number if order.recorded else None

    def morning(self) -> None:
        if self.truth.today % 7 == 0:
            self.mishap = pick(self.random, *MISHAPS) if self.random.random() < MISHAP_RATE else ""
            self.mishap_day, self.mishap_supplier = (
                int(self.random.integers(6)),
                pick(self.random, *self.truth.lead_time),
            )

    def afternoon(self) -> None:
        truth, today = self.truth, self.truth.today
        if today % 7 == self.mishap_day and self.clerk.sent:
            self.phone(remembered=self.habits.places and self.random.random() > FORGETFULNESS)
        for order in truth.orders:
            if order.ended == today and not order.end_told and self.habits.places and self.clerk.sent:
                self.end(order)

    def end(self, order: Order) -> None:
        """Records that the rest will not come, once what did come has been typed in."""
        today, typed = self.truth.today, self.habits.receipts in ("dated", "undated")
        if self.random.random() < FORGETFULNESS:
            return
        self.receive(only=order)
        # Cancelling ends all that the product holds to be open, so nobody does it while a part is unknown to it.
        known = all(
            day < today if typed else self.habits.shows_by(order.shop, day) <= today for day, _ in order.deliveries
        )
        if known and (number := self.number(order)):
            order.end_told = self.product.cancel(number)
            self.departed.add(self.clerk.week)

    def phone(self, remembered: bool) -> None:
        truth, today, random = self.truth, self.truth.today, self.random
        unsent = [order for order in truth.orders if order.placed < today < order.due and not order.fault]
        # A transfer that has left can be postponed, but not called off.
        unsent = [order for order in unsent if order.source is None or self.mishap != "cancelled"]
        if self.mishap == "top_up":
            row = truth.range.sample(1, random_state=random).iloc[0]
            quantity = np.array([int(np.ceil(row["rate"] / row["pack_size"] + 1) * row["pack_size"])])
            if not (quantity := truth.pickable(np.array([row.name]), quantity)).any():
                return
            order = truth.order(row["shop"], row["supplier"], np.array([row.name]), quantity, self.clerk.week, today)
            truth.befall(order, "top_up", today, today if remembered or self.habits.kind == "lists" else order.last_day)
            self.second_order = "adds"
            if remembered:
                self.record([order])
        elif self.mishap == "cancelled" and unsent:
            order = pick(random, *unsent)
            order.deliveries, order.ended = [], today
            truth.befall(order, "cancelled", today, order.due)
        elif self.mishap == "postponed" and unsent:
            order = pick(random, *unsent)
            number = self.number(order) if remembered else None
            order.due += int(random.integers(3, 15))
            order.deliveries = [(order.due, order.quantity)]
            told = number is not None and self.product.reschedule(number, on(order.due))
            truth.befall(order, "postponed", today, today if told else order.due)
        else:
            return
        self.departed.add(self.clerk.week)

    def evening(self, came: list[tuple[Order, Units]]) -> None:
        truth, today = self.truth, self.truth.today
        for order, units in came if self.habits.receipts else []:
            if self.mishap == "receipt_forgotten" and order.supplier == self.mishap_supplier:
                truth.befall(order, self.mishap, today, today)
            elif self.habits.receipts == "file":
                rows = truth.lines([(order, units)]).drop(columns="due").assign(received=on(today))
                self.clerk.receipts.append(
                    rows.assign(purchase_order=self.number(order) or order.number or order.erp_number)
                )
            else:
                lag = pick(self.random, 0, int(self.random.integers(self.habits.receipt_lag + 1)))
                self.to_receive.append((today + lag, today, order, units))
        self.receive()

    def receive(self, only: Order | None = None) -> None:
        """A receipt waits for its order to be recorded."""
        waiting, self.to_receive = self.to_receive, []
        for day, came, order, units in waiting:
            if order.recorded and (order is only if only else day <= self.truth.today):
                self.type_in(order, units, on(came) if self.habits.receipts == "dated" else None)
            else:
                self.to_receive.append((day, came, order, units))

    def type_in(self, order: Order, units: Units, day: date | None) -> None:
        number = self.number(order)
        if number and "top_up" not in order.fault and (units == order.quantity).all():
            self.product.receive(number, on=day)
        elif number:
            for line in self.truth.lines([(order, units)]).itertuples():
                self.product.receive(number, line.item, float(line.quantity), day)
