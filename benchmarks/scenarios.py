"""The commands that the fault benchmark interrupts."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd

from aid_core.examples.demo import generate_retailer
from aid_core.store.home import Home
from benchmarks.killing import Scenario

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

    @property
    def command(self) -> list[object]:
        return self.delivering("history", "earlier-stock")

    def delivering(self, sales: str, stock: str) -> list[object]:
        return ["run", "--sales", self.folder / f"{sales}.csv", "--inventory", self.folder / f"{stock}.csv"]


class Placing(FirstLoad):
    def prepare(self, home: Home) -> None:
        super().prepare(home)
        self.run(home, *super().command)

    @property
    def command(self) -> list[object]:
        return ["place"]


class WeeklyRun(Placing):
    """Last week's orders were placed, so they must count once."""

    def prepare(self, home: Home) -> None:
        super().prepare(home)
        self.run(home, "place")

    @property
    def command(self) -> list[object]:
        return self.delivering("week", "stock")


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

    @property
    def command(self) -> list[object]:
        return ["run"]


class Upgrade(Scenario):
    """The first run on a home of format 1."""

    def prepare(self, home: Home) -> None:
        shutil.unpack_archive(FORMAT_1, home.root, filter="data")

    @property
    def command(self) -> list[object]:
        return ["run"]
