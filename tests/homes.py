"""A home to test with, and small sales tables to deliver to it."""

import subprocess
import uuid
from datetime import date

import duckdb
import numpy as np
import pandas as pd

from aid_core.app import answering
from aid_core.app.placing import Placing, place_file, place_suggestions
from aid_core.app.planned_week import load_inputs
from aid_core.app.run import Run
from aid_core.assembly.master.kits import as_planned
from aid_core.intake.receiving import deliver
from aid_core.store.connection import literal
from aid_core.store.home import Home
from aid_core.store.warehouse import open_warehouse
from benchmarks.measure import AID

QUICK = '[forecast]\nengine = "smoothed"\napproach = "conventional"\n'
PLAN_TABLES = ("weekly_demand", "stockouts", "demand_classes", "forecasts", "order_levels", "service_curve", "orders")
START = pd.Timestamp("2024-01-01")


def week(number):
    return START + pd.Timedelta(weeks=number)


def sales(weeks=20, items=4, locations=("north",), seed=0, start=START):
    """Steady weekly sales of about 20, 30, 40... a week."""
    index = pd.MultiIndex.from_product(
        [locations, [f"{item:03d}" for item in range(items)], pd.date_range(start, periods=weeks, freq="7D")],
        names=["location", "item", "date"],
    )
    frame = index.to_frame(index=False)
    return frame.assign(quantity=np.random.default_rng(seed).poisson(20 + 10 * (frame["item"].astype(int) % 5)))


def rows(*values, columns=("location", "item", "date", "quantity")):
    return pd.DataFrame(values, columns=list(columns))


def aid(*arguments, **options):
    return subprocess.run([AID, *map(str, arguments)], capture_output=True, text=True, check=False, **options)


class Seen:
    """A plan's inputs with their stock. `issues` has every doubt too, whether or not it would change an order."""

    def __init__(self, inputs):
        self.panel, self.overrides = inputs.panel, inputs.overrides
        self.suppliers, self.receipts = inputs.buying.suppliers, inputs.buying.receipts
        supply = inputs.supply(as_planned(inputs.panel))
        self.stock = supply.stock
        self.assumed = {one.question.topic: one.question.assumed for one in supply.doubts}
        self.issues = inputs.issues + supply.issues + [one.question.issue for one in supply.doubts]
        self.doubtful = supply.stock.sources.doubtful["doubtful"].notna().to_numpy(copy=True)
        for doubt in supply.doubts:
            self.doubtful[doubt.rows] = True


class Shop:
    """Drives the pipeline's steps as the assets do, without Dagster's start-up."""

    def __init__(self, folder, settings=QUICK):
        self.folder = folder
        self.home = Home(folder / "home").create()
        self.configure(settings)

    def configure(self, settings):
        self.home.settings_file.write_text(settings)

    def file(self, frame, name=None):
        path = self.folder / (name or f"{uuid.uuid4().hex[:8]}.csv")
        frame.to_csv(path, index=False)
        return path

    def deliver(self, frame, kind="sales", name=None):
        return deliver(self.home, self.home.settings(), [(kind, self.file(frame, name))])

    def load(self, frame=None, kind="sales", name=None):
        """Take files in without planning. Returns the intake."""
        if frame is not None:
            self.deliver(frame, kind, name)
        run = Run(self.home, "test", "command")
        with run.session():
            run.collect()
            return run.take_in()

    def inputs(self, as_of=None):
        return Seen(load_inputs(self.home, self.home.settings(), as_of))

    def place(self, **options):
        """`aid place`, without planning. Returns what it says."""
        asked = Placing(**options)
        said = place_file(self.home, self.home.settings(), asked) if asked.file else place_suggestions(self.home, asked)
        self.load()
        return said

    def questions(self):
        """The numbers of the open ones, by topic."""
        return {question.topic: number for number, question in answering.questions(self.home).items()}

    def answer(self, topic, choice, always=False):
        """`aid answer`, without planning."""
        answering.answer(self.home, self.questions()[topic], choice, always)
        self.load()
        return self.inputs()

    def run(self, frame=None, kind="sales", name=None, by=date.max):
        if frame is not None:
            self.deliver(frame, kind, name)
        run = Run(self.home, uuid.uuid4().hex, "command", by)
        with run.session(), run.step():
            run.collect()
            run.finish()
        return run

    def states(self):
        with open_warehouse(self.home) as warehouse:
            return [delivery.state for delivery in warehouse.deliveries.find()]

    def query(self, query, *parameters):
        with duckdb.connect() as connection:
            connection.execute(f"attach {literal(self.home.database)} as aid (read_only); use aid")
            return connection.execute(query, parameters).df()

    def value(self, query, *parameters):
        return self.query(query, *parameters).iloc[0, 0]

    def as_of(self):
        return self.value("select max(as_of) from order_levels")

    def plan(self):
        return {name: self.query(f"from {name} order by all") for name in PLAN_TABLES}


def assert_same_plan(left, right):
    for name in PLAN_TABLES:
        pd.testing.assert_frame_equal(left[name], right[name], check_exact=True, obj=name)
