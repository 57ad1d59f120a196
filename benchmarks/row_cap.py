"""What the cap on training rows costs at a retail chain's size: python -m benchmarks.row_cap."""

import time
from unittest.mock import patch

from aid_core.assembly.readings import panel_of
from aid_core.examples.demo import generate_retailer
from aid_core.forecast.rolling import sampling
from aid_core.reading import read_frame
from aid_core.settings import Settings
from benchmarks.forecast_trials import WEEKS_SCORED, Trial, planner_of, points_and_quantiles
from benchmarks.scale import LOCATIONS, SIZES, WEEKS


def main() -> None:
    settings = Settings()
    sales = generate_retailer(LOCATIONS, SIZES["chain"][1], WEEKS, kinds=["sales"])["sales"]
    panel, _ = panel_of(read_frame(sales, "sales", settings), "week", settings.calendar)
    trial = Trial(panel.until(WEEKS - WEEKS_SCORED), panel.sales[:, -WEEKS_SCORED:])
    for times in (1, 5):
        caps = {name: times * getattr(sampling, name) for name in ("TRAINING_ROWS", "HELD_OUT_ROWS")}
        planner = planner_of(trial.history)
        planner.run("demand_classes")
        start = time.process_time()
        with patch.multiple(sampling, **caps):
            forecast = planner["forecast"]
        scores = ", ".join(f"{name} {x:.4f}" for name, x in trial.score(points_and_quantiles(forecast.demand)).items())
        print(f"{caps['TRAINING_ROWS']:,} rows: {scores}, {time.process_time() - start:.0f} CPU s", flush=True)


if __name__ == "__main__":
    main()
