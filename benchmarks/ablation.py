"""What each part adds to the default forecast: python -m benchmarks.ablation [PANEL]...

Each variant takes one part away, on the origins of each panel. The figures are changes in per cent, so more is worse.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

from aid_core.domain.panel import Panel
from aid_core.forecast.result import Forecast
from aid_core.forecast.rolling import model
from aid_core.forecast.rolling.boosters import OCCURRENCE, SIZE, SPREAD, Booster, boost
from aid_core.settings import parse_settings
from benchmarks.forecast_trials import REAL, planner_of, points_and_quantiles, trials


def complete(history: Panel) -> Forecast:
    return planner_of(history)["forecast"]


def without_masking(history: Panel) -> Forecast:
    """Availability is withheld and nothing is flagged, so every zero is demand."""
    panel = replace(history, in_stock=np.full_like(history.in_stock, np.nan))
    return planner_of(panel, parse_settings({"stockouts": {"method": "intervals", "level": 1}}))["forecast"]


def without_model(recipe: dict[str, Any], history: Panel) -> Forecast:
    """The local estimate stands."""
    with patch.object(model, "boost", lambda own, *rest: Booster() if own is recipe else boost(own, *rest)):
        return complete(history)


def without_scaling(history: Panel) -> Forecast:
    """Sizes stay as calibrated, and are not scaled toward the blend's mean."""
    toward = model._toward_blend
    with patch.object(model, "_toward_blend", lambda table, *rest: toward(replace(table, reach=0.0), *rest)):
        return complete(history)


VARIANTS: dict[str, Callable[[Panel], Forecast]] = {
    "complete": complete,
    "without stockout masking": without_masking,
    "without the model of occurrence": partial(without_model, OCCURRENCE),
    "without the model of size": partial(without_model, SIZE),
    "without the model of spread": partial(without_model, SPREAD),
    "without scaling to the blend": without_scaling,
}


def main(names: list[str]) -> None:
    for name in names:
        scores = []
        for trial in trials(name):
            demands = {title: variant(trial.history).demand for title, variant in VARIANTS.items()}
            scores.append(
                pd.DataFrame({title: trial.score(points_and_quantiles(one)) for title, one in demands.items()})
            )
        means = pd.concat(scores).groupby(level=0, sort=False).mean().T
        print(f"\n{name}", (100 * (means / means.iloc[0] - 1))[1:].round(1).to_string(), sep="\n", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or list(REAL))
