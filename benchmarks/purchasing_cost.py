"""The CPU time that suppliers, a budget and receipts add to a plan of 31,018 series.

python -m benchmarks.purchasing_cost [items]
"""

import sys
import time
from collections.abc import Iterator

import numpy as np
import pandas as pd

from aid_core.app.demo import generate_retailer
from aid_core.assembly.readings import inputs_of
from aid_core.compute.executor import LocalExecutor
from aid_core.domain.kinds import Kind
from aid_core.planning.planner import Planner
from aid_core.planning.stages import STAGES
from aid_core.reading import read_frame
from aid_core.settings import Settings, parse_settings
from benchmarks.scale import LOCATIONS, SIZES

# Ordering takes no longer after a longer history, so a short one will do.
WEEKS, SUPPLIERS, RECEIPTS_EACH, BUDGET_SHARE = 60, 300, 100, 0.7


def purchasing_frames(items: pd.Series, last_week: pd.Timestamp) -> dict[Kind, pd.DataFrame]:
    """Each item's supplier and cost. A supplier takes up to three weeks, and one in four orders every other week."""
    random, names = np.random.default_rng(0), np.array([f"Supplier {number}" for number in range(SUPPLIERS)])
    cost, every = random.lognormal(1, 0.7, len(items)).round(2), random.choice([1, 1, 1, 2], SUPPLIERS)
    usual = random.integers(4, 22, SUPPLIERS)
    ordered = last_week - pd.to_timedelta(random.integers(0, 700, SUPPLIERS * RECEIPTS_EACH), "D")
    days = (np.repeat(usual, RECEIPTS_EACH) * random.lognormal(0, 0.25, len(ordered))).round()
    columns = {
        "supplier": np.resize(names, len(items)),
        "unit_cost": cost,
        "price": cost * random.uniform(1.2, 2.5, len(items)),
    }
    terms = {
        "lead_time_days": usual,
        "review_period": every,
        "next_order": last_week + pd.to_timedelta(random.integers(7, 21, SUPPLIERS) % (7 * every), "D"),
        "min_order_value": random.choice([0, 50, 100, 250], SUPPLIERS),
    }
    receipts = {"ordered": ordered, "received": ordered + pd.to_timedelta(days, "D")}
    return {
        "items": pd.DataFrame({"item": items} | columns),
        "suppliers": pd.DataFrame({"supplier": names} | terms),
        "receipts": pd.DataFrame({"supplier": np.repeat(names, RECEIPTS_EACH)} | receipts),
    }


def planners(items: int) -> Iterator[tuple[str, Planner]]:
    """Plans with more and more of purchasing. Each takes over what it can from the one before."""
    frames = generate_retailer(LOCATIONS, items, WEEKS, kinds=["sales", "inventory", "open-orders"])
    bought = purchasing_frames(
        frames["sales"]["item"].drop_duplicates().reset_index(drop=True), frames["sales"]["date"].max()
    )
    readings = {kind: read_frame(frame, kind, Settings()) for kind, frame in (frames | bought).items()}
    plain = {kind: readings[kind] for kind in (*frames, "items")}
    planner = Planner.of(inputs_of(plain, Settings()), Settings(), LocalExecutor(1))
    yield "no suppliers", planner
    settings = parse_settings({"purchasing": {"budget": BUDGET_SHARE * planner["spending"]["needed"][0]}})
    planner = planner.but(inputs_of(plain | {"suppliers": readings["suppliers"]}, settings), settings)
    yield "suppliers and a budget", planner
    learned = read_frame(bought["suppliers"].drop(columns="lead_time_days"), "suppliers", settings)
    yield "lead times from receipts too", planner.but(inputs_of(readings | {"suppliers": learned}, settings))


def main(items: int) -> None:
    for _, planner in planners(4):
        # This loads or compiles the kernels.
        planner.run("orders")
    for name, planner in planners(items):
        seconds = {}
        for stage in STAGES:
            start = time.process_time()
            planner.run(stage)
            seconds[stage] = time.process_time() - start
        print(
            f"{name}, {planner['horizon']} weeks ahead: "
            + ", ".join(f"{key} {cpu:.1f}" for key, cpu in seconds.items())
        )
        print("   ", planner["orders"]["adjustment"].value_counts().to_dict(), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else SIZES["chain"][1])
