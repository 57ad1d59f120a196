"""How much of a step in demand the forecast has followed: python -m benchmarks.shifts [PANEL]...

Real sales are scaled from some week on. The share followed is the change in the group's forecast for the next four
weeks, over the change in its demand.
"""

import sys
from dataclasses import replace

import numpy as np

from aid_core.domain.arrays import BoolArray, FloatArray
from aid_core.domain.panel import Panel
from benchmarks import datasets
from benchmarks.forecast_trials import planner_of

AHEAD = 4
# Each is a factor, and for how many weeks it has lasted.
STEPS = ((1.5, 1), (1.5, 4), (1.5, 8), (2 / 3, 4), (2 / 3, 8))
# The smaller a panel, the more its own ups and downs add to a step, so the more origins it takes.
ORIGINS = {"pasta": (110, 260, 11), "m5": (230, 270, 22), "vn2": (106, 157, 12)}


def scaled(panel: Panel, rows: BoolArray, factor: float, weeks: int) -> Panel:
    """Rounded up or down at random, so that whole units stay whole and the mean is right."""
    sales = panel.sales.copy()
    some = sales[rows, -weeks:] * factor
    sales[rows, -weeks:] = np.floor(some + np.random.default_rng(0).random(some.shape))
    return replace(panel, sales=sales)


def forecast(panel: Panel) -> FloatArray:
    return np.asarray(planner_of(panel)["forecast"].demand.mean[:, :AHEAD].sum(axis=1))


def groups(name: str) -> tuple[Panel, BoolArray]:
    """A panel, and the series that shift."""
    if name == "m5_shop":
        panel = datasets.m5()
        return panel, (panel.keys["location"] == panel.keys["location"].value_counts().index[1]).to_numpy()
    if name == "m5_category":
        panel = datasets.m5()
        category = np.arange(len(panel)) % 8
        return replace(panel, attributes=panel.attributes.assign(category=category.astype(str))), category == 0
    panel = {"pasta": datasets.pasta, "m5": datasets.m5, "vn2": datasets.vn2}[name]()
    return panel, np.ones(len(panel), bool)


def main(names: list[str]) -> None:
    for name in names:
        (whole, rows), shares = groups(name), []
        origins = range(*ORIGINS[name.partition("_")[0]])
        for panel in map(whole.until, origins):
            base = forecast(panel)[rows].sum()
            found = (forecast(scaled(panel, rows, *step))[rows].sum() for step in STEPS)
            shares.append([(total / base - 1) / (factor - 1) for total, (factor, _) in zip(found, STEPS, strict=True)])
        print(f"{name}: {rows.sum()} of {len(rows)} series, {len(origins)} origins")
        for (factor, weeks), own in zip(STEPS, np.transpose(shares), strict=True):
            print(
                f"  times {factor:.2f} for {weeks}: {own.mean():.0%} ({own.min():.0%} to {own.max():.0%})", flush=True
            )


if __name__ == "__main__":
    main(sys.argv[1:] or ["pasta", "m5", "m5_shop", "m5_category", "vn2"])
