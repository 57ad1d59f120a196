"""How long buyers wait: python -m benchmarks.ledger [place] [write]

`place` sets `aid place` on VN2 beside a weekly run. `write` records receipts while a plan of 31,018 series runs.
"""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from itertools import cycle
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.measure import AID, apart, measure
from benchmarks.scale import FIRST_LOAD, WEEKLY, aid_run, write_exports

ROUNDS = 3
SECONDS_BETWEEN_WRITES = 0.3


def place(folder: Path) -> None:
    print(f"vn2: {apart(write_exports, 'vn2', folder)}", flush=True)
    measure(aid_run(folder / "first", folder, FIRST_LOAD))
    ratios = []
    for _ in range(ROUNDS):
        home = shutil.copytree(folder / "first", folder / "home", symlinks=True)
        week, placing = measure(aid_run(home, folder, WEEKLY)), measure([AID, "place", "--home", home])
        print(f"  weekly run: {week}; aid place: {placing}", flush=True)
        ratios.append(placing.seconds / week.seconds)
        shutil.rmtree(home)
    print(f"  aid place takes {median(ratios):.2f} of a weekly run")


def write(folder: Path) -> None:
    import numpy as np

    from aid_core.app import ordering
    from aid_core.store.home import Home
    from aid_core.store.ledger.orders import StaleEdit
    from aid_core.store.publication.published import open_published

    print(f"chain: {apart(write_exports, 'chain', folder)}", flush=True)
    home = Home(folder / "home")
    print(f"  first load: {measure(aid_run(home.root, folder, FIRST_LOAD))}", flush=True)
    lines = ordering.open_lines(home)
    print(
        f"  {len(lines):,} open lines, of which the largest order has {lines['purchase_order'].value_counts().max():,}"
    )
    lines = lines.query("open >= 10").tail(500)
    each = cycle(ordering.Lines(line.purchase_order, line.item) for line in lines.itertuples())

    refused: list[StaleEdit] = []

    def timed_write() -> float:
        start = time.perf_counter()
        try:
            ordering.receive(home, next(each), 1)
        except StaleEdit as refusal:
            # The plan's own list of open orders may have just changed that line.
            refused.append(refusal)
        return 1000 * (time.perf_counter() - start)

    # The first write in a process loads its compiled code.
    timed_write()
    times, start = [], time.perf_counter()
    with subprocess.Popen(
        list(map(str, aid_run(home.root, folder, WEEKLY))), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as plan:
        published = home.database.resolve()
        while plan.poll() is None and home.database.resolve() == published:
            times.append(timed_write())
            time.sleep(SECONDS_BETWEEN_WRITES)
        seconds = time.perf_counter() - start
    middle, high, most = np.quantile(times, [0.5, 0.95, 1])
    print(f"  {len(times)} writes in a plan of {seconds:.0f} s")
    print(f"  median {middle:.0f} ms, 95% within {high:.0f} ms, longest {most:.0f} ms")
    with open_published(home.database) as tables:
        recorded = len(tables.query("from order_events where action = 'received'"))
    print(f"  of {len(times) + 1} receipts, {len(refused)} were refused as stale, and {recorded} are published")
    print(f"  the run exited with {plan.returncode}")


def main(names: list[str]) -> None:
    # An installed package has its bytecode.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    parts: dict[str, Callable[[Path], None]] = {"place": place, "write": write}
    for name in names or parts:
        with TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:])
