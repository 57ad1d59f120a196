"""Names for the arrays that the numerical code passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]
DateArray = NDArray[np.datetime64]
RowIndex = slice | IntArray

# Long tables are summed so many rows at a time, so that the index arrays stay small beside the result.
BATCH = 4_000_000
