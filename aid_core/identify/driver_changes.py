"""Promotions and prices as regressors: how far each stands from what has been usual for the series until then."""

from collections.abc import Sequence

import numpy as np

from aid_core.compute.kernels import kernel
from aid_core.domain.arrays import FloatArray

USUAL_RATE = 0.08
# A change of this much in the logarithm of a price counts as one promotion.
PRICE_STEP = 0.3
# A flag that is given only when it is set looks like a price until this many periods have passed.
FEWEST_PRICES = 4
LARGEST_CHANGE = 3.0


def driver_changes(drivers: Sequence[FloatArray], shape: tuple[int, ...]) -> FloatArray:
    """Series x periods x drivers, float32, in units of about one promotion. A driver may end before the periods do."""
    changes = np.full((*shape, len(drivers)), np.nan, np.float32)
    for column, values in enumerate(drivers):
        changes[:, : values.shape[1], column] = values
    _from_usual(changes)
    return changes


@kernel
def _from_usual(values: FloatArray) -> None:
    """A driver that has mostly been given, and always positive, is a price. A gap in any other is a zero."""
    for row in range(len(values)):
        for column in range(values.shape[2]):
            usual = usual_price = largest = 0.0
            periods = prices = 0
            positive = True
            for t in range(values.shape[1]):
                given = np.isfinite(values[row, t, column])
                value = values[row, t, column] if given else 0.0
                periods += given or periods > 0
                positive &= value > 0 or not given
                largest = max(largest, abs(value))
                change = (value - usual) / largest if largest else 0.0
                usual += (value - usual) * USUAL_RATE
                price_change = 0.0
                if value > 0:
                    price_change = np.log(value) - usual_price if prices else 0.0
                    prices += 1
                    usual_price += (np.log(value) - usual_price) * max(1 / prices, USUAL_RATE)
                if positive and 2 * prices > periods > FEWEST_PRICES:
                    change = price_change / PRICE_STEP
                values[row, t, column] = min(max(change, -LARGEST_CHANGE), LARGEST_CHANGE)
