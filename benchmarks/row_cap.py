"""What the cap on training rows costs at a retail chain's size: python -m benchmarks.row_cap."""

import time
from unittest.mock import patch

from aid_core.assembly.readings import panel_of
from aid_core.compute import LocalExecutor
from aid_core.demo import generate_retailer
from aid_core.forecast.rolling import rolling_features, sampling
from aid_core.identify import identify
from aid_core.reading import read_frame
from aid_core.settings import Settings
from benchmarks.forecast_trials import WEEKS_SCORED, Trial, points_and_quantiles
from benchmarks.scale import LOCATIONS, SIZES, WEEKS


def main() -> None:
    settings, executor = Settings(), LocalExecutor()
    sales = generate_retailer(LOCATIONS, SIZES["chain"][1], WEEKS, kinds=["sales"])["sales"]
    panel, _ = panel_of(read_frame(sales, "sales", settings), "week", settings.calendar)
    trial = Trial(panel.until(WEEKS - WEEKS_SCORED), panel.sales[:, -WEEKS_SCORED:])
    flags, classes = identify(trial.history, settings, executor)
    for times in (1, 5):
        caps = {name: times * getattr(sampling, name) for name in ("TRAINING_ROWS", "HELD_OUT_ROWS")}
        start = time.process_time()
        with patch.multiple(sampling, **caps):
            forecast = rolling_features(trial.history, flags, classes, settings, 8, executor).forecast(executor)
        scores = ", ".join(f"{name} {x:.4f}" for name, x in trial.score(points_and_quantiles(forecast.demand)).items())
        print(f"{caps['TRAINING_ROWS']:,} rows: {scores}, {time.process_time() - start:.0f} CPU s", flush=True)


if __name__ == "__main__":
    main()
