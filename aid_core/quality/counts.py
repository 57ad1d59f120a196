"""Expectations on a count of stock, given what the series sell."""

import numpy as np
import pandas as pd

from aid_core.domain.panel import KEY, Panel
from aid_core.quality.suite import Expectation

_MIN_SERIES = 10
_RECENT_WEEKS = 8


def inventory_expectations(rows: pd.DataFrame, history: Panel) -> list[Expectation]:
    """Stock is counted in the units that are sold, and shelves of steady sellers are not all empty."""
    if "date" in rows and rows["date"].nunique() > 1:
        rows = rows.sort_values("date", kind="stable").drop_duplicates(KEY, keep="last")
    positions = pd.MultiIndex.from_frame(history.keys).get_indexer(pd.MultiIndex.from_frame(rows[KEY].astype(str)))
    counted = (positions >= 0) & rows["on_hand"].notna().to_numpy()
    on_hand, recent = rows["on_hand"].to_numpy()[counted], history.sales[positions[counted], -_RECENT_WEEKS:]
    selling = (recent > 0).mean(axis=1) >= 0.5
    whole = selling & ~(recent % 1 > 0).any(axis=1) & (on_hand > 0)
    # Among goods sold by weight, a few have been whole by chance.
    whole &= whole.sum() >= 0.25 * (selling & (on_hand > 0)).sum()
    return [
        Expectation(
            "money_not_units",
            "error",
            "Items that sell in whole units are stocked in whole units.",
            _share(on_hand[whole] % 1 > 0),
            "{value:.0%} of the items that sell in whole units have a fraction on hand, as the stock's value would. "
            "Export units.",
            at_most=0.8,
        ),
        Expectation(
            "empty_shelves",
            "warning",
            "Most items that sell steadily are in stock.",
            _share(on_hand[selling] <= 0),
            "{value:.0%} of the items that sell steadily have nothing on hand, and will be ordered in full. Check that "
            "the count is complete.",
            at_most=0.8,
        ),
    ]


def _share(marks: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame({"value": [marks.mean() if len(marks) >= _MIN_SERIES else np.nan]})
