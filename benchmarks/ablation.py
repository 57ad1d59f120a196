"""What each of the paper's ideas adds to the default forecast: python -m benchmarks.ablation [PANEL]...

Each variant takes one part away, on every other origin. The figures are changes in per cent, so more is worse.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pandas as pd

from aid_core.compute import LocalExecutor
from aid_core.forecast.result import Forecast
from aid_core.forecast.rolling import model, rolling_features
from aid_core.forecast.rolling.boosters import Booster
from aid_core.forecast.rolling.fit import RollingFeatures
from aid_core.forecast.rolling.table import LOCAL, Table
from aid_core.identify import identify
from aid_core.settings import Settings, parse_settings
from benchmarks.forecast_trials import REAL, points_and_quantiles, trials

EXECUTOR = LocalExecutor()


def complete(features: RollingFeatures) -> Forecast:
    return features.forecast(EXECUTOR)


def without_masking(features: RollingFeatures) -> Forecast:
    """Availability is withheld and nothing is flagged, so every zero is demand."""
    panel = replace(features.panel, in_stock=np.full_like(features.panel.in_stock, np.nan))
    settings = parse_settings({"stockouts": {"method": "intervals", "level": 1}})
    return complete(rolling_features(panel, *identify(panel, settings, EXECUTOR), settings, 8, EXECUTOR))


def without_categories(features: RollingFeatures) -> Forecast:
    """No category as a feature, for the blend's weights or for calibration."""
    kept = np.array([name != "category so far" for name in features.names], np.float32)
    training, checking = (
        replace(rows, features=rows.features * kept) for rows in (features.training, features.checking)
    )
    return complete(replace(features, category=0 * features.category, training=training, checking=checking))


def without_mixture(features: RollingFeatures) -> Forecast:
    """No occurrence x size among the local forecasts, and no model of either: the local chance of demand stands."""

    def plain(rows: Table) -> Table:
        local = rows.local.copy()
        local[:, LOCAL.index("occurrence x size")] = local[:, LOCAL.index("slow")]
        return replace(rows, local=local)

    members, mixture = model.members, model.Mixture
    with (
        patch.object(model, "members", lambda rows, booster: members(plain(rows), booster)),
        patch.object(model, "Mixture", lambda *_: mixture(Booster(), Booster())),
    ):
        return complete(features)


def with_fewer_rows(features: RollingFeatures) -> Forecast:
    """A tenth of the rows, which is what the caps leave of a panel ten times their size."""
    training, checking = (
        rows.where((rows.series + rows.origin) % 10 == 0) for rows in (features.training, features.checking)
    )
    return complete(replace(features, training=training, checking=checking))


VARIANTS: dict[str, Callable[[RollingFeatures], Forecast]] = {
    "complete": complete,
    "without stockout masking": without_masking,
    "without categories": without_categories,
    "without the mixture": without_mixture,
    "with a tenth of the rows": with_fewer_rows,
}


def main(names: list[str]) -> None:
    for name in names:
        scores = []
        for trial in trials(name)[1::2]:
            found = identify(trial.history, Settings(), EXECUTOR)
            features = rolling_features(trial.history, *found, Settings(), 8, EXECUTOR)
            demands = {title: variant(features).demand for title, variant in VARIANTS.items()}
            scores.append(
                pd.DataFrame({title: trial.score(points_and_quantiles(one)) for title, one in demands.items()})
            )
        means = pd.concat(scores).groupby(level=0, sort=False).mean().T
        print(f"\n{name}", (100 * (means / means.iloc[0] - 1))[1:].round(1).to_string(), sep="\n", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or list(REAL))
