"""Keeps a small home of the current format for the upgrade tests: python -m scripts.format_home.

Run it once, when a migration is added. A released archive is never made again.
"""

import shutil
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from aid_core.app import answering, ordering
from aid_core.app.changes import withdraw_delivery
from aid_core.store.warehouse.migrations import migrations
from tests.homes import Shop, sales, week

FORMATS = Path(__file__).parents[1] / "tests" / "formats"


def fill(shop: Shop) -> None:
    """Deliver every kind of input, publish two weeks, withdraw a file, place and receive, and answer a question."""
    history = sales(22).assign(quantity=lambda rows: 10 * (rows["item"].astype(int) + 1))
    keys = history[["location", "item"]].drop_duplicates()
    others = {
        "availability": history.drop(columns="quantity").assign(
            in_stock=(history["item"] != "003") | (history["date"] != week(5))
        ),
        "promotions": history.drop(columns="quantity").assign(price=2.5),
        "calendar": pd.DataFrame({"date": ["2024-03-29"], "event": "Good Friday"}),
        "items": keys.assign(lead_time=[1, 2, 3, 4], family="tea"),
        "inventory": keys.assign(on_hand=30),
        "open-orders": keys.assign(due=week(23), quantity=3),
        "overrides": keys.head(1).assign(order_up_to=40, reason="Shelf space"),
    }
    for kind, frame in others.items():
        shop.deliver(frame, kind, f"{kind}.csv")
    shop.run(history[history["date"] < week(21)], name="sales.csv")
    shop.run(history[history["date"] == week(21)], name="sales.csv")
    shop.load(history.head(2).assign(quantity=12), name="mistake.csv")
    withdraw_delivery(shop.home, 10)
    shop.place(file=shop.file(keys.tail(1).assign(quantity=9, purchase_order="X1"), "placed.csv"))
    ordering.receive(shop.home, ordering.Lines("X1", "003"), 4)
    shop.run(history[history["date"] == week(21)].assign(date=week(22), quantity=5000), name="money.csv")
    answering.answer(shop.home, shop.questions()["held_file"], "withdraw")


def _anonymous(member: tarfile.TarInfo) -> tarfile.TarInfo:
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


if __name__ == "__main__":
    FORMATS.mkdir(exist_ok=True)
    with TemporaryDirectory() as folder, tarfile.open(FORMATS / f"{len(migrations())}.tar.xz", "x:xz") as archive:
        fill(shop := Shop(Path(folder)))
        for derived in (shop.home.stages, shop.home.published, shop.home.data_docs):
            shutil.rmtree(derived, ignore_errors=True)
        archive.add(shop.home.root, ".", filter=_anonymous)
