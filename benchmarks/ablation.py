"""What each of the paper's ideas adds to the default forecast: python -m benchmarks.ablation [PANEL]...

Each variant takes one part away, on every other origin. The figures are changes in per cent, so more is worse.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import cast
from unittest.mock import patch

import numpy as np
import pandas as pd

from aid_core.domain.panel import Panel
from aid_core.forecast.result import Forecast
from aid_core.forecast.rolling import model
from aid_core.forecast.rolling.boosters import Booster
from aid_core.forecast.rolling.feature_table import LOCAL, FeatureTable
from aid_core.forecast.rolling.fit import RollingFeatures
from aid_core.planning.stages import forecast as stage
from aid_core.settings import parse_settings
from benchmarks.forecast_trials import REAL, planner_of, points_and_quantiles, trials


def complete(history: Panel) -> Forecast:
    return planner_of(history)["forecast"]


def with_features(change: Callable[[RollingFeatures], RollingFeatures], history: Panel) -> Forecast:
    """The forecast from what `change` leaves of the features."""
    build = stage.build_features
    with patch.object(stage, "build_features", lambda *given: change(cast(RollingFeatures, build(*given)))):
        return complete(history)


def without_masking(history: Panel) -> Forecast:
    """Availability is withheld and nothing is flagged, so every zero is demand."""
    panel = replace(history, in_stock=np.full_like(history.in_stock, np.nan))
    return planner_of(panel, parse_settings({"stockouts": {"method": "intervals", "level": 1}}))["forecast"]


def without_categories(features: RollingFeatures) -> RollingFeatures:
    """No category as a feature, for the blend's weights or for calibration."""
    kept = np.array([name != "category so far" for name in features.names], np.float32)
    training, checking = (
        replace(rows, features=rows.features * kept) for rows in (features.training, features.checking)
    )
    return replace(features, category=0 * features.category, training=training, checking=checking)


def without_mixture(history: Panel) -> Forecast:
    """No occurrence x size among the local forecasts, and no model of either: the local chance of demand stands."""

    def plain(rows: FeatureTable) -> FeatureTable:
        local = rows.local.copy()
        local[:, LOCAL.index("occurrence x size")] = local[:, LOCAL.index("slow")]
        return replace(rows, local=local)

    members, mixture = model.members, model.Mixture
    with (
        patch.object(model, "members", lambda rows, booster: members(plain(rows), booster)),
        patch.object(model, "Mixture", lambda *_: mixture(Booster(), Booster())),
    ):
        return complete(history)


def with_fewer_rows(features: RollingFeatures) -> RollingFeatures:
    """A tenth of the rows, which is what the caps leave of a panel ten times their size."""
    training, checking = (
        rows.where((rows.series + rows.origin) % 10 == 0) for rows in (features.training, features.checking)
    )
    return replace(features, training=training, checking=checking)


VARIANTS: dict[str, Callable[[Panel], Forecast]] = {
    "complete": complete,
    "without stockout masking": without_masking,
    "without categories": partial(with_features, without_categories),
    "without the mixture": without_mixture,
    "with a tenth of the rows": partial(with_features, with_fewer_rows),
}


def main(names: list[str]) -> None:
    for name in names:
        scores = []
        for trial in trials(name)[1::2]:
            demands = {title: variant(trial.history).demand for title, variant in VARIANTS.items()}
            scores.append(
                pd.DataFrame({title: trial.score(points_and_quantiles(one)) for title, one in demands.items()})
            )
        means = pd.concat(scores).groupby(level=0, sort=False).mean().T
        print(f"\n{name}", (100 * (means / means.iloc[0] - 1))[1:].round(1).to_string(), sep="\n", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or list(REAL))
