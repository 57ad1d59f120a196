"""How often the published quantiles held: of single weeks, of totals over weeks, and of totals over series."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from aid_core.domain.arrays import FloatArray
from aid_core.evaluate.metrics import calibration_gap
from aid_core.planning.planner import Planner
from benchmarks.forecast_trials import Trial

TARGETS = (0.9, 0.95, 0.99)
# A category is sizeable with this many forecasts over all origins.
SIZEABLE = 500


def quantile_outcomes(
    trial: Trial, planner: Planner, spans: Mapping[str, slice], covers: Sequence[int]
) -> pd.DataFrame:
    """Each quantile beside the demand that came: for the single weeks in `spans`, and for totals over `covers`."""
    demand, series = planner["forecast"].demand, len(trial.history)
    launched = (trial.history.sales > 0).any(axis=1)
    category = planner["demand_classes"]["category"].to_numpy()[launched]

    def pairs(what: str, target: float, actual: FloatArray, quantile: FloatArray) -> pd.DataFrame:
        weeks = actual.shape[1]
        columns = {"category": np.repeat(category, weeks), "what": what, "target": target, "share": 1 / max(weeks, 1)}
        return pd.DataFrame(columns | {"actual": actual[launched].ravel(), "quantile": quantile[launched].ravel()})

    rows = []
    for target in TARGETS:
        weekly = demand.quantile(target)
        rows += [pairs(what, target, trial.actual[:, span], weekly[:, span]) for what, span in spans.items()]
        for cover in (cover for cover in covers if cover <= trial.actual.shape[1]):
            level = demand.total_quantile(np.full(series, cover), np.full(series, target))
            rows.append(
                pairs(f"total of {cover}", target, trial.actual[:, :cover].sum(1, keepdims=True), level[:, None])
            )
    return pd.concat(rows).dropna()


def calibration(outcomes: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """The gap in points, overall and in each sizeable category; negative where quantiles were too low."""
    rows = pd.concat(outcomes)
    sizeable = rows[rows.groupby(["category", "what", "target"])["share"].transform("sum") >= SIZEABLE]
    groups = pd.concat([rows.assign(category="all"), sizeable]).groupby(["category", "what", "target"])

    def gap(group: pd.DataFrame) -> float:
        actual, quantile, target = group["actual"].to_numpy(), group["quantile"].to_numpy(), group.name[2]
        return 100 * calibration_gap(actual, quantile, target) * (1 if (actual <= quantile).mean() >= target else -1)

    return groups.apply(gap).unstack(["what", "target"])


def total_outcomes(trial: Trial, planner: Planner) -> pd.DataFrame:
    """`forecast_totals` beside what came. Series not yet launched add nothing, and an unknown week adds its mean."""
    history, weeks = trial.history, trial.actual.shape[1]
    came = trial.actual * (history.sales > 0).any(axis=1, keepdims=True)
    known = pd.DataFrame(~np.isnan(came), columns=range(1, weeks + 1))
    came = pd.DataFrame(came, columns=known.columns).where(known, planner["forecast"].demand.mean[:, :weeks])
    groups = {"all": np.full(len(history), "all"), "location": history.keys["location"], **history.attributes}
    sums = {
        name: came.groupby(group).sum().where(known.groupby(group).mean() > 0.5).stack()
        for name, group in groups.items()
    }
    actual = pd.concat(sums, names=["grouping", "name", "horizon"]).rename("actual").dropna()
    return planner["forecast_totals"].merge(actual.reset_index())


def coverage_of_totals(outcomes: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """By kind of group, the per cent of totals below q10 and above q90."""
    rows = pd.concat(outcomes)
    kind = rows["grouping"].where(rows["grouping"].isin(["all", "location"]), "attributes")
    missed = {"below q10": rows["actual"] < rows["q10"], "above q90": rows["actual"] > rows["q90"]}
    return 100 * pd.DataFrame(missed).groupby(kind).mean()
