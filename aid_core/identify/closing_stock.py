"""The stock at the end of each period: counted, or rebuilt between counts from sales and arrivals."""

import numpy as np

from aid_core.compute.kernels import inner, kernel, plain
from aid_core.domain.arrays import BoolArray, FloatArray
from aid_core.domain.panel import Panel

# Counts are kept as float32, so a balance is exact only to this share of the units that went through it.
ROUNDING = 1e-6
# Goods that keep for longer seldom end a day with nothing but expired units.
SHORT_LIVED_DAYS = 14


def closing_stock(panel: Panel) -> FloatArray:
    """Series x periods, float32: the counts and what follows from them, NaN elsewhere."""
    if panel.closing_stock is None:
        return np.full(panel.sales.shape, np.nan, np.float32)
    closing = np.array(panel.closing_stock, np.float32, order="C")
    received = np.zeros(closing.shape, np.float32) if panel.received is None else panel.received
    _rebuild(plain(panel.sales, np.float64), plain(received, np.float32), closing)
    return closing


def written_off(panel: Panel, closing: FloatArray) -> BoolArray:
    """The days whose count of zero is no sign of a sell-out: they began with more than they sold, or may well have."""
    sales, opening = panel.sales, np.pad(closing[:, :-1], ((0, 0), (1, 0)), constant_values=np.nan)
    had_more = opening > sales * (1 + ROUNDING)
    if panel.short_lived is not None:
        had_more |= panel.short_lived[:, None] & np.isnan(opening) & (sales > 0)
    return np.asarray((closing == 0) & had_more)


@kernel
def _rebuild(sales: FloatArray, received: FloatArray, closing: FloatArray) -> None:
    """Fill in the periods before each count.

    Between two counts the stock is known if the arrivals on record, or none at all, lead from the one to the other.
    Failing that, an empty shelf has been empty since its last sale.
    """
    nothing = np.zeros(sales.shape[1], np.float32)
    for row in range(len(sales)):
        sold, stock, last = sales[row], closing[row], -1
        for t in range(len(sold)):
            if np.isnan(stock[t]):
                continue
            if last >= 0 and t > last + 1:
                for arrivals in (received[row], nothing):
                    if _carry(sold, arrivals, stock, last, t):
                        break
            week = t
            while week > 0 and stock[week] == 0 and sold[week] == 0 and np.isnan(stock[week - 1]):
                week -= 1
                stock[week] = 0
            last = t


@inner
def _carry(sold: FloatArray, arrivals: FloatArray, stock: FloatArray, first: int, last: int) -> bool:
    """Carry the count at `first` forward, and keep the result only if it is never negative and meets that at `last`."""
    balance = moved = np.float64(stock[first])
    for t in range(first + 1, last + 1):
        balance, moved = balance + arrivals[t] - sold[t], moved + arrivals[t]
        slack = ROUNDING * moved
        if not balance >= -slack:
            break
        if t < last:
            stock[t] = balance if balance > slack else 0.0
        elif abs(balance - stock[t]) <= slack:
            return True
    for t in range(first + 1, last):
        stock[t] = np.nan
    return False
