"""What the inputs settle about each period, before any detection."""

from enum import IntEnum

import numpy as np

from aid_core.compute.kernels import kernel, plain
from aid_core.domain.arrays import BoolArray, FloatArray, IntArray

# A period counts as a stockout when it had stock for this share of the time or less.
MOSTLY_OUT = 0.5


class Seen(IntEnum):
    """A period as the inputs show it. The first three tell of demand, unless a `ZERO` turns out to be a stockout."""

    SALE = 0
    ZERO = 1
    STOCKED_ZERO = 2
    EMPTY = 3
    SALE_THEN_EMPTY = 4
    RETURNS = 5
    UNKNOWN = 6
    BEFORE_LAUNCH = 7
    CLOSED = 8
    OFF_SEASON = 9


def observe(sales: FloatArray, in_stock: FloatArray, net_returns: BoolArray) -> IntArray:
    """Series x periods of `Seen`, as int8."""
    seen = np.empty(sales.shape, np.int8)
    _observe(
        plain(sales, np.float64),
        plain(in_stock, np.float32),
        plain(net_returns, bool),
        seen,
    )
    return seen


@kernel
def _observe(sales: FloatArray, in_stock: FloatArray, net_returns: BoolArray, seen: IntArray) -> None:
    for row in range(len(sales)):
        launched = False
        for t in range(sales.shape[1]):
            empty = in_stock[row, t] <= MOSTLY_OUT
            if sales[row, t] > 0:
                launched = True
                seen[row, t] = Seen.SALE_THEN_EMPTY if empty else Seen.SALE
            elif np.isnan(sales[row, t]):
                seen[row, t] = Seen.UNKNOWN
            elif not launched:
                seen[row, t] = Seen.BEFORE_LAUNCH
            elif empty:
                seen[row, t] = Seen.EMPTY
            elif net_returns[row, t]:
                seen[row, t] = Seen.RETURNS
            else:
                seen[row, t] = Seen.ZERO if np.isnan(in_stock[row, t]) else Seen.STOCKED_ZERO


@kernel
def settle_by_counts(seen: IntArray, closing: FloatArray) -> None:
    """An open zero had an empty shelf if it ended without stock, and had stock if it began and ended with some.

    Stock that was not there at the start may have come on the last day, so that zero stays open.
    """
    for row in range(len(seen)):
        for t in range(1, seen.shape[1]):
            if seen[row, t] == Seen.ZERO and closing[row, t] <= 0:
                seen[row, t] = Seen.EMPTY
            elif seen[row, t] == Seen.ZERO and closing[row, t] > 0 and closing[row, t - 1] > 0:
                seen[row, t] = Seen.STOCKED_ZERO
