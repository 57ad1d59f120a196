"""The default forecast against statsforecast and mlforecast: python -m benchmarks.forecasts [PANEL]..."""

import sys
import time
from dataclasses import dataclass

import numpy as np
import pandas as pd

from aid_core.domain.arrays import FloatArray
from aid_core.evaluate.metrics import calibration_gap
from benchmarks.forecast_peers import peer_forecasts
from benchmarks.forecast_trials import HARD, REAL, WEEKS_SCORED, Trial, planner_of, points_and_quantiles, trials

TARGETS = (0.9, 0.95, 0.99)
COVERS = (2, 5)
# A category is sizeable with this many forecasts over all origins.
SIZEABLE = 500


@dataclass(frozen=True)
class Outcome:
    """One origin: RMSSE and pinball loss by method, and each quantile of ours beside the demand that came."""

    scores: pd.DataFrame
    quantiles: pd.DataFrame
    seconds: float


def run(trial: Trial) -> Outcome:
    history, planner = trial.history, planner_of(trial.history)
    classes = planner["demand_classes"]
    started = time.process_time()
    demand = planner["forecast"].demand
    seconds = time.process_time() - started
    forecasts = {"rolling": points_and_quantiles(demand)} | peer_forecasts(history)
    scores = pd.DataFrame({method: trial.score(forecast) for method, forecast in forecasts.items()})

    def pairs(what: str, actual: FloatArray, quantile: FloatArray, target: float) -> pd.DataFrame:
        columns = {"category": classes["category"], "what": what, "target": target, "actual": actual}
        return pd.DataFrame(columns | {"quantile": quantile})[(history.sales > 0).any(axis=1)]

    rows = []
    for target in TARGETS:
        weekly = demand.quantile(target)
        rows += [pairs("1 week", trial.actual[:, week], weekly[:, week], target) for week in range(WEEKS_SCORED)]
        for cover in (cover for cover in COVERS if cover <= trial.actual.shape[1]):
            level = demand.total_quantile(np.full(len(history), cover), np.full(len(history), target))
            rows.append(pairs(f"{cover} weeks", trial.actual[:, :cover].sum(axis=1), level, target))
    return Outcome(scores, pd.concat(rows), seconds)


def accuracy(outcomes: list[Outcome]) -> pd.DataFrame:
    """Mean scores by method, and ours over the best peer's."""
    scores = pd.concat(outcome.scores for outcome in outcomes).groupby(level=0, sort=False).mean()
    return scores.assign(ratio=scores["rolling"] / scores.drop(columns="rolling").min(axis=1))


def calibration(outcomes: list[Outcome]) -> pd.DataFrame:
    """The gap in points, overall and in each sizeable category; negative where quantiles were too low."""
    rows = pd.concat(outcome.quantiles for outcome in outcomes)
    forecasts = rows.query("what == '2 weeks' and target == 0.9")["category"].value_counts()
    sizeable = rows[rows["category"].isin(forecasts.index[forecasts >= SIZEABLE])]
    groups = pd.concat([rows.assign(category="all"), sizeable]).dropna().groupby(["category", "what", "target"])

    def gap(group: pd.DataFrame) -> float:
        actual, quantile, target = group["actual"].to_numpy(), group["quantile"].to_numpy(), group.name[2]
        return 100 * calibration_gap(actual, quantile, target) * (1 if (actual <= quantile).mean() >= target else -1)

    return groups.apply(gap).unstack(["what", "target"])


def main(names: list[str]) -> None:
    ratios, pooled = {}, []
    for name in names:
        outcomes = [run(trial) for trial in trials(name)]
        scores, seconds = accuracy(outcomes), np.median([outcome.seconds for outcome in outcomes])
        print(f"\n{name}: {len(outcomes)} origins, {seconds:.1f} CPU-seconds each")
        print(scores.round(4).to_string(), calibration(outcomes).round(1).to_string(), sep="\n", flush=True)
        if name in REAL:
            ratios[name] = scores["ratio"]
            pooled += outcomes
    if ratios:
        print(f"\nOver {', '.join(ratios)}: the mean ratio to the best peer, and the calibration of all forecasts")
        print(
            pd.DataFrame(ratios).mean(axis=1).round(3).to_string(), calibration(pooled).round(1).to_string(), sep="\n"
        )


if __name__ == "__main__":
    main(sys.argv[1:] or [*REAL, *HARD])
