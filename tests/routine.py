"""Two shops with a weekly routine, for the tests of what goes wrong in one."""

import os
import shutil
from itertools import count

import numpy as np
import pandas as pd

from aid_core.intake import receiving
from aid_core.quality import delivery
from aid_core.quality.suite import validate_plainly
from tests.homes import QUICK, Shop, week

KEY = ["location", "item"]
RANGE = pd.DataFrame([(shop, f"P{n:02d}", 20 + 2 * n) for shop in ("North", "South") for n in range(12)])
RANGE.columns = [*KEY, "rate"]
RATE = RANGE["rate"].to_numpy()
NORTH = (RANGE["location"] == "North").to_numpy()
SETTINGS = QUICK + "[policy]\nlead_time = 2\nreview_period = 4\n"
PLANNED, NEW = 19, 20
_TIMES = count(1_600_000_000)


def day(number, days):
    return week(number) + pd.Timedelta(days=days)


def sold(first, last=None, factor=1):
    return pd.concat(
        RANGE[KEY].assign(date=week(number), quantity=np.random.default_rng(number).poisson(RANGE.rate * factor))
        for number in range(first, (last or first) + 1)
    )


def stock(extra=0):
    return RANGE[KEY].assign(on_hand=RANGE.rate + extra)


def due(*numbers):
    return pd.concat(RANGE[KEY].assign(due=week(number), quantity=RANGE.rate) for number in numbers)


def ordered(number, units=RATE):
    return due(number).assign(quantity=units, purchase_order=f"E{number}")


def first_load():
    return {
        "sales/history.csv": sold(0, PLANNED),
        "items/items.csv": RANGE[KEY].assign(pack_size=2, min_order=4),
        "inventory/stock.csv": stock(50),
        "open-orders/open.csv": due(PLANNED + 1, PLANNED + 2),
    }


def clean_week(number=NEW):
    return {
        f"sales/{number}.csv": sold(number),
        f"inventory/stock-{number}.csv": stock(number - NEW),
        f"open-orders/open-{number}.csv": due(number + 1, number + 2),
    }


def unlisted_week():
    """The new week without a list of open orders. Its count has the order that was due."""
    count = stock().assign(on_hand=2 * RATE + 50 - sold(NEW)["quantity"])
    return {f"sales/{NEW}.csv": sold(NEW), f"inventory/stock-{NEW}.csv": count}


def only(files, *kinds):
    return {name: rows for name, rows in files.items() if name.split("/")[0] in kinds}


def at(rows, location):
    return rows[rows["location"] == location]


def on_order(inputs):
    return inputs.stock.arriving.sum(axis=1)


def without_delays(patch):
    """No waiting for files to settle, and expectations judged without Great Expectations' start-up for each file."""
    patch.setattr(delivery, "validate", validate_plainly)
    patch.setattr(receiving, "MOMENT", 0)
    patch.setattr(receiving, "settled", lambda files, seconds: list(files))


class Retailer(Shop):
    """Drops files in the inbox, and looks at what a plan would be made from."""

    def __init__(self, folder, settings=SETTINGS):
        super().__init__(folder, settings)

    def copy(self, folder, stages=False):
        """Another home that starts as this one is."""
        left_out = shutil.ignore_patterns(*["stages"] * (not stages))
        shutil.copytree(self.home.root, folder / "home", symlinks=True, ignore=left_out)
        return Retailer(folder, self.home.settings_file.read_text())

    def path(self, name):
        return self.home.root / "inbox" / name

    def drop(self, files):
        for name, rows in files.items():
            self.path(name).parent.mkdir(parents=True, exist_ok=True)
            rows.to_csv(self.path(name), index=False)
            os.utime(self.path(name), (moment := next(_TIMES), moment))
        return self

    def take(self, files):
        self.drop(files).load()
        return self.inputs()

    def move(self, name, target):
        self.path(target).parent.mkdir(parents=True, exist_ok=True)
        self.path(name).rename(self.path(target))
