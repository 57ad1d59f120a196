"""Tells the totals and notes of an undated list from its entries, where only one column names them."""

import numpy as np
import pandas as pd

from aid_core.domain.arrays import BoolArray, FloatArray
from aid_core.reading.table import Table, shown
from aid_core.reading.values.numbers import holds_numbers, loose_numbers

# Words for a total that are also the names of brands and firms.
_ALSO_A_NAME = "total|totale|sum|suma|soma|result"
_ROUNDING = 0.01


def true_totals(table: Table, key: int, labelled: BoolArray, columns: list[int]) -> BoolArray:
    """The rows labelled as totals, but for those whose `columns` have a text, or numbers that are no sums."""
    named = labelled & table.text(key).where(_ALSO_A_NAME)
    if not named.any():
        return labelled
    entry = np.zeros(len(table), bool)
    for at in columns:
        filled = table.text(at).where(r".*[\pL\d].*")
        entry |= filled & ~_is_sum(loose_numbers(table.column(at)), labelled) if holds_numbers(table, at) else filled
    for row in {0, len(table) - 1}.intersection(np.flatnonzero(named & entry)):
        cause = f"Row {table.row_number(row)} is named {shown(table.text(key).at(row))}"
        table.warn("total_kept", f"{cause}, but is not the sum of the others, so it is kept.")
    return labelled & ~(named & entry)


def set_apart(table: Table, valueless: BoolArray) -> BoolArray:
    """The rows without values that a blank row parts from the last with any."""
    if table.kept is None or valueless.all():
        return np.zeros(len(table), bool)
    foot = np.logical_and.accumulate(valueless[::-1])[::-1]
    return np.logical_or.accumulate(foot & (np.diff(table.kept, prepend=-1) > 1))


def _is_sum(numbers: FloatArray, labelled: BoolArray) -> BoolArray:
    """Whether each number is the sum of all unlabelled ones, or of its group's, where every group has a label."""
    parts = pd.Series(np.where(labelled, 0, np.nan_to_num(numbers)))
    sums = [np.full(len(parts), parts.sum())]
    sums += [parts.groupby(labelled[::-1].cumsum()[::-1]).transform("sum").to_numpy()] * bool(labelled[-1])
    sums += [parts.groupby(labelled.cumsum()).transform("sum").to_numpy()] * bool(labelled[0])
    return np.asarray(np.isclose(numbers, sums, rtol=_ROUNDING).any(axis=0))
