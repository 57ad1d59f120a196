"""The stock counts and open orders of the soak, delivered with a clerk's everyday mishaps."""

import subprocess
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from aid_core.domain.panel import KEY
from aid_core.store.home import Home
from aid_core.store.publication.published import open_published
from aid_core.store.status import HomeStatus
from benchmarks.measure import AID
from benchmarks.serving import wait_for

PATIENCE = 900
WEEK = pd.Timedelta(weeks=1)


@dataclass
class Clerk:
    """Each mishap delivers one week in its own way. `truth` has each series' `on_hand` and `on_order` for that week."""

    home: Home
    keys: pd.DataFrame
    week: pd.Timestamp = field(init=False)
    truth: pd.DataFrame = field(init=False)
    deliver_sales: Callable[[], None] = field(init=False)

    @property
    def mishaps(self) -> list[Callable[[], None]]:
        return [
            *(self.a_file_for_each_shop, self.placed_and_not_listed, self.without_zero_stock, self.the_count_first),
            *(self.with_a_recount, self.with_an_old_count, self.after_tidying_the_inbox, self.with_a_late_shop),
        ]

    def begin(self, week: pd.Timestamp, deliver_sales: Callable[[], None]) -> None:
        random = np.random.default_rng(week.toordinal())
        self.week, self.deliver_sales = week, deliver_sales
        self.truth = self.keys.astype(str).assign(
            on_hand=random.integers(0, 20, len(self.keys)), on_order=random.integers(1, 5, len(self.keys))
        )

    def is_planned(self) -> bool:
        """Whether the published orders are made from the truth."""
        if HomeStatus.read(self.home).as_of != self.week.date():
            return False
        with open_published(self.home.database) as published:
            orders = published.query("select location, item, on_hand, on_order from orders where doubtful is null")
        return len(orders.merge(self.truth.astype({"on_hand": float, "on_order": float}))) == len(self.truth)

    def plainly(self) -> None:
        self._lists(self.truth)
        self.deliver_sales()

    def a_file_for_each_shop(self) -> None:
        for number, (_, own) in enumerate(self.truth.groupby("location")):
            self._lists(own, f"shop-{number}")
        self.deliver_sales()

    def placed_and_not_listed(self) -> None:
        with open_published(self.home.database) as published:
            placed = published.query("select location, item, quantity from orders")
        for _ in range(2):
            subprocess.run([AID, "place", "--home", self.home.root], check=True, capture_output=True)
        self.truth["on_order"] = self.truth.merge(placed, on=KEY)["quantity"]
        self._count(self.truth)
        self.deliver_sales()

    def without_zero_stock(self) -> None:
        """No shop loses half its rows: that would read as a recount, and the rest would be marked as doubtful."""
        stocked = (self.truth["on_hand"] > 0).groupby(self.truth["location"]).transform("mean")
        self.truth.loc[stocked <= 0.5, "on_hand"] += 1
        self._count(self.truth[self.truth["on_hand"] > 0])
        self._open_orders(self.truth)
        self.deliver_sales()

    def the_count_first(self) -> None:
        self._lists(self.truth)
        self._wait_for_intake()
        self.deliver_sales()

    def with_a_recount(self) -> None:
        self.plainly()
        wait_for(self.is_planned, PATIENCE, "the plan before the recount")
        self.truth.loc[0, "on_hand"] = self.week.day_of_year
        self._count(self.truth.head(1), "recount")

    def with_an_old_count(self) -> None:
        old = self._path("inventory", "all").read_bytes()
        self.plainly()
        wait_for(self.is_planned, PATIENCE, "the plan before the old count")
        self._path("inventory", f"copy-{self.week:%Y-%m-%d}").write_bytes(old)
        wait_for(lambda: "copy-" in str(HomeStatus.read(self.home).held_files), PATIENCE, "the old count to be held")

    def after_tidying_the_inbox(self) -> None:
        for kind in ("inventory", "open-orders"):
            (done := self.home.inbox(kind) / f"{self.week:%Y-%m-%d}").mkdir()
            for path in list(self.home.inbox(kind).glob("*.csv")):
                path.rename(done / path.name)
        self.plainly()

    def with_a_late_shop(self) -> None:
        late = self.truth["location"] == self.truth["location"].iloc[0]
        self._lists(self.truth[~late])
        self.deliver_sales()
        wait_for(lambda: HomeStatus.read(self.home).as_of == self.week.date(), PATIENCE, "the other shops' plan")
        self._lists(self.truth[late], "late")

    def _lists(self, rows: pd.DataFrame, name: str = "all") -> None:
        self._count(rows, name)
        self._open_orders(rows, name)

    def _count(self, rows: pd.DataFrame, name: str = "all") -> None:
        rows[[*KEY, "on_hand"]].to_csv(self._path("inventory", name), index=False)

    def _open_orders(self, rows: pd.DataFrame, name: str = "all") -> None:
        lines = rows[KEY].assign(due=self.week + WEEK, quantity=rows["on_order"])
        lines.to_csv(self._path("open-orders", name), index=False)

    def _path(self, kind: str, name: str) -> Path:
        return self.home.inbox(kind) / f"{name}.csv"

    def _wait_for_intake(self) -> None:
        def is_idle() -> bool:
            status = HomeStatus.read(self.home)
            return not status.waiting(self.home) and not status.unfinished(self.home, self.home.settings())

        wait_for(is_idle, PATIENCE, "the files to be taken in")
