"""The paper's inventory simulation: each week's shelf is filled to its level, and what is left expires."""

import numpy as np

from aid_core.domain.arrays import FloatArray
from aid_core.evaluate.metrics import ratio, row_means


def sales_deviation(history: FloatArray) -> FloatArray:
    """Each series' standard deviation since its first sale; NaN where it has never varied."""
    sales = np.where(np.logical_or.accumulate(history > 0, axis=1), history, np.nan)
    count = (~np.isnan(sales)).sum(axis=1)
    variance = ratio(np.nansum((sales - row_means(sales)[:, None]) ** 2, axis=1), count - 1)
    return np.where(np.fmax.reduce(sales, axis=1) > np.fmin.reduce(sales, axis=1), np.sqrt(variance), np.nan)


def simulate_shelf(demand: FloatArray, level: FloatArray, deviation: FloatArray) -> dict[str, float]:
    """The share of weeks without a shortage, and the mean lost sales and stock left, in standard deviations.

    The arrays have one shape. A week whose demand or deviation is NaN is left out.
    """
    surplus = ((level - demand) / deviation).ravel()
    outcomes = {
        "service_level": np.heaviside(surplus, 1),
        "lost_sales": np.maximum(-surplus, 0),
        "stock": np.maximum(surplus, 0),
    }
    return {name: float(row_means(values)) for name, values in outcomes.items()}
