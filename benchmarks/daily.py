"""A daily home's morning run: beside a weekly home's run, and after a year of mornings.

python -m benchmarks.daily [tenth] [chain] [year] [quick-year]

`quick-year` plans each morning of its first and last two weeks only. Between them, a week's files come at once.
"""

import os
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from aid_core.app.placing import Placing, place_suggestions
from aid_core.domain.panel import KEY
from aid_core.store.home import Home
from aid_core.store.publication.published import open_published
from benchmarks.measure import apart, measure
from benchmarks.scale import FIRST_LOAD, WEEKLY, aid_run, regions, stage_seconds, write_exports

DAYS, FORTNIGHT = 730, 14
WEEKDAYS = np.array([0.11, 0.11, 0.12, 0.13, 0.17, 0.22, 0.14])
BY_DAY = '[calendar]\nperiod = "day"\n[policy]\nlead_time = "2 days"\n'
DAY = pd.Timedelta(days=1)


def write_days(size: str, folder: Path) -> str:
    """The exports of `benchmarks.scale`, with the last weeks' sales spread over their days. A till lists no zeroes."""
    (frames,) = regions(size)
    weeks = frames["sales"][frames["sales"]["date"] > frames["sales"]["date"].max() - (DAYS + 7) * DAY]
    units = weeks["quantity"].fillna(0).clip(lower=0).round().astype(int)
    sold = np.random.default_rng(0).multinomial(units, WEEKDAYS)
    row, day = np.nonzero(sold)
    sales = weeks.iloc[row].assign(date=weeks["date"].to_numpy()[row] + day * DAY, quantity=sold[row, day])
    last = sales["date"].max()
    sales[sales["date"].between(last - (DAYS - 1) * DAY, last - DAY)].to_parquet(folder / "history.parquet")
    sales[sales["date"] == last].to_csv(folder / "week.csv", index=False)
    for kind in ("items", "inventory", "open-orders"):
        frames[kind].to_csv(folder / f"{kind}.csv", index=False)
    stock = frames["inventory"]
    stock.assign(on_hand=stock["on_hand"] + 1).to_csv(folder / "earlier-inventory.csv", index=False)
    frames["open-orders"].to_csv(folder / "earlier-open-orders.csv", index=False)
    (folder / "home").mkdir()
    (folder / "home" / "aid.toml").write_text(BY_DAY)
    return f"{len(stock):,} series by {DAYS} days"


def beside_a_week(size: str) -> None:
    costs = []
    for write in (write_exports, write_days):
        with TemporaryDirectory() as name:
            folder, home = Path(name), Path(name, "home")
            print(apart(write, size, folder), flush=True)
            print(f"  first load: {measure(aid_run(home, folder, FIRST_LOAD))}", flush=True)
            costs.append(measure(aid_run(home, folder, WEEKLY)))
            steps = ", ".join(f"{step} {seconds:.1f}" for step, seconds in apart(stage_seconds, home).items())
            print(f"  next run: {costs[-1]}\n    {steps}", flush=True)
    week, day = costs
    print(f"A day takes {day.seconds / week.seconds:.2f} of a week's time, and", end=" ")
    print(f"{day.cpu_seconds / week.cpu_seconds:.2f} of its CPU time.")


def live_a_year(folder: Path, every: int, series: int = 100) -> None:
    """Each morning, a small shop delivers its sales and a count, plans through Dagster, and places the orders.

    The forecast is the quickest, so that what grows with the home's age shows.
    """
    from aid_dagster.launch import run_jobs

    home, random = Home(folder / "home").create(), np.random.default_rng(0)
    home.settings_file.write_text(BY_DAY + '[forecast]\nengine = "smoothed"\napproach = "conventional"\n')
    shelves = pd.DataFrame({"location": "all", "item": [f"P{number}" for number in range(series)]})
    rate, days = random.gamma(2, 20, series), pd.date_range("2023-01-02", periods=DAYS)
    demand = random.poisson(rate[:, None] * WEEKDAYS[days.day_of_week])
    history = [shelves.assign(date=day, quantity=demand[:, at]) for at, day in enumerate(days[: DAYS // 2])]
    pd.concat(history).to_csv(home.inbox("sales") / "history.csv", index=False)
    stock, due, seconds, around = np.ceil(rate), np.zeros((series, DAYS + 7)), [], []
    for at in range(DAYS // 2, DAYS):
        os.environ["AID_NOW"] = str(days[at] + 1.25 * DAY)
        sold = np.minimum(stock + due[:, at], demand[:, at])
        stock += due[:, at] - sold
        for kind, values in (("sales", {"quantity": sold}), ("inventory", {"on_hand": stock})):
            shelves.assign(date=days[at], **values).to_csv(home.inbox(kind) / f"{days[at]:%F}.csv", index=False)
        age = at - DAYS // 2 + 1
        if age % every and FORTNIGHT < age <= DAYS // 2 - FORTNIGHT:
            due[:, at + 3] = np.ceil(rate * WEEKDAYS[(days[at].day_of_week + 3) % 7])
            continue
        start, started_at = time.process_time(), time.perf_counter()
        run_jobs(home, lambda message: None)
        seconds.append(time.process_time() - start)
        around.append(time.perf_counter() - started_at - sum(stage_seconds(home.root).values()))
        with home.lock():
            place_suggestions(home, Placing())
        with open_published(home.database) as published:
            due[:, at + 3] = shelves.merge(published.query("from orders"), on=KEY)["quantity"]
            asked = published.query("from questions")
        if age in (FORTNIGHT, DAYS // 2) or age % 56 == 0:
            size = sum(path.stat().st_size for path in home.root.rglob("*") if not path.is_symlink()) / 1e6
            print(f"day {age}: {np.median(seconds[-7:]):.1f} CPU s, {size:.0f} MB,", end=" ")
            print(f"{np.median(around[-7:]):.1f} s outside the steps, {len(asked)} questions so far", flush=True)


if __name__ == "__main__":
    for task in sys.argv[1:] or ["chain", "year"]:
        if not task.endswith("year"):
            beside_a_week(task)
            continue
        with TemporaryDirectory() as kept:
            live_a_year(Path(kept), every=1 if task == "year" else 7)
