"""The service that a target achieves, and the stock that the normal formula needs to achieve as much."""

import argparse
from collections.abc import Callable
from functools import cache, partial
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import ndtr

from aid_core.domain.arrays import FloatArray
from aid_core.domain.panel import Panel
from aid_core.domain.stock import Stock
from aid_core.evaluate.inventory_simulation import InventorySimulation, Score
from aid_core.evaluate.replay import known_demand, opening_stock, replayed_demand
from aid_core.evaluate.replay_rules import normal_formula, order_up_to
from aid_core.identify.flags import Status
from aid_core.inventory.policies import resolve_policies
from aid_core.settings.policy import PolicySettings
from benchmarks.datasets import m5, vn2
from benchmarks.vn2_cost import Forecaster, Rule, forecaster, product_rule

# Each data set, and the number of its last weeks that are played.
DATA_SETS: dict[str, tuple[Callable[[], Panel], int]] = {"vn2": (vn2, 24), "m5": (m5, 16)}
LEAD_TIMES, TARGETS = (1, 4), (0.9, 0.95, 0.99)
SAFETY_FACTORS = np.arange(0, 4.8, 0.25)


def play(panel: Panel, forecasts: Forecaster, weeks: int, terms: PolicySettings, rule: Rule) -> tuple[Score, Score]:
    """Order through the last `weeks` weeks. Those with known demand that an order can reach are scored.

    The second score leaves out the weeks whose order was made during a stockout.
    """
    policies, start = resolve_policies(panel, terms), panel.periods - weeks
    demand, scored = replayed_demand(panel, forecasts(panel.periods)["flags"], policies, start)
    game = InventorySimulation(policies, demand, opening_stock(panel.until(start), forecasts(start)["flags"], policies))
    was_out = np.zeros_like(scored)
    for week in range(start, panel.periods):
        seen = panel.until(week)
        if (arrives := week - start + int(policies.lead_time.max())) < weeks:
            was_out[:, arrives] = forecasts(week)["flags"].status[:, -1] == Status.STOCKOUT
        game.play(rule(seen, terms, game.stock) * (seen.sales > 0).any(axis=1))
    return game.score(scored), game.score(scored & ~was_out)


def normal_rule(forecasts: Forecaster, seen: Panel, terms: PolicySettings, stock: Stock) -> FloatArray:
    """The textbook's orders, from the same knowledge of stockouts."""
    policies = resolve_policies(seen, terms)
    level = normal_formula(
        known_demand(seen, forecasts(seen.periods)["flags"]), seen.calendar, policies, policies.target
    )
    return order_up_to(level, stock, policies, seen.whole)


def compare(panel: Panel, forecasts: Forecaster, weeks: int) -> pd.DataFrame:
    """A row for each lead time and target. The formula's safety factor is matched to our service in hindsight."""

    @cache
    def score(rule: Rule, lead_time: int, target: float) -> tuple[Score, Score]:
        return play(panel, forecasts, weeks, PolicySettings(lead_time=lead_time, service_level=target), rule)

    ours, normal, rows = partial(product_rule, forecasts), partial(normal_rule, forecasts), []
    for lead_time, target in product(LEAD_TIMES, TARGETS):
        achieved, selling = score(ours, lead_time, target)
        curve = [score(normal, lead_time, level)[0] for level in ndtr(SAFETY_FACTORS)]
        services, stocks = [point.service_level for point in curve], [point.stock for point in curve]
        needed = np.interp(achieved.service_level, services, stocks, left=np.nan, right=np.nan)
        rows.append(
            {
                "lead time": lead_time,
                "target": target,
                "achieved": achieved.service_level,
                "outside stockouts": selling.service_level,
                "fill rate": achieved.fill_rate,
                "stock": round(achieved.stock),
                "normal achieves": score(normal, lead_time, target)[0].service_level,
                "normal's stock for our service": needed.round(),
                "ratio": achieved.stock / needed,
            }
        )
    return pd.DataFrame(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=DATA_SETS)
    only = parser.parse_args().only
    for name in [only] if only else DATA_SETS:
        load, weeks = DATA_SETS[name]
        panel = load()
        print(name, compare(panel, forecaster(panel), weeks).round(3).to_string(index=False), sep="\n")


if __name__ == "__main__":
    main()
