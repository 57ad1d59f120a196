"""A first load and a weekly run of `aid run` at a retail chain's size, beside mlforecast's forecast of the same data.

python -m benchmarks.scale [vn2] [tenth] [chain] [threefold] [tenfold] [release]

`release` sets the weekly run on VN2 beside that of an earlier release, which it takes from git. With the three
largest sizes, a line through each step's peak memory gives an estimate for five million series.
"""

import math
import os
import shutil
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from statistics import linear_regression, median
from tempfile import TemporaryDirectory
from typing import Any

from aid_core.domain.kinds import Kind
from benchmarks.measure import AID, apart, measure
from benchmarks.peers import peer_command

LOCATIONS, WEEKS = 26, 342
# Regions of 26 locations, and items in each location: 26 x 1,193 is the paper's 31,018 series.
SIZES = {"tenth": (1, 119), "chain": (1, 1193), "threefold": (3, 1193), "tenfold": (10, 1193)}
ESTIMATED_FROM, ESTIMATED_SERIES = ("chain", "threefold", "tenfold"), 5_000_000
RELEASE, ROUNDS = "dded828", 5
KINDS: tuple[Kind, ...] = ("items", "inventory", "open-orders")
WEEKLY: dict[Kind, str] = {kind: f"{kind}.csv" for kind in KINDS} | {"sales": "week.csv"}
FIRST_LOAD: dict[Kind, str] = WEEKLY | {
    "sales": "history.parquet",
    "inventory": "earlier-inventory.csv",
    "open-orders": "earlier-open-orders.csv",
}


def main(sizes: list[str]) -> None:
    # An installed package has its bytecode.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    with TemporaryDirectory() as warm_up:
        # Compiled kernels are cached on disk, so only the first run after an install pays for them.
        measure([AID, "demo", "--home", warm_up])
    print(f"aid --help: {min(measure([AID, '--help']).seconds for _ in range(3)):.2f} s", flush=True)
    peaks = {}
    for size in sizes:
        with TemporaryDirectory() as name:
            folder = Path(name)
            if size == "release":
                _beside_release(folder)
                continue
            print(f"\n{size}: {apart(write_exports, size, folder)}", flush=True)
            peaks[size] = _compare(folder, with_peer=size == "chain")
            for command in ("run", "status") if size == "vn2" else ():
                idle = min(measure([AID, command, "--home", folder / "home"]).seconds for _ in range(3))
                print(f"  aid {command} with nothing new: {idle:.2f} s", flush=True)
    if peaks.keys() >= set(ESTIMATED_FROM):
        print(f"\nGB at the three sizes, and estimated for {ESTIMATED_SERIES:,} series:")
        series = [LOCATIONS * math.prod(SIZES[size]) for size in ESTIMATED_FROM]
        for step in peaks["chain"]:
            # A step may be over between two samples.
            if all(found := [peaks[size][step] for size in ESTIMATED_FROM]):
                slope, fixed = linear_regression(series, found)
                print(f"  {step}: {', '.join(f'{gb:.2f}' for gb in found)}; {fixed + slope * ESTIMATED_SERIES:.0f}")


def write_exports(size: str, folder: Path) -> str:
    """The history as Parquet; as CSV the last week, the items, and the stock and open orders before and after it."""
    import pandas as pd
    import pyarrow as pa
    import pyarrow.parquet as pq

    writer, lists = None, []
    for frames in regions(size):
        sales = frames.pop("sales").astype({"location": str, "item": str})
        last = sales["date"] == sales["date"].max()
        table = pa.Table.from_pandas(sales[~last], preserve_index=False)
        writer = writer or pq.ParquetWriter(folder / "history.parquet", table.schema)
        writer.write_table(table)
        lists.append(frames | {"week": sales[last]})
    assert writer is not None
    writer.close()
    whole = {kind: pd.concat([frames.get(kind) for frames in lists]) for kind in lists[0]}
    stock, due, week = whole["inventory"], whole["open-orders"], whole["week"]
    whole["earlier-inventory"] = stock.assign(on_hand=stock["on_hand"] + 1)
    whole["earlier-open-orders"] = due.assign(due=pd.to_datetime(due["due"]) - pd.Timedelta(weeks=1))
    for name, frame in whole.items():
        frame.to_csv(folder / f"{name}.csv", index=False)
    week.to_parquet(folder / "week.parquet")
    return f"{len(week):,} series by {sales['date'].nunique()} weeks"


def aid_run(home: Path, exports: Path, files: Mapping[Kind, str]) -> list[object]:
    """The command that delivers some of the exports."""
    return [AID, "run", "--home", home, *(f"--{kind}={exports / name}" for kind, name in files.items())]


def stage_seconds(home: Path) -> dict[str, float]:
    """How long each of the `step_times` was."""
    return {name: end - start for name, (start, end) in step_times(home).items()}


def step_times(home: Path) -> dict[str, tuple[float, float]]:
    """The start and end of the steps of the home's last two runs: one took files in, and one planned."""
    from aid_core.store.home import Home
    from aid_dagster.instance import open_instance

    with open_instance(Home(home)) as instance:
        steps = [step for run in instance.get_runs(limit=2)[::-1] for step in instance.get_run_step_stats(run.run_id)]
    return {step.step_key: (step.start_time or 0, step.end_time or 0) for step in steps}


def regions(size: str) -> Any:
    """The exports of a size, as frames by kind, a region at a time."""
    from aid_core.examples.demo import generate_retailer
    from benchmarks.datasets import vn2_exports

    if size == "vn2":
        yield vn2_exports()
        return
    count, items = SIZES[size]
    for region in range(count):
        frames = generate_retailer(LOCATIONS, items, WEEKS, seed=region, kinds=["sales", *KINDS])
        for frame in frames.values():
            if "location" in frame:
                frame["location"] = frame["location"].astype("category").cat.rename_categories(f"{region} {{}}".format)
        yield {kind: frame for kind, frame in frames.items() if "location" in frame or region == 0}


def _compare(folder: Path, with_peer: bool) -> dict[str, float]:
    """Returns the peak memory of each step of the weekly run."""
    home, peer = folder / "home", None
    if with_peer:
        peer = measure(peer_command("mlforecast_scale.py", folder / "history.parquet", folder / "week.parquet"))
        print(f"  mlforecast: {peer}", flush=True)
    for title, files in (("first load", FIRST_LOAD), ("weekly run", WEEKLY)):
        cost = measure(aid_run(home, folder, files))
        ratio = f", {cost.seconds / peer.seconds:.2f} of mlforecast's time" if peer else ""
        steps = apart(stage_seconds, home)
        steps = {"start-up and reading": cost.seconds - sum(steps.values())} | steps
        print(f"  {title}: {cost}{ratio}\n    " + ", ".join(f"{name} {time:.1f}" for name, time in steps.items()))
        sys.stdout.flush()
    return {
        name: max((gb for moment, gb in cost.gb_at.items() if start <= moment <= end), default=0)
        for name, (start, end) in apart(step_times, home).items()
    }


def _beside_release(folder: Path) -> None:
    (code := folder / "code").mkdir()
    archive = subprocess.run(["git", "archive", RELEASE], check=True, stdout=subprocess.PIPE).stdout
    subprocess.run(["tar", "-x", "-C", code], input=archive, check=True)
    (code / "sql").rename(code / "aid_sql")
    print(f"\nrelease: {apart(write_exports, 'vn2', folder)}", flush=True)
    environments = {RELEASE: os.environ | {"PYTHONPATH": str(code)}, "now": dict(os.environ)}
    seconds: dict[str, list[float]] = {name: [] for name in environments}
    for name, environment in environments.items():
        measure(aid_run(folder / name, folder, FIRST_LOAD), environment)
    for _ in range(ROUNDS):
        for name, environment in environments.items():
            home = shutil.copytree(folder / name, folder / "home", symlinks=True)
            cost = measure(aid_run(home, folder, WEEKLY), environment)
            seconds[name].append(cost.seconds)
            print(f"  {name}: {cost}", flush=True)
            shutil.rmtree(home)
    print(f"  {median(seconds['now']) / median(seconds[RELEASE]):.2f} of the release's time")


if __name__ == "__main__":
    main(sys.argv[1:] or ["vn2", "tenth", "chain"])
