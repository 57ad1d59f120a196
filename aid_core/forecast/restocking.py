"""The demand to order for, where the shelf seems to be empty."""

from dataclasses import replace

import numpy as np

from aid_core.domain.panel import Panel
from aid_core.forecast.result import Forecast
from aid_core.identify.flags import Flags, Status
from aid_core.settings.method import ForecastSettings

# The median of this many weeks keeps one promoted or festive week from setting the rate.
RATE_WEEKS = 7


def once_restocked(forecast: Forecast, panel: Panel, flags: Flags, settings: ForecastSettings) -> Forecast:
    """Raise the forecast of series in a suspected stockout to what they would sell with stock on the shelf.

    Their own forecast allows for the shelf staying empty, and ordering for that would keep it so. The chance that
    the item is no longer sold still counts. The paper's approaches stay as published.
    """
    suspected = (flags.status[:, -1] == Status.STOCKOUT) & ~flags.sold_out[:, -1] & np.isnan(panel.in_stock[:, -1])
    if settings.approach != "rolling" or not suspected.any():
        return forecast
    on_sale = np.where(suspected, flags.alive * np.median(flags.expected[:, -RATE_WEEKS:], axis=1), 0)
    return replace(forecast, demand=forecast.demand.with_mean(np.maximum(forecast.demand.mean, on_sale[:, None])))
