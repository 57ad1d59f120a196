"""The periods in which the shelf is known to have run out."""

import numpy as np

from aid_core.compute.kernels import plain
from aid_core.domain.arrays import FloatArray, IntArray
from aid_core.identify.ceilings import find_ceilings
from aid_core.identify.flags import Source
from aid_core.identify.known import Seen


def find_sold_out(
    sales: FloatArray, in_stock: FloatArray, closing: FloatArray, seen: IntArray, ceilings: bool
) -> IntArray:
    """Series x periods of `Source`. Availability beats a count, and either beats a ceiling in the sales."""
    given, selling = ~np.isnan(in_stock), sales > 0
    # Stock that is below zero already and goes on selling is a fault in the books or a back order, and no limit.
    overdrawn = closing < 0
    overdrawn[:, 1:] &= closing[:, :-1] < 0
    overdrawn[:, :1] = False
    ran_out = selling & np.where(given, in_stock < 1, (closing <= 0) & ~overdrawn)
    source = np.zeros(sales.shape, np.int8)
    source[ran_out] = Source.SOLD_OUT
    empty = seen == Seen.EMPTY.value
    source[empty] = Source.COUNT
    source[given & (empty | (seen == Seen.SALE_THEN_EMPTY.value))] = Source.AVAILABILITY
    if ceilings:
        lasted = (given | ~np.isnan(closing)) & ~ran_out
        source[find_ceilings(sales, plain(ran_out, bool), plain(lasted, bool))] = Source.CEILING
    return source
