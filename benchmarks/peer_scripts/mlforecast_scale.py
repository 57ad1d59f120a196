"""Forecasts a Parquet file of sales with mlforecast: the yardstick for the time of a whole run."""

import sys

import pandas as pd
from lightgbm import LGBMRegressor
from mlforecast import MLForecast
from mlforecast.lag_transforms import RollingMean
from mlforecast.utils import PredictionIntervals

HORIZON = 8

sales = pd.concat(map(pd.read_parquet, sys.argv[1:]))
frame = pd.DataFrame(
    {
        "unique_id": sales.groupby(["location", "item"], observed=True).ngroup(),
        "ds": pd.to_datetime(sales["date"]).astype("datetime64[ns]"),
        "y": sales["quantity"].astype("float32"),
    }
).sort_values(["unique_id", "ds"], ignore_index=True)
del sales
model = MLForecast(
    models=[LGBMRegressor(objective="tweedie", n_estimators=200, verbosity=-1)],
    freq="7D",
    lags=[1, 2, 3, 4, 52],
    lag_transforms={1: [RollingMean(4), RollingMean(13), RollingMean(52)]},
    num_threads=2,
)
model.fit(frame, static_features=[], prediction_intervals=PredictionIntervals(n_windows=2, h=HORIZON))
print(len(model.predict(HORIZON, level=[80, 90, 98])))
