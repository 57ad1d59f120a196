"""Counts rows that equal others in every cell, which is how an export that was saved twice over shows."""

import numpy as np
import pandas as pd

from aid_core.domain.arrays import IntArray
from aid_core.reading.detect.layout import Layout
from aid_core.reading.table import Table, Text


def count_copies(table: Table, layout: Layout, groups: IntArray) -> IntArray:
    """For each group of rows, numbered from 0, the largest number of equal parts that it divides into."""
    fingerprint = groups.astype(np.uint64)
    for at in layout.date + layout.values + layout.rest:
        column = table.column(at)
        codes = column.codes if isinstance(column, Text) else column
        fingerprint = pd.util.hash_array(fingerprint) + pd.util.hash_array(codes) * np.uint64(3)
    lines, distinct = pd.factorize(fingerprint)
    group_of_line = np.zeros(len(distinct), groups.dtype)
    group_of_line[lines] = groups
    copies = np.zeros(int(groups.max(initial=-1)) + 1, np.int32)
    np.gcd.at(copies, group_of_line, np.bincount(lines).astype(np.int32))
    return copies
