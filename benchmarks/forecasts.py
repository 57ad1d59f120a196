"""The default forecast against statsforecast and mlforecast: python -m benchmarks.forecasts [PANEL]..."""

import sys
import time
from dataclasses import dataclass

import numpy as np
import pandas as pd

from benchmarks.forecast_calibration import calibration, quantile_outcomes
from benchmarks.forecast_peers import peer_forecasts
from benchmarks.forecast_trials import HARD, REAL, WEEKS_SCORED, Trial, planner_of, points_and_quantiles, trials

COVERS = (2, 5)


@dataclass(frozen=True)
class Outcome:
    """One origin: RMSSE and pinball loss by method, and each quantile of ours beside the demand that came."""

    scores: pd.DataFrame
    quantiles: pd.DataFrame
    seconds: float


def run(trial: Trial) -> Outcome:
    history, planner = trial.history, planner_of(trial.history)
    planner.run("demand_classes")
    started = time.process_time()
    demand = planner["forecast"].demand
    seconds = time.process_time() - started
    forecasts = {"rolling": points_and_quantiles(demand)} | peer_forecasts(history)
    scores = pd.DataFrame({method: trial.score(forecast) for method, forecast in forecasts.items()})
    return Outcome(scores, quantile_outcomes(trial, planner, {"single weeks": slice(WEEKS_SCORED)}, COVERS), seconds)


def accuracy(outcomes: list[Outcome]) -> pd.DataFrame:
    """Mean scores by method, and ours over the best peer's."""
    scores = pd.concat(outcome.scores for outcome in outcomes).groupby(level=0, sort=False).mean()
    return scores.assign(ratio=scores["rolling"] / scores.drop(columns="rolling").min(axis=1))


def main(names: list[str]) -> None:
    ratios, pooled = {}, []
    for name in names:
        outcomes = [run(trial) for trial in trials(name)]
        scores, seconds = accuracy(outcomes), np.median([outcome.seconds for outcome in outcomes])
        print(f"\n{name}: {len(outcomes)} origins, {seconds:.1f} CPU-seconds each")
        quantiles = [outcome.quantiles for outcome in outcomes]
        print(scores.round(4).to_string(), calibration(quantiles).round(1).to_string(), sep="\n", flush=True)
        if name in REAL:
            ratios[name] = scores["ratio"]
            pooled += quantiles
    if ratios:
        print(f"\nOver {', '.join(ratios)}: the mean ratio to the best peer, and the calibration of all forecasts")
        print(
            pd.DataFrame(ratios).mean(axis=1).round(3).to_string(), calibration(pooled).round(1).to_string(), sep="\n"
        )


if __name__ == "__main__":
    main(sys.argv[1:] or [*REAL, *HARD])
