"""A year of VN2's shops behind a warehouse, with two buyers, through the running service and with faults mixed in.

python -m benchmarks.soak [WEEKS] [--quick]

With --quick, forecasts are smoothed and no model is trained.
"""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import httpx2 as httpx
import pandas as pd

from aid_core.app.desk.accounts import Accounts
from aid_core.domain.panel import KEY
from aid_core.store.home import Home
from aid_core.store.publication.published import open_published
from aid_core.store.status import HomeStatus
from benchmarks.buying import Buyer, Outside
from benchmarks.datasets import vn2_exports
from benchmarks.measure import AID
from benchmarks.serving import Served, wait_for

PATIENCE = 600
FAULT_EVERY = 3
WEEK = pd.Timedelta(weeks=1)
DEPOT, SUPPLIERS = "Depot", 3
# The shops and the warehouse start with the sales of so many weeks.
FIRST_STOCK = 4


@dataclass
class Chain:
    """The truth: what was sold, the `stock` by location and item, and the lines `on_order`."""

    demand: pd.DataFrame
    sales: pd.DataFrame
    stock: pd.Series
    on_order: pd.DataFrame

    @classmethod
    def start(cls, weeks: int) -> "Chain":
        demand = vn2_exports()["sales"].astype(dict.fromkeys(KEY, str))
        dates = sorted(demand["date"].unique())[:-weeks]
        shops = demand[demand["date"].isin(dates[-FIRST_STOCK:])].groupby(KEY)["quantity"].sum()
        stock = pd.concat([shops, pd.concat({DEPOT: shops.groupby("item").sum()}, names=["location"])])
        lines = pd.DataFrame(columns=[*KEY, "from_location", "due", "quantity"])
        return cls(demand, demand[demand["date"].isin(dates)], stock, lines)

    def set_up(self, home: Home) -> None:
        shops, items = (self.sales[name].unique() for name in KEY)
        files = {
            "locations": pd.DataFrame({"location": shops, "supplied_from": DEPOT, "lead_time_days": 7}),
            "items": pd.DataFrame({"item": items, "supplier": [f"Supplier {int(one) % SUPPLIERS}" for one in items]}),
        }
        for kind, rows in files.items():
            rows.to_csv(home.inbox(kind) / f"{kind}.csv", index=False)

    def live(self, week: pd.Timestamp, placed: pd.DataFrame) -> None:
        """Transfers leave, what is due comes, and the shops sell what they have."""
        self._move(placed.dropna(subset="from_location").assign(location=DEPOT), -1)
        lines = pd.concat([self.on_order, placed])
        has_come = lines["due"] <= last_day(week)
        self._move(lines[has_come], 1)
        self.on_order = lines[~has_come]
        wanted = self.demand[self.demand["date"] == week].set_index(KEY)["quantity"]
        sold = wanted.clip(upper=self.stock[wanted.index]).reset_index().assign(date=week)
        self._move(sold, -1)
        self.sales = pd.concat([self.sales, sold])

    def is_planned(self, home: Home) -> bool:
        """Whether the published plan is the last week's, from the true stock and open orders, and asks nothing."""
        status = HomeStatus.read(home)
        if status.as_of != self.sales["date"].max().date() or status.open_questions or status.held_files:
            return False
        with open_published(home.database) as published:
            seen = published.query(
                """select location, item, on_hand, on_order
                from (from orders union all by name from transfers) where doubtful is null"""
            ).set_index(KEY)
        true = pd.DataFrame({"on_hand": self.stock, "on_order": self.on_order.groupby(KEY)["quantity"].sum()})
        return bool((seen.reindex(true.index) == true.astype(float).fillna(0)).all(axis=None))

    def _move(self, rows: pd.DataFrame, sign: int) -> None:
        self.stock = self.stock.add(sign * rows.groupby(KEY)["quantity"].sum().astype(float), fill_value=0)


@dataclass
class Soak:
    """The methods from `plainly` on deliver one week's sales, as `sales.csv`, each in its own way."""

    service: Served
    chain: Chain
    buyers: list[Buyer]

    @property
    def inbox(self) -> Path:
        return self.service.home.inbox("sales")

    def buy(self, week: pd.Timestamp, is_cut_off: bool) -> None:
        """Both buyers try to place, mail and receive every order."""
        first = self.buyers[0]
        wait_for(lambda: self._shows(week), PATIENCE, "the desk to show the plan")
        before = {order["purchase_order"] for order in first.orders("open")}
        if is_cut_off:
            with suppress(httpx.TransportError), ThreadPoolExecutor(1) as pool:
                pool.submit(self._restart_once_sent, len(first.outside.mailed))
                self._together(Buyer.order)
            wait_for(lambda: self._shows(week), PATIENCE, "the desk to come back")
        self._together(Buyer.order)
        first.mail(looks_in_sent=True)
        new = [order for order in first.orders("open") if order["purchase_order"] not in before]
        lines = [line | {"from_location": order["from_location"]} for order in new for line in order["lines"]]
        self._together(lambda buyer: buyer.receive(last_day(week)))
        self.chain.live(week, pd.DataFrame(lines, columns=self.chain.on_order.columns))

    def deliver(self, way: Callable[[pd.DataFrame], None]) -> float:
        """The count and the sales. Returns the seconds until the right plan is published."""
        start, home, sales = time.perf_counter(), self.service.home, self.chain.sales
        week = sales["date"].max()
        count = self.chain.stock.rename("on_hand").reset_index().assign(date=last_day(week))
        count.to_csv(home.inbox("inventory") / "stock.csv", index=False)
        way(sales[sales["date"] == week])
        wait_for(lambda: self.chain.is_planned(home), PATIENCE, f"the right plan as of {week:%Y-%m-%d}")
        for command in self.buyers[0].outside.settling(home):
            subprocess.run([AID, *command, "--home", home.root], check=False, capture_output=True)
        print(f"{week:%Y-%m-%d} {way.__name__.replace('_', ' ')}: {time.perf_counter() - start:.0f} s", flush=True)
        return time.perf_counter() - start

    def plainly(self, week: pd.DataFrame) -> None:
        week.to_csv(self.inbox / "sales.csv", index=False)

    def after_an_unreadable_file(self, week: pd.DataFrame) -> None:
        (self.inbox / "~$sales.xlsx").write_bytes(b"lock")
        (self.inbox / "sales.csv").write_bytes(b"PK\x03\x04" + os.urandom(200))
        self._once_held(week)

    def after_an_export_in_money(self, week: pd.DataFrame) -> None:
        self.plainly(week.assign(quantity=week["quantity"] * 19.99))
        self._once_held(week)

    def slowly(self, week: pd.DataFrame) -> None:
        text = week.to_csv(index=False)
        with (self.inbox / "sales.csv").open("w") as file:
            print(text[: len(text) // 2], end="", file=file, flush=True)
            time.sleep(8)
            file.write(text[len(text) // 2 :])

    def and_kill_the_run(self, week: pd.DataFrame) -> None:
        with suppress(ProcessLookupError):
            os.kill(self._in_flight(week), signal.SIGKILL)

    def and_kill_everything(self, week: pd.DataFrame) -> None:
        self._in_flight(week)
        self._restart()

    def with_all_the_history(self, week: pd.DataFrame) -> None:
        self.plainly(self.chain.sales)

    def _once_held(self, week: pd.DataFrame) -> None:
        home = self.service.home
        wait_for(lambda: "sales.csv" in str(HomeStatus.read(home).held_files), PATIENCE, "the file to be held")
        self.plainly(week)

    def _in_flight(self, week: pd.DataFrame) -> int:
        home, before = self.service.home, HomeStatus.read(self.service.home).last_run
        self.plainly(week)
        wait_for(
            lambda: (now := HomeStatus.read(home).last_run) and before and now.run_id != before.run_id,
            PATIENCE,
            "a run",
        )
        time.sleep(1)
        last = HomeStatus.read(home).last_run
        assert last is not None
        return int(last.process.split("/")[0])

    def _together(self, work: Callable[[Buyer], None]) -> None:
        with ThreadPoolExecutor(len(self.buyers)) as pool:
            list(pool.map(work, self.buyers))

    def _shows(self, week: pd.Timestamp) -> bool:
        with suppress(httpx.TransportError):
            return bool(self.buyers[0].client.get("/api/status").json()["as_of"] == f"{week - WEEK:%Y-%m-%d}")
        return False

    def _restart_once_sent(self, mails: int) -> None:
        """While the mail server has an order, and has not said so."""
        with suppress(TimeoutError):
            wait_for(lambda: len(self.buyers[0].outside.mailed) > mails, 60, "a mail")
        self._restart()

    def _restart(self) -> None:
        self.service.kill()
        self.service.__enter__()


def last_day(week: pd.Timestamp) -> str:
    return f"{week + pd.Timedelta(days=6):%Y-%m-%d}"


def main(weeks: int, quick: bool, folder: Path) -> bool:
    chain, home, outside = Chain.start(weeks), Home(folder / "home").create(), Outside(folder)
    forecast = '[forecast]\nengine = "smoothed"\napproach = "conventional"\n' if quick else ""
    home.settings_file.write_text(f"[operations]\nsettle_seconds = 1\n{forecast}{outside.serve()}")
    chain.set_up(home)
    service, seconds = Served(home, service="serve"), []
    soak = Soak(service, chain, [Buyer(_client(service, name), outside) for name in ("first", "second")])
    faults = [soak.and_kill_the_run, soak.after_an_unreadable_file, soak.slowly, soak.and_kill_everything]
    faults += [soak.after_an_export_in_money, soak.with_all_the_history]
    with service:
        soak.deliver(soak.with_all_the_history)
        for number, week in enumerate(sorted(chain.demand["date"].unique())[-weeks:]):
            soak.buy(week, is_cut_off=number % (2 * FAULT_EVERY) == 1)
            way = soak.plainly if number % FAULT_EVERY else faults[number // FAULT_EVERY % len(faults)]
            seconds.append(soak.deliver(way))
    with open_published(home.database) as published:
        total = published.query("select sum(sales) from weekly_demand").iloc[0, 0]
        lines = published.query("select purchase_order, from_location, ordered from order_lines")
    bought, sold = lines[lines["from_location"].isna()], chain.sales["quantity"].sum()
    numbers = sorted(set(bought["purchase_order"]))
    units = sum(line["quantity"] for order in outside.orders for line in order["lines"])
    size = sum(path.stat().st_size for path in home.root.rglob("*") if path.is_file() and not path.is_symlink()) / 1e6
    print(f"{weeks} weeks planned from the true stock and open orders. Units published: {total:.0f} of {sold:.0f}")
    print(f"{len(numbers)} purchases and {lines['purchase_order'].nunique() - len(numbers)} transfers were placed")
    print(
        f"{len(outside.mailed)} mails, {len(outside.orders)} hand-overs: {units:.0f} of {bought['ordered'].sum():.0f}"
    )
    print(f"From drop to plan: median {median(seconds):.0f} s, longest {max(seconds):.0f} s. The home: {size:.0f} MB")
    return total == sold and outside.mailed == outside.handed_over == numbers and units == bought["ordered"].sum()


def _client(service: Served, name: str) -> httpx.Client:
    (accounts := Accounts(service.home)).add(name, "buyer", "a benchmark's password")
    headers = {"Authorization": f"Bearer {accounts.new_token(name, 'benchmark')}"}
    return httpx.Client(base_url=service.url, headers=headers, timeout=120)


if __name__ == "__main__":
    given = [int(word) for word in sys.argv[1:] if word != "--quick"]
    with TemporaryDirectory() as name:
        sys.exit(not main(given[0] if given else 52, "--quick" in sys.argv, Path(name)))
