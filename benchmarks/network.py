"""A warehouse and its shops: the service that the shops get, and what the warehouse adds to a large run.

python -m benchmarks.network service|speed
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import aid_core
from benchmarks.measure import AID, apart, measure

DEPOT, LEAD_TIME, HISTORY, PLAYED = "Depot", 3, 60, 16


def invented_demand(items: int, shops: int, weeks: int) -> np.ndarray:
    """Items x shops x weeks: 2 to 100 a week, with a shock that an item's shops share and one of their own."""
    random = np.random.default_rng(0)
    rate = np.geomspace(2, 100, items)[:, None, None] * random.lognormal(0, 0.4, (items, shops, 1))
    shared, own = random.gamma(50, 1 / 50, (items, 1, weeks)), random.gamma(20, 1 / 20, (items, shops, weeks))
    return random.poisson(rate * shared * own).astype(float)


def locations(shops: int) -> pd.DataFrame:
    names = [f"Shop {number:03d}" for number in range(shops)]
    lead_times = [LEAD_TIME, *(number % 2 for number in range(shops))]
    return pd.DataFrame(
        {"location": [DEPOT, *names], "supplied_from": [None, *[DEPOT] * shops], "lead_time": lead_times}
    )


def rows(values: np.ndarray, name: str, first_week: int = 0) -> pd.DataFrame:
    """From items x locations x weeks, with the depot first."""
    items, places, weeks = values.shape
    dates = pd.Timestamp("2020-01-06") + pd.to_timedelta(7 * (first_week + np.arange(weeks)), "D")
    levels = [f"P{number:04d}" for number in range(items)], locations(places - 1)["location"], dates
    index = pd.MultiIndex.from_product(levels, names=["item", "location", "date"])
    return pd.Series(values.ravel(), index, name=name).reset_index()


def service(target: float, items: int = 24, shops: int = 10) -> None:
    """The chain lives with its own orders. Weeks are scored once the first purchase can be on every shelf."""
    demand, places = np.pad(invented_demand(items, shops, HISTORY + PLAYED), ((0, 0), (1, 0), (0, 0))), locations(shops)
    sales, usual = demand.copy(), demand[..., :HISTORY].mean(axis=2).round()
    usual[:, 0] = usual.sum(axis=1)
    stock, due = 2 * usual, np.zeros((items, shops + 1, HISTORY + PLAYED + LEAD_TIME))
    due[:, 0, HISTORY : HISTORY + LEAD_TIME] = usual[:, :1]
    for week in range(HISTORY, HISTORY + PLAYED):
        plan = aid_core.plan(
            rows(sales[..., :week], "quantity").query("location != @DEPOT"),
            inventory=rows(stock[..., None], "on_hand").drop(columns="date"),
            open_orders=rows(due[..., week:], "quantity", week).query("quantity > 0").rename(columns={"date": "due"}),
            locations=places,
            settings={"policy": {"service_level": target}},
        )
        lines = pd.concat([plan.orders, plan.transfers]).pivot(index="item", columns="location", values="quantity")
        ordered = lines[places["location"]].to_numpy()
        due[:, np.arange(shops + 1), week + places["lead_time"]] += ordered
        stock = stock + due[..., week]
        stock[:, 0] -= ordered[:, 1:].sum(axis=1)
        sales[..., week] = np.minimum(stock, demand[..., week])
        stock -= sales[..., week]
    met = (sales >= demand)[:, 1:, HISTORY + LEAD_TIME + 1 :]
    print(
        f"A target of {target:.0%}: no shortage in {met.mean():.1%} of {met.size:,} weeks of a shop's item", flush=True
    )


def write_chain(folder: Path, items: int = 310, shops: int = 100, weeks: int = 342) -> None:
    demand = np.pad(invented_demand(items, shops, weeks), ((0, 0), (1, 0), (0, 0)))
    stock = 2 * demand[..., -8:].mean(axis=2, keepdims=True).round()
    stock[:, 0] = stock.sum(axis=1)
    rows(demand, "quantity").query("location != @DEPOT").to_parquet(folder / "sales.parquet")
    counts = rows(stock, "on_hand").drop(columns="date")
    counts.to_csv(folder / "all.csv", index=False)
    counts.query("location != @DEPOT").to_csv(folder / "shops.csv", index=False)
    locations(shops).to_csv(folder / "locations.csv", index=False)


def speed() -> None:
    """A first run of 31,000 series, without the warehouse and with it."""
    with TemporaryDirectory() as name:
        apart(write_chain, folder := Path(name))
        run = [AID, "run", "--sales", folder / "sales.parquet", "--inventory"]
        alone = measure([*run, folder / "shops.csv", "--home", folder / "alone"])
        chain = measure([*run, folder / "all.csv", "--locations", folder / "locations.csv", "--home", folder / "chain"])
    print(f"Without: {alone}\nWith: {chain}")
    print(f"Ratio: {chain.seconds / alone.seconds:.2f}, and in CPU time {chain.cpu_seconds / alone.cpu_seconds:.2f}")


if __name__ == "__main__":
    if sys.argv[1:] == ["speed"]:
        speed()
    else:
        for level in map(float, sys.argv[2:] or (0.9, 0.98)):
            service(level)
