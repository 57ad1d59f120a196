"""The ways in which series belong together: by location, by item and by attribute."""

import numpy as np
import pandas as pd

from aid_core.domain.arrays import FloatArray, IntArray
from aid_core.domain.panel import Panel

MOST_ATTRIBUTES = 8
NUMERIC_BANDS = 8


def groupings(panel: Panel) -> dict[str, IntArray]:
    """Each series' group in every distinct grouping, from the coarsest to the finest; -1 where it has none."""
    columns = {"location": panel.keys["location"], "item": panel.keys["item"]}
    columns |= {f"attribute {name}": _banded(values) for name, values in panel.attributes.items()}
    found: dict[str, IntArray] = {}
    for name, values in columns.items():
        group = pd.factorize(values)[0]
        shares = (group >= 0).sum() > group.max() + 1 and group.min() < group.max()
        if shares and len(found) < MOST_ATTRIBUTES + 2 and not any(np.array_equal(group, g) for g in found.values()):
            found[name] = group
    return dict(sorted(found.items(), key=lambda pair: pair[1].max()))


def numeric_attributes(panel: Panel) -> dict[str, FloatArray]:
    """The ranks of the attributes that are numbers."""
    numbers = panel.attributes.select_dtypes("number").iloc[:, :MOST_ATTRIBUTES]
    return {
        f"rank of {name}": values.rank(pct=True).to_numpy(np.float32, na_value=np.nan)
        for name, values in numbers.items()
    }


def is_measure(values: pd.Series) -> bool:
    """Whether an attribute is a measure such as a weight. Whole numbers that repeat are taken for codes."""
    if not pd.api.types.is_numeric_dtype(values) or values.nunique() <= NUMERIC_BANDS:
        return False
    return not ((values.dropna() % 1 == 0).all() and 2 * values.nunique() <= values.count())


def _banded(values: pd.Series) -> pd.Series:
    return np.ceil(values.rank(pct=True) * NUMERIC_BANDS) if is_measure(values) else values


def members_of(group: IntArray) -> tuple[IntArray, IntArray]:
    """The series in order of their group, and where each group starts among them."""
    order = np.argsort(group, kind="stable")
    return order, np.searchsorted(group[order], np.arange(group.max() + 2))
