"""Forecasts for a quarter and more, against Chronos-2: python -m benchmarks.forecast_horizons [PANEL]..."""

import sys
from collections.abc import Callable

import numpy as np
import pandas as pd

from aid_core.domain.arrays import FloatArray
from aid_core.domain.periods import QUARTER
from aid_core.evaluate.metrics import scaled_pinball
from aid_core.forecast.result import quantiles_at
from aid_core.settings import parse_settings
from benchmarks import datasets, smooth_panels
from benchmarks.forecast_calibration import calibration, coverage_of_totals, quantile_outcomes, total_outcomes
from benchmarks.forecast_peers import chronos_deciles
from benchmarks.forecast_trials import Trial, at_origins, planner_of

DECILES = np.arange(1, 10) / 10
# Chronos-2 is slow on a CPU, so both methods are scored on about this many series, evenly spread.
COMPARED_SERIES = 200

SALES: dict[str, Callable[[], list[Trial]]] = {
    "vn2": lambda: at_origins(datasets.vn2(), range(92, 132, 13), ahead=26),
    "m5": lambda: at_origins(datasets.m5(), range(211, 251, 13), ahead=26),
    "orange_juice": lambda: at_origins(datasets.orange_juice(), range(69, 96, 13), ahead=26),
    "online_retail": lambda: at_origins(datasets.online_retail(), range(20, 39, 6), ahead=26),
}
SMOOTH: dict[str, Callable[[], list[Trial]]] = {
    "pasta": lambda: at_origins(datasets.pasta(), range(130, 248, 13), ahead=13),
    "store_totals": lambda: at_origins(smooth_panels.store_totals(), range(69, 122, 26), ahead=13),
    "holiday_peaks": lambda: at_origins(smooth_panels.holiday_peaks(), range(104, 105), ahead=39),
}


def compared(trial: Trial) -> np.ndarray:
    """The rows on which the methods are compared."""
    launched = np.flatnonzero((trial.history.sales > 0).any(axis=1))
    return launched[:: max(len(launched) // COMPARED_SERIES, 1)]


def quantile_loss(trial: Trial, deciles: FloatArray, weeks: int) -> float:
    """fev-bench's scaled quantile loss over the first weeks, for `deciles` of the compared series x weeks x 9."""
    rows = compared(trial)
    sales, actual = trial.history.sales[rows], trial.actual[rows, :weeks]
    losses = [scaled_pinball(sales, actual, deciles[:, :weeks, place], level) for place, level in enumerate(DECILES)]
    return 2 * float(np.nanmean(losses))


def run(trial: Trial) -> tuple[dict[tuple[str, str], float], pd.DataFrame, pd.DataFrame]:
    """The losses, and the quantiles of series and of groups beside what came."""
    horizon, rows = trial.actual.shape[1], compared(trial)
    planner = planner_of(trial.history, parse_settings({"forecast": {"horizon": horizon}}))
    deciles = {
        "rolling": quantiles_at(planner["forecast"].demand.take(rows), DECILES.tolist()),
        "Chronos-2": chronos_deciles(trial.history.take(rows), horizon),
    }
    losses = {
        (span, method): quantile_loss(trial, found, weeks)
        for span, weeks in (("13 weeks", QUARTER), ("all weeks", horizon))
        for method, found in deciles.items()
    }
    spans = {"weeks 1-13": slice(QUARTER), "weeks 14-": slice(QUARTER, horizon)}
    return losses, quantile_outcomes(trial, planner, spans, (QUARTER, 2 * QUARTER)), total_outcomes(trial, planner)


def main(names: list[str]) -> None:
    ratios, pooled = {}, []
    for name in names:
        losses, quantiles, totals = zip(*map(run, (SALES | SMOOTH)[name]()), strict=True)
        scores = pd.DataFrame(losses).mean()
        scores = scores.set_axis(pd.MultiIndex.from_tuples(scores.index)).unstack()
        scores["ratio"] = scores["rolling"] / scores["Chronos-2"]
        print(f"\n{name}: {len(losses)} origins", scores.round(4).to_string(), sep="\n")
        print("By origin:", *(f"{loss['13 weeks', 'rolling']:.3f}" for loss in losses))
        print(calibration(quantiles).round(1).to_string(), coverage_of_totals(totals).round(1), sep="\n", flush=True)
        if name in SALES:
            ratios[name] = scores["ratio"]
            pooled += quantiles
    if ratios:
        print(f"\nOver {', '.join(ratios)}: the mean ratio to Chronos-2, and the calibration of all forecasts")
        print(
            pd.DataFrame(ratios).mean(axis=1).round(3).to_string(), calibration(pooled).round(1).to_string(), sep="\n"
        )


if __name__ == "__main__":
    main(sys.argv[1:] or [*SALES, *SMOOTH])
