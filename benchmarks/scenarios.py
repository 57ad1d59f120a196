"""The work that the fault benchmark interrupts."""

import shutil
import sqlite3
from contextlib import closing
from datetime import date
from pathlib import Path

import pandas as pd
from starlette.testclient import TestClient

from aid_core.examples.demo import generate_retailer
from aid_core.store.home import Home
from aid_core.store.publication.published import open_published
from aid_web.server import create_app
from benchmarks.buying import Buyer, Outside
from benchmarks.killing import Scenario, aid

FORMAT_1 = Path(__file__).parents[1] / "tests" / "formats" / "1.tar.xz"
SOURCES = """
[sources.tills]
kind = "sales"
url = "sqlite:///erp.db"
query = "select * from sales where date >= :since"

[sources.stock]
kind = "inventory"
url = "sqlite:///erp.db"
query = "select * from stock"
"""


def exports() -> dict[str, pd.DataFrame]:
    """A history and its count, and the next week with its own."""
    frames = generate_retailer(2, 20, 60, kinds=["sales", "inventory"])
    sales, stock = frames["sales"].astype({"date": str}), frames["inventory"]
    last = sales["date"] == sales["date"].max()
    before = stock.assign(on_hand=stock["on_hand"] + 1)
    return {"history": sales[~last], "earlier-stock": before, "week": sales[last], "stock": stock}


class FirstLoad(Scenario):
    def prepare(self, home: Home) -> None:
        for name, frame in exports().items():
            frame.to_csv(self.folder / f"{name}.csv", index=False)

    def work(self, home: Home) -> int:
        return aid(*self.delivering("history", "earlier-stock"), "--home", home.root)

    def delivering(self, sales: str, stock: str) -> list[object]:
        return ["run", "--sales", self.folder / f"{sales}.csv", "--inventory", self.folder / f"{stock}.csv"]


class Placing(FirstLoad):
    def prepare(self, home: Home) -> None:
        super().prepare(home)
        self.run(home, *self.delivering("history", "earlier-stock"))

    def work(self, home: Home) -> int:
        return aid("place", "--home", home.root)


class WeeklyRun(Placing):
    """Last week's orders were placed, so they must count once."""

    def prepare(self, home: Home) -> None:
        super().prepare(home)
        self.run(home, "place")

    def work(self, home: Home) -> int:
        return aid(*self.delivering("week", "stock"), "--home", home.root)


class Receiving(WeeklyRun):
    """A whole order. Once it is received, the command is refused."""

    def prepare(self, home: Home) -> None:
        super().prepare(home)
        with open_published(home.database) as published:
            self.lines = published.query("select purchase_order, location, item, due as received from order_lines")

    def work(self, home: Home) -> int:
        status = aid("receive", self.lines["purchase_order"].min(), "--home", home.root)
        return aid("run", "--home", home.root) if status == 2 else status


class ReceiptsFile(Receiving):
    """A unit of each line, which must count once however often the file comes."""

    def prepare(self, home: Home) -> None:
        super().prepare(home)
        self.lines.assign(quantity=1).to_csv(self.folder / "receipts.csv", index=False)

    def work(self, home: Home) -> int:
        return aid("run", "--receipts", self.folder / "receipts.csv", "--home", home.root)


class HandingOver(Placing):
    """A placing, in a home with an outbox. The ERP system must get each order once."""

    def prepare(self, home: Home) -> None:
        self.outside = Outside(self.folder)
        home.settings_file.write_text(self.settings + self.outside.serve())
        super().prepare(home)

    def fresh_home(self, root: Path) -> Home:
        home = super().fresh_home(root)
        self.outside.clear()
        return home

    def work(self, home: Home) -> int:
        return self.followed_up(home, super().work(home))

    def followed_up(self, home: Home, status: int) -> int:
        """Settle the orders that a fault has left stuck."""
        if status not in (0, 1) or not (commands := self.outside.settling(home)):
            return status
        for command in commands:
            aid(*command, "--home", home.root)
        return aid("run", "--home", home.root)

    def is_done(self, home: Home) -> bool:
        with open_published(home.database) as published:
            placed = sorted(set(published.query("select purchase_order from order_lines")["purchase_order"]))
        return super().is_done(home) and self.outside.handed_over == placed


class AtTheDesk(HandingOver):
    """Edits, placings, mails and receipts through the desk's routes. The suppliers must get each order once too."""

    def work(self, home: Home) -> int:
        buyer = Buyer(TestClient(create_app(home), base_url="http://127.0.0.1"), self.outside)
        print("Desk ordering")
        buyer.order()
        buyer.mail(looks_in_sent=True)
        print("Desk receiving")
        buyer.receive(str(date.max))
        return self.followed_up(home, aid("run", "--home", home.root))

    def is_done(self, home: Home) -> bool:
        return super().is_done(home) and self.outside.mailed == self.outside.handed_over


class Pull(Scenario):
    """The same week, from a database."""

    def prepare(self, home: Home) -> None:
        home.settings_file.write_text(self.settings + SOURCES)
        frames = exports()
        with closing(sqlite3.connect(home.root / "erp.db")) as database:
            frames["history"].to_sql("sales", database, index=False)
            frames["earlier-stock"].to_sql("stock", database, index=False)
            self.run(home, "run")
            self.run(home, "place")
            frames["week"].to_sql("sales", database, index=False, if_exists="append")
            frames["stock"].to_sql("stock", database, index=False, if_exists="replace")

    def work(self, home: Home) -> int:
        return aid("run", "--home", home.root)


class Upgrade(Scenario):
    """The first run on a home of format 1."""

    def prepare(self, home: Home) -> None:
        shutil.unpack_archive(FORMAT_1, home.root, filter="data")

    def work(self, home: Home) -> int:
        return aid("run", "--home", home.root)
