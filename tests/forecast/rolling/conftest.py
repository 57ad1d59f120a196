from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from aid_core.compute.executor import LocalExecutor
from aid_core.domain.panel import Panel
from aid_core.forecast.rolling import rolling_features
from aid_core.identify.stockouts import find_stockouts
from aid_core.settings import Settings


@pytest.fixture(scope="session")
def forecast():
    """Identify and forecast a panel, or an array of sales."""

    def run(panel, horizon=8, threads=1, settings=None):
        panel = panel if isinstance(panel, Panel) else Panel.of(np.array(panel, float))
        settings, executor = settings or Settings(), LocalExecutor(threads)
        flags = find_stockouts(panel, settings.stockouts, executor)
        return rolling_features(panel, flags, settings, horizon, executor).forecast(executor)

    return run


@pytest.fixture(scope="session")
def shop():
    """A panel of overdispersed counts at four locations, with drifting levels and a peak each year; never out."""

    def make(series=120, weeks=125, seed=0):
        random = np.random.default_rng(seed)
        level = random.lognormal(1, 1.2, (series, 1)) * np.exp(random.normal(0, 0.05, (series, weeks)).cumsum(axis=1))
        season = np.where(np.isin(np.arange(weeks) % 52, (10, 11)), 2.5, 1)
        sales = random.poisson(level * season * random.gamma(6, 1 / 6, (series, weeks)))
        rows = np.arange(series)
        keys = pd.DataFrame({"location": (rows * 4 // series).astype(str), "item": (rows % (series // 4)).astype(str)})
        return replace(Panel.of(sales, keys), in_stock=np.ones(sales.shape, np.float32))

    return make
