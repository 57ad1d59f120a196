"""The paper's two simulation studies (Svetunkov and Sroginis, section 4), with its figures beside ours.

python -m benchmarks.simulations
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.stats import mannwhitneyu

from aid_core.compute.executor import LocalExecutor
from aid_core.domain.arrays import BoolArray, FloatArray
from aid_core.domain.panel import Panel
from aid_core.identify import find_stockouts, identify
from aid_core.settings import parse_settings

SERIES = 1000
LENGTHS = (30, 60, 100, 400, 1000)
PUBLISHED = parse_settings({"stockouts": {"method": "intervals", "level": 0.999}})
# A chosen interval grows by the stockout's length, and all of its zeroes, or only those added, are the stockout.
# Or it is replaced by exactly that many zeroes.
Reading = Literal["lengthened", "added_only", "replaced"]


class Scenario(NamedTuple):
    """One ROC curve of the first study."""

    name: str
    paper: float
    periods: int = 100
    occurrence: float = 0.8
    stockouts: int = 5
    length: int = 5


SCENARIOS = [
    *(Scenario("I", auc, stockouts=1, length=n) for n, auc in {3: 0.966, 5: 0.973, 7: 0.976, 10: 0.972}.items()),
    *(Scenario("II", auc, stockouts=n) for n, auc in {1: 0.996, 3: 0.977, 5: 0.973, 7: 0.975, 10: 0.969}.items()),
    *(
        Scenario("III", auc, occurrence=p)
        for p, auc in {0.1: 0.473, 0.3: 0.748, 0.5: 0.909, 0.7: 0.964, 0.9: 0.981}.items()
    ),
    *(Scenario("IV", auc, periods=n) for n, auc in zip(LENGTHS, (0.894, 0.949, 0.973, 0.994, 0.996), strict=True)),
]


def with_stockouts(scenario: Scenario, series: int, reading: Reading) -> tuple[FloatArray, BoolArray]:
    """Sales from geometric intervals, some of them made long, and where the stockouts are."""
    periods, random = scenario.periods, np.random.default_rng(0)
    sales, out = np.zeros((series, periods)), np.zeros((series, periods), bool)
    for row in range(series):
        intervals = random.geometric(scenario.occurrence, periods)
        # Choose among the intervals that will still end within the series. A short one cannot hold every stockout.
        room = periods - min(scenario.stockouts * scenario.length, periods // 2)
        candidates = np.arange(1, np.searchsorted(intervals.cumsum(), room))
        count = min(scenario.stockouts, periods // 2 // scenario.length, len(candidates))
        chosen = random.choice(candidates, count, replace=False)
        intervals[chosen] = scenario.length + (1 if reading == "replaced" else intervals[chosen])
        times = intervals.cumsum() - 1
        sold = times[times < periods]
        sales[row, sold] = 1 + random.negative_binomial(5, 0.75, len(sold))
        for end, interval in zip(times[chosen], intervals[chosen], strict=True):
            out[row, end - (scenario.length if reading == "added_only" else interval - 1) : end] = True
    return sales, out


def area(scenario: Scenario, series: int = SERIES, reading: Reading = "lengthened", zeroes_only: bool = False) -> float:
    """The area under the ROC curve that the interval test traces as its level varies."""
    sales, out = with_stockouts(scenario, series, reading)
    score = find_stockouts(Panel.of(sales), PUBLISHED.stockouts, LocalExecutor()).probability
    rest = ~out & (sales == 0) & (sales.cumsum(axis=1) > 0) if zeroes_only else ~out
    return mannwhitneyu(score[out], score[rest]).statistic / (out.sum() * rest.sum())


def multiplicative(level: float, shape: tuple[int, int], random: Generator) -> FloatArray:
    """ETS(M,N,N) with log-normal errors of mean 1 and log deviation 0.1, and smoothing 0.1."""
    errors = random.lognormal(-0.005, 0.1, shape)
    growth = 1 + 0.1 * (errors - 1)
    return level * growth.cumprod(axis=1) / growth * errors


def rectified(shape: tuple[int, int], random: Generator) -> FloatArray:
    """ETS(A,N,N) from a level of 10 with deviation 10 and smoothing 0.01, cut off at zero."""
    errors = random.normal(0, 10, shape)
    return np.maximum(10 + 0.01 * (errors.cumsum(axis=1) - errors) + errors, 0)


def counts(level: float, size: float, shape: tuple[int, int], random: Generator) -> FloatArray:
    """Negative binomial draws around ETS(M,N,N)."""
    return random.negative_binomial(size, size / (size + multiplicative(level, shape, random))).astype(float)


PROCESSES: dict[str, Callable[[tuple[int, int], Generator], FloatArray]] = {
    "regular fractional": lambda shape, random: multiplicative(1000, shape, random),
    "smooth intermittent fractional": rectified,
    "lumpy intermittent fractional": lambda shape, random: (
        multiplicative(1000, shape, random) * (random.random(shape) > 0.3)
    ),
    "regular count": lambda shape, random: counts(1000, 20, shape, random),
    "smooth intermittent count": lambda shape, random: counts(5, 2, shape, random),
    "lumpy intermittent count": lambda shape, random: counts(1000, 20, shape, random) * (random.random(shape) > 0.3),
}


def recovered(category: str, periods: int, promotions: bool, series: int = SERIES) -> float:
    """The share of a process's series that get its category. A promotion doubles one period in ten."""
    random = np.random.default_rng(0)
    sales = PROCESSES[category]((series, periods), random)
    if promotions:
        sales *= 1 + (random.random(sales.shape) < 0.1)
    return (identify(Panel.of(sales), PUBLISHED, LocalExecutor())[1]["category"] == category).mean()


def main() -> None:
    table = pd.DataFrame(SCENARIOS).assign(
        ours=[area(scenario) for scenario in SCENARIOS],
        added_only=[area(scenario, reading="added_only") for scenario in SCENARIOS],
        replaced=[area(scenario, reading="replaced") for scenario in SCENARIOS],
        zeroes_only=[area(scenario, zeroes_only=True) for scenario in SCENARIOS],
    )
    print(table.round(3).to_string(index=False))
    print(f"Within 0.02 of the paper, or above it: {(table['ours'] >= table['paper'] - 0.02).sum()} of 19")
    for promotions in (False, True):
        shares = {n: {name: 100 * recovered(name, n, promotions) for name in PROCESSES} for n in LENGTHS}
        print(f"\nPer cent recovered, by length, {'with' if promotions else 'without'} promotions")
        print(pd.DataFrame(shares).round(1).to_string())
    print("\nThe paper gives 100 for regular fractional and lumpy fractional, and only plots the others.")


if __name__ == "__main__":
    main()
