"""Chronos-2, with what is known ahead as covariates: python chronos_job.py ROWS.parquet FORECASTS.parquet."""

import sys

import numpy as np
import pandas as pd
import torch
from chronos import Chronos2Pipeline

DECILES = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]


def task(rows: pd.DataFrame) -> dict[str, object]:
    """One series since its launch. The model takes a null for a missing week."""
    past, future = rows[rows["launched"] & ~rows["future"]], rows[rows["future"]]
    known = [name for name in rows if name.startswith("known_")]
    given: dict[str, object] = {"target": past["y"].to_numpy(np.float32)}
    if known:
        given["past_covariates"] = {name: past[name].to_numpy(np.float32) for name in known}
        given["future_covariates"] = {name: future[name].to_numpy(np.float32) for name in known}
    return given


def main(source: str, target: str) -> None:
    torch.set_num_threads(1)
    rows = pd.read_parquet(source)
    future = rows.loc[rows["future"], ["unique_id", "ds"]]
    model = Chronos2Pipeline.from_pretrained("amazon/chronos-2", device_map="cpu")
    tasks = [task(series) for _, series in rows.groupby("unique_id")]
    quantiles, _ = model.predict_quantiles(tasks, future["ds"].nunique(), DECILES, batch_size=64)
    found = torch.cat([one[0] for one in quantiles]).numpy()
    future.assign(**{str(level): found[:, place] for place, level in enumerate(DECILES)}).to_parquet(target)


if __name__ == "__main__":
    main(*sys.argv[1:])
