"""A year of weekly VN2 deliveries through the running sensor, with faults and a clerk's mishaps mixed in.

python -m benchmarks.soak [WEEKS] [--quick]

With --quick, forecasts are smoothed and no model is trained.
"""

import os
import signal
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import pandas as pd

from aid_core.domain.panel import KEY
from aid_core.store.home import Home
from aid_core.store.publication.published import open_published
from aid_core.store.status import HomeStatus
from benchmarks.clerk import Clerk
from benchmarks.datasets import vn2_exports
from benchmarks.serving import Served, wait_for

PATIENCE = 900
FAULT_EVERY = 4


@dataclass
class Soak:
    """Each method delivers one week's sales, as `sales.csv`, in its own way. The clerk delivers its stock."""

    ui: Served
    sales: pd.DataFrame
    clerk: Clerk

    @property
    def inbox(self) -> Path:
        return self.ui.home.inbox("sales")

    def plainly(self, week: pd.DataFrame) -> None:
        week.to_csv(self.inbox / "sales.csv", index=False)

    def after_an_unreadable_file(self, week: pd.DataFrame) -> None:
        (self.inbox / "broken.xlsx").write_bytes(b"PK\x03\x04" + os.urandom(200))
        (self.inbox / "~$sales.xlsx").write_bytes(b"lock")
        self.plainly(week)

    def after_an_export_in_money(self, week: pd.DataFrame) -> None:
        week.assign(quantity=week["quantity"] * 19.99).to_csv(self.inbox / "sales.csv", index=False)
        wait_for(lambda: "sales.csv" in str(HomeStatus.read(self.ui.home).held_files), PATIENCE, "the file to be held")
        self.plainly(week)

    def slowly(self, week: pd.DataFrame) -> None:
        text = week.to_csv(index=False)
        with (self.inbox / "sales.csv").open("w") as file:
            print(text[: len(text) // 2], end="", file=file, flush=True)
            time.sleep(8)
            file.write(text[len(text) // 2 :])

    def and_kill_the_run(self, week: pd.DataFrame) -> None:
        os.kill(self._in_flight(week), signal.SIGKILL)

    def and_kill_everything(self, week: pd.DataFrame) -> None:
        self._in_flight(week)
        self.ui.kill()
        self.ui.__enter__()

    def with_all_the_history(self, week: pd.DataFrame) -> None:
        self.plainly(self.sales[self.sales["date"] <= week["date"].max()])

    def _in_flight(self, week: pd.DataFrame) -> int:
        home, before = self.ui.home, HomeStatus.read(self.ui.home).last_run
        self.plainly(week)
        wait_for(
            lambda: (now := HomeStatus.read(home).last_run) and before and now.run_id != before.run_id,
            PATIENCE,
            "a run",
        )
        time.sleep(3)
        last = HomeStatus.read(home).last_run
        assert last is not None
        return int(last.process.split("/")[0])


def main(weeks: int, quick: bool) -> bool:
    sales = vn2_exports()["sales"]
    dates = sorted(sales["date"].unique())[-weeks - 1 :]
    with TemporaryDirectory() as folder:
        home = Home(Path(folder)).create()
        forecast = '[forecast]\nengine = "smoothed"\napproach = "conventional"\n' if quick else ""
        home.settings_file.write_text(f"[operations]\nsettle_seconds = 1\n{forecast}")
        with Served(home) as ui:
            soak = Soak(ui, sales, Clerk(home, sales[KEY].drop_duplicates(ignore_index=True)))
            faults = [soak.and_kill_the_run, soak.after_an_unreadable_file, soak.slowly, soak.and_kill_everything]
            faults += [soak.after_an_export_in_money, soak.with_all_the_history]
            _deliver(soak, soak.with_all_the_history, soak.clerk.plainly, dates[0])
            ways = [
                soak.plainly if number % FAULT_EVERY else faults[number // FAULT_EVERY % len(faults)]
                for number in range(weeks)
            ]
            mishaps = cycle(soak.clerk.mishaps)
            habits = [next(mishaps) if number % FAULT_EVERY else soak.clerk.plainly for number in range(weeks)]
            seconds = [_deliver(soak, *week) for week in zip(ways, habits, dates[1:], strict=True)]
        with open_published(home.database) as published:
            planned = set(published.query("select distinct as_of from order_levels_history")["as_of"])
            total = published.query("select sum(sales) from weekly_demand").iloc[0, 0]
        size = sum(path.stat().st_size for path in home.root.rglob("*") if path.is_file()) / 1e6
    print(
        f"{len(planned & set(dates[1:]))} of {weeks} weeks published, {weeks - ways.count(soak.plainly)} with a fault"
    )
    print(f"{weeks - habits.count(soak.clerk.plainly)} had a mishap, and each plan had the true stock and open orders")
    print(f"Units published: {total:.0f} of {sales['quantity'].sum():.0f}. The home takes {size:.0f} MB.")
    print(f"From drop to publication: median {median(seconds):.0f} s, longest {max(seconds):.0f} s")
    return planned >= set(dates[1:]) and total == sales["quantity"].sum()


def _deliver(soak: Soak, way: Callable[[pd.DataFrame], None], habit: Callable[[], None], date: pd.Timestamp) -> float:
    start, week = time.perf_counter(), soak.sales[soak.sales["date"] == date]
    soak.clerk.begin(date, lambda: way(week))
    habit()
    wait_for(soak.clerk.is_planned, PATIENCE, f"the plan as of {date:%Y-%m-%d}, with the true stock")
    names = ", ".join(one.__name__.replace("_", " ") for one in (way, habit))
    print(f"{date:%Y-%m-%d} {names}: {time.perf_counter() - start:.0f} s", flush=True)
    return time.perf_counter() - start


if __name__ == "__main__":
    numbers = [int(word) for word in sys.argv[1:] if word != "--quick"]
    sys.exit(not main(numbers[0] if numbers else 52, "--quick" in sys.argv))
