"""The product lives with its own orders: it sees what was sold, never what was wanted.

python -m benchmarks.closed_loop [--case NAME]... [--sees WHAT]... [--policy NAME]... [--past-only]

Recorded sales of items that were always on sale stand for true demand. A simple rule orders first, from sales, and its
supplier sometimes fails, so the history has empty and sold-out weeks. Then the product orders.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from aid_core.assembly.inputs import Inputs
from aid_core.compute.executor import LocalExecutor
from aid_core.domain.panel import Panel
from aid_core.domain.periods import QUARTER
from aid_core.evaluate.inventory_simulation import InventorySimulation, Score
from aid_core.inventory.policies import resolve_policies
from aid_core.planning.planner import Planner
from aid_core.settings import Settings
from aid_core.settings.policy import PolicySettings
from benchmarks import datasets
from benchmarks.stockouts import detect

LEAD_TIME, PLAYED, MOST_SERIES = 1, 14, 240
POLICIES = {
    "service": PolicySettings(lead_time=LEAD_TIME, service_level=0.95),
    "cost": PolicySettings(lead_time=LEAD_TIME, holding_cost=0.2, shortage_cost=1),
}
# The weeks between the counts that the product is given, beside the latest. Shown `demand`, it needs none.
COUNTED_EVERY = {"demand": None, "counts": 1, "monthly": 4, "latest": None}
# The chance in a week that a series' supplier starts to fail, and for how many weeks at least and at most.
OUTAGE, SHORTEST_OUTAGE, LONGEST_OUTAGE = 0.01, 2, 6


@dataclass(frozen=True)
class Case:
    """True demand, and the weeks of recent sales that the earlier rule ordered up to."""

    demand: Callable[[], Panel]
    cover: float


def always_on_sale(panel: Panel, weeks: int, longest_gap: int) -> Panel:
    """Some series that had no longer run of zeroes in the first `weeks` weeks. Unknown weeks are interpolated."""
    sales = pd.DataFrame(panel.sales[:, :weeks]).interpolate(axis=1, limit_area="inside", limit=3).round()
    silent = (sales == 0).T.rolling(longest_gap + 1).min().max() > 0
    rows = np.flatnonzero(~silent & sales.notna().all(axis=1))
    some = np.sort(np.random.default_rng(0).permutation(rows)[:MOST_SERIES])
    return replace(panel.until(weeks), sales=sales.to_numpy()).take(some)


def groceries() -> Panel:
    """M5's first two and a half years: mostly slow movers."""
    return always_on_sale(datasets.m5(), 130, 7)


def juice() -> Panel:
    """Fast movers, whose promotions are known ahead and multiply sales."""
    return always_on_sale(datasets.orange_juice(), 110, 0)


def staples() -> Panel:
    """Generated fast movers: negative binomial around drifting levels of 20 to 500, with a common season."""
    random, weeks = np.random.default_rng(0), 110
    level = np.geomspace(20, 500, MOST_SERIES)[:, None] * np.exp(random.normal(0, 0.03, (MOST_SERIES, weeks)).cumsum(1))
    mean = level * (1 + 0.2 * np.sin(2 * np.pi * np.arange(weeks) / 52))
    size = random.uniform(5, 40, (MOST_SERIES, 1))
    return Panel.of(random.negative_binomial(size, size / (size + mean)).astype(float))


def cases_of_twelve() -> Panel:
    """Generated lumpy demand: about a dozen at a time, in two weeks out of five."""
    random, shape = np.random.default_rng(0), (MOST_SERIES, 110)
    return Panel.of((random.random(shape) < 0.4) * random.poisson(12, shape).astype(float))


CASES = {
    "groceries": Case(groceries, 3),
    "groceries, lean": Case(groceries, 2.1),
    "juice": Case(juice, 3),
    "staples, lean": Case(staples, 2.1),
    "lumpy": Case(cases_of_twelve, 3),
}


def earlier_years(truth: Panel, cover: float, policy: PolicySettings, weeks: int) -> InventorySimulation:
    """The shelves after `weeks` weeks of ordering up to `cover` weeks of recent sales, and two units more."""
    recent = truth.sales[:, :QUARTER].mean(axis=1)
    shop = InventorySimulation(resolve_policies(truth, policy), truth.sales, np.ceil(cover * recent))
    random, back_in = np.random.default_rng(0), np.zeros(len(truth))
    for week in range(weeks):
        if week >= QUARTER:
            recent = (truth.sales - shop.lost)[:, week - QUARTER : week].mean(axis=1)
        fails = (back_in <= week) & (random.random(len(truth)) < OUTAGE)
        back_in = np.where(fails, week + random.integers(SHORTEST_OUTAGE, LONGEST_OUTAGE + 1, len(truth)), back_in)
        held = shop.stock.on_hand + shop.stock.arriving.sum(axis=1)
        shop.play(np.maximum(np.ceil(cover * recent) + 2 - held, 0) * (back_in <= week))
    return shop


def as_seen(truth: Panel, shop: InventorySimulation, sees: str) -> Panel:
    """The history so far, as the product is given it. With monthly counts it knows its deliveries too."""
    past, every = slice(shop.week), COUNTED_EVERY[sees]
    if sees == "demand":
        return truth.until(shop.week)
    counted = np.arange(shop.week) % every == 0 if every else np.zeros(shop.week, bool)
    counted[-1] = True
    return replace(
        truth.until(shop.week),
        sales=(truth.sales - shop.lost)[:, past],
        closing_stock=np.where(counted, shop.left[:, past], np.nan).astype(np.float32),
        received=shop.deliveries[:, past].astype(np.float32) if sees == "monthly" else None,
    )


def play(truth: Panel, cover: float, sees: str, policy: PolicySettings) -> Score:
    """The score of the `PLAYED` weeks that the product's orders reach."""
    shop = earlier_years(truth, cover, policy, truth.periods - PLAYED - LEAD_TIME)
    for _ in range(PLAYED):
        inputs = Inputs.of(as_seen(truth, shop, sees), shop.stock)
        shop.play(Planner.of(inputs, Settings(policy=policy), LocalExecutor())["orders"]["quantity"].to_numpy())
    for _ in range(LEAD_TIME):
        shop.play(np.zeros(len(truth)))
    return shop.score(np.broadcast_to(np.arange(truth.periods) >= truth.periods - PLAYED, truth.sales.shape))


def describe_past(truth: Panel, cover: float) -> str:
    """How often the earlier rule sold out, and how well the demand lost in those weeks is estimated."""
    seen = as_seen(truth, earlier_years(truth, cover, POLICIES["cost"], truth.periods), "counts")
    flags = detect(seen)
    short = flags.sold_out & (seen.sales > 0)
    ratio = (flags.demand(seen.sales) - seen.sales)[short].sum() / (truth.sales - seen.sales)[short].sum()
    return f"{len(truth)} series, {short.mean():.0%} of weeks sold out, estimated loss {ratio:.2f} times the true"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for flag, choices in (("--case", CASES), ("--sees", COUNTED_EVERY), ("--policy", POLICIES)):
        parser.add_argument(flag, action="append", choices=list(choices))
    parser.add_argument("--past-only", action="store_true", help="only judge the estimates of past demand")
    chosen = parser.parse_args()
    for name in chosen.case or CASES:
        truth, cover = CASES[name].demand(), CASES[name].cover
        print(f"{name}: {describe_past(truth, cover)}", flush=True)
        for sees in () if chosen.past_only else chosen.sees or COUNTED_EVERY:
            for policy in chosen.policy or POLICIES:
                score = play(truth, cover, sees, POLICIES[policy])
                figure = f"{score.service_level:.3f}" if policy == "service" else f"{score.cost:.0f}"
                print(f"  sees {sees}: {policy} {figure}, with {score.stock:.0f} units in stock", flush=True)


if __name__ == "__main__":
    main()
