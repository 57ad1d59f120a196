"""Weeks that may have sold out with no count to show it.

Where one counted week in ten ended with an empty shelf, about as many of the other weeks did. Which of them is not
known, so none can be raised to its demand, and the forecast of sales is raised instead.
"""

import numpy as np

from aid_core.domain.arrays import FloatArray
from aid_core.domain.panel import Panel
from aid_core.identify.flags import Flags, ran_out

# The panel's counts stand beside this many imagined ones with stock left, and count as so many of a series' own.
IMAGINED_COUNTS, PANEL_COUNTS = 20, 12
# More empty shelves than this tell of a sudden shortage or of faulty books, rather than of the usual week.
LARGEST_SHARE = 0.3


def hidden_sell_outs(panel: Panel, flags: Flags) -> FloatArray:
    """For each series, the share of the last year's weeks with a sale that are thought to have sold out unseen."""
    if panel.closing_stock is None:
        return np.zeros(len(panel))
    year = np.s_[:, -panel.calendar.year :]
    selling, sold_out = panel.sales[year] > 0, ran_out(flags.source[year])
    counted = selling & ~np.isnan(panel.closing_stock[year])
    counts, empty = counted.sum(axis=1), (counted & sold_out).sum(axis=1)
    usual = empty.sum() / (counts.sum() + IMAGINED_COUNTS)
    rate = np.minimum((empty + PANEL_COUNTS * usual) / (counts + PANEL_COUNTS), LARGEST_SHARE)
    unseen = selling & ~counted & ~sold_out & np.isnan(panel.in_stock[year])
    return rate * unseen.sum(axis=1) / np.maximum(selling.sum(axis=1), 1)


def raise_for_sell_outs(estimates: FloatArray, share: FloatArray) -> None:
    """Raise the sizes in a stack of `model.predict`, in place: a sold-out week loses about one standard deviation.

    That is the mean excess of an exponential size over any shelf, and a little more than that of a bell-shaped one.
    """
    estimates[1] *= 1 + share[:, None] * np.minimum(estimates[2], 1)
