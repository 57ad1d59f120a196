"""statsforecast's local models: python statsforecast_job.py ROWS.parquet FORECASTS.parquet."""

import sys
import warnings

import numpy as np
import pandas as pd
from statsforecast.models import ADIDA, IMAPA, TSB, AutoETS, CrostonSBA
from statsforecast.utils import ConformalIntervals

INTERVALS = [60, 80, 90, 98]
WINDOWS = 8
SHORTEST = 8


def forecast(history: np.ndarray, weeks: int) -> dict[str, np.ndarray]:
    """Each model's mean and upper interval ends, with as many conformal windows as the history has room for."""
    conformal = ConformalIntervals(h=weeks, n_windows=min(WINDOWS, (len(history) - 2) // weeks))
    models = {
        "SBA": CrostonSBA(prediction_intervals=conformal),
        "TSB": TSB(alpha_d=0.2, alpha_p=0.2, prediction_intervals=conformal),
        "ADIDA": ADIDA(prediction_intervals=conformal),
        "IMAPA": IMAPA(prediction_intervals=conformal),
        # As in R's `ets`, which drops a season longer than 24 periods. It has intervals of its own.
        "AutoETS": AutoETS(season_length=1),
    }
    columns = {}
    for name, model in models.items():
        found = model.forecast(y=history, h=weeks, level=INTERVALS)
        columns[name] = found["mean"]
        columns |= {f"{name}-hi-{interval}": found[f"hi-{interval}"] for interval in INTERVALS}
    return columns


def main(source: str, target: str) -> None:
    rows = pd.read_parquet(source)
    future = rows.loc[rows["future"], ["unique_id", "ds"]]
    weeks = future["ds"].nunique()
    # These models have no calendar, so unknown and out-of-stock weeks are simply cut out.
    known = rows[rows["launched"] & ~rows["future"]].dropna(subset="y")
    found = [
        forecast(np.pad(history.to_numpy(), (max(SHORTEST - len(history), 0), 0), mode="mean"), weeks)
        for _, history in known.groupby("unique_id")["y"]
    ]
    future.assign(**{name: np.concatenate([one[name] for one in found]) for name in found[0]}).to_parquet(target)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(*sys.argv[1:])
