"""What suppliers, a budget and receipts add to the weekly run of `benchmarks.scale`.

python -m benchmarks.purchasing_cost [size]
"""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from aid_core.domain.kinds import Kind
from aid_core.store.home import Home
from aid_core.store.publication.published import open_published
from benchmarks.measure import apart, measure
from benchmarks.scale import FIRST_LOAD, WEEKLY, aid_run, write_exports

SUPPLIERS, RECEIPTS_EACH, BUDGET_SHARE = 300, 100, 0.7
CASES: dict[str, dict[Kind, str]] = {
    "no suppliers": {},
    "suppliers and a budget": {"items": "bought.csv", "suppliers": "suppliers.csv"},
    "lead times from receipts too": {"items": "bought.csv", "suppliers": "unquoted.csv", "receipts": "receipts.csv"},
}


def write_purchasing(folder: Path) -> None:
    """Each item's supplier and cost. A supplier takes up to three weeks, and one in four orders every other week."""
    items, last_week = pd.read_csv(folder / "items.csv"), pd.read_parquet(folder / "week.parquet")["date"].max()
    random, names = np.random.default_rng(0), np.array([f"Supplier {number}" for number in range(SUPPLIERS)])
    every, usual = random.choice([1, 1, 1, 2], SUPPLIERS), random.integers(4, 22, SUPPLIERS)
    code, codes = pd.factorize(items["item"])
    cost = (items["price"] / random.uniform(1.2, 2.5, len(codes))[code]).round(2)
    terms = {
        "supplier": names,
        "lead_time_days": usual,
        "review_period": every,
        "next_order": last_week + pd.to_timedelta(random.integers(7, 21, SUPPLIERS) % (7 * every), "D"),
        "min_order_value": random.choice([0, 50, 100, 250], SUPPLIERS),
    }
    ordered = last_week - pd.to_timedelta(random.integers(0, 700, SUPPLIERS * RECEIPTS_EACH), "D")
    days = (np.repeat(usual, RECEIPTS_EACH) * random.lognormal(0, 0.25, len(ordered))).round()
    receipts = {"supplier": names.repeat(RECEIPTS_EACH), "ordered": ordered}
    frames = {
        "bought": items.assign(supplier=names[code % SUPPLIERS], unit_cost=cost),
        "suppliers": pd.DataFrame(terms),
        "unquoted": pd.DataFrame(terms).drop(columns="lead_time_days"),
        "receipts": pd.DataFrame(receipts | {"received": ordered + pd.to_timedelta(days, "D")}),
    }
    for name, frame in frames.items():
        frame.to_csv(folder / f"{name}.csv", index=False)


def main(size: str) -> None:
    with TemporaryDirectory() as name:
        folder, plain = Path(name), None
        print(apart(write_exports, size, folder), flush=True)
        write_purchasing(folder)
        for title, files in CASES.items():
            home = Home(folder / "home")
            measure(aid_run(home.root, folder, FIRST_LOAD | files))
            if files:
                with open_published(home.database) as published:
                    needed = published.query("select needed from spending")["needed"][0]
                home.settings_file.write_text(f"[purchasing]\nbudget = {BUDGET_SHARE * needed:.0f}\n")
            cost = measure(aid_run(home.root, folder, WEEKLY | files))
            plain = plain or cost
            with open_published(home.database) as published:
                cut = published.query("select count_if(adjustment = 'budget') as cut from orders")["cut"][0]
            print(f"{title}: {cost}, {cost.seconds / plain.seconds - 1:+.0%}; {cut:,.0f} lines cut", flush=True)
            shutil.rmtree(home.root)


if __name__ == "__main__":
    main(sys.argv[1] if sys.argv[1:] else "chain")
