"""Chooses the forecasting approach that the settings name."""

import pandas as pd

from aid_core.compute.executor import Executor
from aid_core.domain.panel import Panel
from aid_core.forecast.result import Features
from aid_core.identify.flags import Flags
from aid_core.settings import Settings


def build_features(
    panel: Panel, flags: Flags, classes: pd.DataFrame, settings: Settings, horizon: int, executor: Executor
) -> Features:
    """The features for forecasting `horizon` weeks. Of the settings, only `[forecast]` and `[calendar]` count."""
    # Each family is imported on use: one needs statsmodels and the other does not.
    if settings.forecast.approach == "rolling":
        from aid_core.forecast.rolling import rolling_features

        return rolling_features(panel, flags, settings, horizon, executor)
    from aid_core.forecast.paper import paper_features

    return paper_features(panel, flags, classes, settings, horizon, executor)
