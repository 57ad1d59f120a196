"""The peers' forecasts for a history, cached by their inputs."""

import hashlib
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from aid_core.domain.arrays import FloatArray
from aid_core.domain.panel import Panel
from aid_core.forecast.calendar import events
from benchmarks.datasets import RESULTS
from benchmarks.forecast_trials import LEVELS, WEEKS_SCORED
from benchmarks.peers import FOLDER, requirements, run_peer

SCRIPTS = ("statsforecast_job.py", "mlforecast_job.py")


def peer_forecasts(history: Panel) -> dict[str, FloatArray]:
    """For each peer, the mean and then the quantiles at `LEVELS`, each series x weeks."""
    rows = _long(history, WEEKS_SCORED)
    found = pd.concat([_cached(script, rows) for script in SCRIPTS], axis=1).clip(lower=0)
    found = found.reindex(pd.MultiIndex.from_product([range(len(history)), range(WEEKS_SCORED)])).fillna(0)
    # The upper end of a central 80% interval is the 90% quantile.
    ends = ["", *(f"-hi-{round(200 * level - 100)}" for level in LEVELS)]
    return {
        peer: np.stack([found[peer + end].to_numpy().reshape(-1, WEEKS_SCORED) for end in ends])
        for peer in found.columns
        if "-" not in peer
    }


def chronos_deciles(history: Panel, weeks: int) -> FloatArray:
    """Series x weeks x the nine deciles. Every series must have sold."""
    found = _cached("chronos_job.py", _long(history, weeks))
    return found.clip(lower=0).to_numpy(float).reshape(len(history), weeks, -1)


def _long(history: Panel, weeks: int) -> pd.DataFrame:
    """The series that have sold, with all that is known of them. `y` is null in unknown and out-of-stock weeks."""
    dates = np.concatenate([history.dates, history.ahead(weeks)])
    demand = np.pad(np.where(history.in_stock < 1, np.nan, history.sales), ((0, 0), (0, weeks)))
    launched = np.cumsum(demand > 0, axis=1) > 0
    series, week = np.nonzero(np.broadcast_to(launched[:, -1:], demand.shape))
    columns = {"unique_id": series, "ds": dates[week].astype("datetime64[ns]"), "y": demand[series, week]}
    columns |= {"launched": launched[series, week], "future": week >= history.periods}
    columns |= {f"known_{name}": values[series, week] for name, values in history.drivers.items()}
    if (occasions := events(history, weeks)).names:
        columns["known_events"] = occasions.days.sum(axis=2)[occasions.calendar[series], week]
    for name, values in history.keys.join(history.attributes).items():
        if 1 < values.nunique() < len(history):
            columns[f"static_{name}"] = pd.factorize(values)[0][series]
    return pd.DataFrame(columns)


def _cached(script: str, rows: pd.DataFrame) -> pd.DataFrame:
    recipe = (FOLDER / "peer_scripts" / script).read_bytes() + requirements(script).read_bytes()
    key = hashlib.sha256(recipe + pd.util.hash_pandas_object(rows).to_numpy().tobytes()).hexdigest()[:20]
    path = RESULTS / "peer_forecasts" / f"{key}.parquet"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as folder:
            rows.to_parquet(source := Path(folder) / "rows.parquet")
            run_peer(script, source, path)
    found = pd.read_parquet(path)
    return found.set_index(["unique_id", found.groupby("unique_id").cumcount()]).drop(columns="ds")
