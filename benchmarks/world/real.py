"""The real product behind `Product`: what the commands call, without Dagster and with the quickest forecast."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import date
from functools import lru_cache
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch
from uuid import uuid4

from pandas import DataFrame

from aid_core.app import answering, ordering, planned_week, publication
from aid_core.app.changes import withdraw_delivery
from aid_core.app.lookups import deliveries
from aid_core.app.placing import Placing, place_file, place_suggestions
from aid_core.app.run import PlanHeld, Run
from aid_core.domain.problems import InputError
from aid_core.domain.tables import TABLES
from aid_core.intake.receiving import collect
from aid_core.planning.planner import STAGE_TABLES
from aid_core.planning.results import ResultsInMemory
from aid_core.quality import delivery, plan
from aid_core.quality.suite import validate_plainly
from aid_core.store.home import Home
from aid_core.store.publication import edition
from aid_core.store.publication.published import open_published
from aid_core.store.warehouse import kept_open, plans, stored_tables
from benchmarks.world.product import Question
from benchmarks.world.simulation import Result, simulate

QUICK = '[forecast]\nengine = "smoothed"\napproach = "conventional"\n'
# The world has one topic for both.
TOPICS = {"old_count": "odd_count"}


class _ResultsInMemory(ResultsInMemory):
    def __init__(self, home: Home, as_of: date) -> None:
        super().__init__()

    def prune_other_weeks(self, latest: date) -> None:
        """There are no files."""


@contextmanager
def shortcuts() -> Iterator[None]:
    """Leave out slow work that the world never sees: most tables and files, the page, and Great Expectations."""
    tables = {name: TABLES[name] for name in ("order_levels", "orders", "transfers", "prices", "order_lines", "runs")}
    staged = [name for name in STAGE_TABLES if name in (*tables, "forecasts")]
    with (
        patch.object(planned_week, "StoredResults", lru_cache(2)(_ResultsInMemory)),
        patch.object(stored_tables, "STAGE_TABLES", staged),
        patch.object(plans, "WAREHOUSE_TABLES", [name for name in staged if not TABLES[name].as_file]),
        patch.object(plans, "LONG_HISTORY", {name: TABLES[name] for name in ("order_levels", "forecasts")}),
        patch.object(plans, "PLAN_TABLES", {name: TABLES[name] for name in (*staged, "weekly_demand")}),
        patch.object(edition, "TABLES", tables),
        patch.object(edition, "carry_over", lambda *_: []),
        patch.object(publication, "write_report", lambda _, path: path.touch()),
        patch.object(delivery, "validate", validate_plainly),
        patch.object(plan, "validate", validate_plainly),
        patch.dict(os.environ),
    ):
        yield


class RealProduct:
    """A change is followed by a run when something is next looked at."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.home = folder, Home(folder / "home").create()
        self.is_behind, self.times = False, count(1_600_000_000)

    def configure(self, toml: str) -> None:
        self.home.settings_file.write_text(f"{QUICK}[operations]\nhistory_weeks = 8\n{toml}", "utf-8")

    def set_day(self, day: date) -> None:
        os.environ["AID_NOW"] = f"{day}T09:00"

    def drop(self, path: str, rows: DataFrame) -> None:
        rows.to_csv(target := self._in_inbox(path), index=False)
        os.utime(target, (moment := next(self.times), moment))

    def move(self, path: str, target: str) -> None:
        self._in_inbox(path).rename(self._in_inbox(target))

    def run(self, mode: Any = None) -> None:
        run = Run(self.home, uuid4().hex, "command")
        with suppress(PlanHeld), run.session(), run.step():
            collect(self.home, 0, mode)
            run.finish()
        self.is_behind = False

    def place(self, rows: DataFrame | None = None, supplier: str | None = None) -> None:
        """The published plan is not brought up to date first, as for a buyer who works while a plan runs."""
        if rows is None:
            self._try(place_suggestions, Placing(supplier=supplier))
            return
        rows.to_csv(path := self.folder / f"placed-{next(self.times)}.csv", index=False)
        self._try(place_file, self.home.settings(), Placing(path, supplier))
        with (run := Run(self.home, uuid4().hex, "command")).session():
            run.take_in()

    def receive(
        self, order: str, item: str | None = None, quantity: float | None = None, on: date | None = None
    ) -> bool:
        return self._try(ordering.receive, ordering.Lines(order, item), quantity, on)

    def cancel(self, order: str, item: str | None = None) -> bool:
        return self._try(ordering.cancel, ordering.Lines(order, item))

    def reschedule(self, order: str, due: date, item: str | None = None) -> bool:
        return self._try(ordering.reschedule, ordering.Lines(order, item), due)

    def withdraw(self, path: str) -> None:
        if found := [one.delivery for one in deliveries(self.home) if one.inbox_path == path]:
            self._try(withdraw_delivery, found[-1])

    def plan(self) -> DataFrame:
        levels = "select location, item, order_up_to from order_levels"
        return self._query(
            f"from (from orders union all by name from transfers) join ({levels}) using (location, item)"
        )

    def lines(self) -> DataFrame:
        return self._query("from order_lines")

    def questions(self) -> list[Question]:
        self._catch_up()
        asked = answering.questions(self.home)
        names = {one.delivery: one.name for one in deliveries(self.home)} if asked else {}
        return [
            Question(
                number,
                TOPICS.get(one.topic, one.topic),
                one.text,
                tuple(one.choices),
                one.assumed,
                names.get(one.delivery or 0),
                None if one.topic == "unplaced_orders" else one.order,
                one.location,
                one.week,
            )
            for number, one in asked.items()
        ]

    def answer(self, number: int, choice: str, always: bool = False) -> None:
        self._try(answering.answer, number, choice, always) or self._try(answering.answer, number, choice)

    def _try(self, action: Callable[..., object], *arguments: object) -> bool:
        try:
            action(self.home, *arguments)
        except InputError:
            return False
        self.is_behind = True
        return True

    def _catch_up(self) -> None:
        if self.is_behind:
            self.run()

    def _query(self, query: str) -> DataFrame:
        self._catch_up()
        with open_published(self.home.database) as published:
            return published.query(query)

    def _in_inbox(self, path: str) -> Path:
        (target := self.home.root / "inbox" / path).parent.mkdir(parents=True, exist_ok=True)
        return target


def play(seed: int, weeks: int, shops: int) -> Result:
    """One chain with the real product."""
    with TemporaryDirectory() as folder, shortcuts(), kept_open((product := RealProduct(Path(folder))).home):
        return simulate(seed, weeks, product, shops)
