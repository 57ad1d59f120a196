"""mlforecast with a Tweedie LightGBM: python mlforecast_job.py ROWS.parquet FORECASTS.parquet."""

import sys
import warnings

import lightgbm
import pandas as pd
from mlforecast import MLForecast
from mlforecast.lag_transforms import ExponentiallyWeightedMean, RollingMean, RollingStd
from mlforecast.utils import PredictionIntervals

INTERVALS = [60, 80, 90, 98]
WINDOWS = 8


def main(source: str, target: str) -> None:
    rows = pd.read_parquet(source)
    static = [name for name in rows if name.startswith("static_")]
    known = [name for name in rows if name.startswith("known_")]
    rows[static] = rows[static].astype("category")
    future, past = rows[rows["future"]], rows[~rows["future"]]
    weeks = future["ds"].nunique()
    windows = min(WINDOWS, past["ds"].nunique() // (3 * weeks))

    # Lags need every week, so an unknown or out-of-stock week takes the series' recent mean.
    recent = past["y"].where(past["launched"]).groupby(past["unique_id"]).ewm(span=8, ignore_na=True).mean()
    past = past.assign(y=past["y"].fillna(recent.droplevel(0)).fillna(0))
    needed = past.groupby("unique_id").cumcount(ascending=False) < windows * weeks + 2
    past = past.loc[past["launched"] | needed, ["unique_id", "ds", "y", *static, *known]]

    model = lightgbm.LGBMRegressor(
        objective="tweedie",
        tweedie_variance_power=1.2,
        n_estimators=200,
        learning_rate=0.05,
        min_child_samples=50,
        colsample_bytree=0.8,
        n_jobs=1,
        random_state=0,
        verbose=-1,
    )
    means = [RollingMean(window, min_samples=1) for window in (4, 8, 13, 26, 52)]
    job = MLForecast(
        {"mlforecast": model},
        freq="7D",
        lags=[1, 2, 3, 4, 52],
        lag_transforms={1: [*means, RollingStd(13, min_samples=2), ExponentiallyWeightedMean(0.3)]},
        # The week of the year teaches nothing until a year has been seen.
        date_features=["week"] if past["ds"].nunique() > 52 else [],
    )
    job.fit(past, static_features=static, dropna=False, prediction_intervals=PredictionIntervals(windows, weeks))
    planned = future[["unique_id", "ds", *known]] if known else None
    job.predict(weeks, level=INTERVALS, X_df=planned).to_parquet(target)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(*sys.argv[1:])
