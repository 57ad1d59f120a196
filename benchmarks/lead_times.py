"""Learned lead times: how often their quantiles hold on real orders, and the service that they give in a simulation."""

import argparse
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from aid_core.compute.executor import LocalExecutor
from aid_core.domain.arrays import IntArray
from aid_core.domain.panel import Panel
from aid_core.domain.periods import DAYS_A_WEEK, WEEK, YEAR
from aid_core.domain.stock import Stock
from aid_core.inventory.orders import needs
from aid_core.inventory.policies import Policies
from aid_core.purchasing.terms import Terms
from aid_core.settings import Settings, parse_settings
from benchmarks.datasets import DATA
from benchmarks.known_demand import KnownDemand

ORIGINS = pd.date_range("2009-01-01", "2014-10-01", freq="QS")
SUPPLIERS, PAST_ORDERS = 2, 400
DEMANDS = {"Poisson 20": KnownDemand.of(stats.poisson(20)), "geometric 5": KnownDemand.of(stats.geom(1 / 6, loc=-1))}
# Draws the days that orders take, as series x weeks.
Days = Callable[[np.random.Generator, tuple[int, int]], IntArray]


def real_receipts() -> pd.DataFrame:
    """USAID's deliveries, with the `days` that each took."""
    rows = pd.read_csv(DATA / "receipts" / "receipts.csv", parse_dates=["ordered", "received"]).assign(item=None)
    rows["days"] = (rows["received"] - rows["ordered"]).dt.days
    return rows[rows["days"] >= 0]


def coverage(receipts: pd.DataFrame) -> pd.DataFrame:
    """For each order of the quarter after each origin: whether it came within each quantile known at the origin."""
    found = []
    for origin in ORIGINS:
        panel = Panel.of(np.ones((1, 1)), dates=np.array([origin], "datetime64[D]") - WEEK)
        learned = Terms.of(panel, Settings(), None, receipts).lead_times.set_index("supplier")
        plain = receipts[receipts["received"] < origin].groupby("supplier")["days"].quantile(0.9).rename("plain_q90")
        coming = receipts[receipts["ordered"].between(origin, origin + pd.DateOffset(months=3), inclusive="left")]
        coming = coming.join(learned.join(plain), on="supplier", how="inner")
        found.append(
            coming[["median_days", "q90_days", "plain_q90"]].ge(coming["days"], axis=0).assign(year=origin.year)
        )
    return pd.concat(found)


def drawn_from(days: IntArray, in_turn: bool = False) -> Days:
    """Independent lead times. `in_turn`, an order waits for any that was placed before it."""

    def draw(random: np.random.Generator, shape: tuple[int, int]) -> IntArray:
        placed, taken = DAYS_A_WEEK * np.arange(shape[1]), random.choice(days, shape)
        return np.maximum.accumulate(placed + taken, axis=1) - placed if in_turn else taken

    return draw


def services(days: Days, demand: KnownDemand, policy: dict[str, float], series: int, weeks: int) -> dict[str, float]:
    """The service with lead times learned from earlier orders, and with their median as a fixed lead time.

    Every order draws its own lead time, so that series are independent trials.
    """
    random = np.random.default_rng(0)
    names = [f"{number:03d}" for number in range(SUPPLIERS)]
    panel = Panel.of(np.repeat(demand.mean[:, :1], series, axis=0))
    panel = replace(panel, catalogue=panel.catalogue.assign(supplier=np.resize(names, series)))
    ordered = np.tile(panel.dates[-1] - WEEK * np.arange(PAST_ORDERS, 0, -1), SUPPLIERS)
    received = ordered + days(random, (SUPPLIERS, PAST_ORDERS)).ravel()
    receipts = {"supplier": np.repeat(names, PAST_ORDERS), "item": None, "ordered": ordered, "received": received}
    learned = Terms.of(panel, parse_settings({"policy": policy}), None, pd.DataFrame(receipts)).policies
    taken = -(-days(random, (series, weeks + YEAR)) // DAYS_A_WEEK)
    sold = random.choice(len(demand.chances), taken.shape, p=demand.chances)
    fixed = replace(learned, delayed=np.full(series, -1))
    return {name: _play(demand, terms, taken, sold) for name, terms in (("learned", learned), ("fixed", fixed))}


def _play(demand: KnownDemand, policies: Policies, taken: IntArray, sold: IntArray) -> float:
    """The share of cycles without a shortage, after a year's start. Orders are due after the planned lead time."""
    series, weeks = taken.shape
    demand, review = replace(demand, series=series, weeks=policies.horizon), int(policies.review_period[0])
    on_hand, ordered, short = np.round(demand.mean[:, 0] * policies.lead_time), np.zeros(taken.shape), sold < 0
    arrives, rows = np.arange(weeks) + taken, np.arange(series)[:, None]
    for week in range(weeks):
        if week % review == 0:
            arriving, due = np.zeros((series, YEAR + 1)), np.arange(week) + policies.lead_time[:, None] - week
            np.add.at(arriving, (rows, np.maximum(due, 0)), (ordered * (arrives >= week))[:, :week])
            ordered[:, week] = needs(demand, policies, Stock(on_hand, arriving), LocalExecutor(1))[0]["quantity"]
        balance = on_hand + (ordered * (arrives == week)).sum(axis=1) - sold[:, week]
        on_hand, short[:, week] = np.maximum(balance, 0), balance < 0
    cycle = (np.arange(weeks) - policies.lead_time[:, None]) // review
    cycles, failed = (len(np.unique((rows * weeks + cycle)[:, YEAR:][kept[:, YEAR:]])) for kept in (sold >= 0, short))
    return 1 - failed / cycles


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=32)
    parser.add_argument("--weeks", type=int, default=150)
    arguments, receipts = parser.parse_args(), real_receipts()
    held = coverage(receipts)
    shares = pd.concat([held.groupby("year").mean(), held.drop(columns="year").mean().to_frame("all").T])
    print(f"{len(held):,} orders", shares.round(3), sep="\n", flush=True)
    real, short = receipts["days"].to_numpy(), np.array([7, 14, 14, 14, 14, 14, 14, 21, 21, 35])
    cases: list[tuple[str, Days, str, dict[str, float]]] = [
        ("real", drawn_from(real), "Poisson 20", {"service_level": 0.95}),
        ("real", drawn_from(real), "geometric 5", {"service_level": 0.95}),
        ("real", drawn_from(real), "Poisson 20", {"service_level": 0.95, "review_period": 4}),
        (
            "real up to 26 weeks, in turn",
            drawn_from(real[real <= 182], in_turn=True),
            "Poisson 20",
            {"service_level": 0.95},
        ),
        ("1 to 5 weeks", drawn_from(short), "Poisson 20", {"service_level": 0.95}),
        ("1 to 5 weeks, in turn", drawn_from(short, in_turn=True), "Poisson 20", {"service_level": 0.95}),
    ]
    for name, days, demand, policy in cases:
        found = services(days, DEMANDS[demand], policy, arguments.series, arguments.weeks)
        print(f"{name}; {demand}; {policy}: learned {found['learned']:.1%}, fixed {found['fixed']:.1%}", flush=True)


if __name__ == "__main__":
    main()
