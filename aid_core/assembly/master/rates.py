"""The doubt about a cost whose currency has no rate."""

import numpy as np
import pandas as pd

from aid_core.domain.problems import some_of
from aid_core.domain.questions import Doubt, Question


def rate_doubts(catalogue: pd.DataFrame, keys: pd.DataFrame) -> list[Doubt]:
    """One for each currency that is some series' `missing_rate`."""
    doubts = []
    for currency, rows in catalogue.reindex(columns=["missing_rate"]).groupby("missing_rate").indices.items():
        text = (
            f"There are costs in {currency}, for {some_of(keys['item'].iloc[rows].unique())}, but no rate for it. "
            "So they cannot be compared, added up or kept to a budget. Under [purchasing] in aid.toml, give your own "
            f"currency, and what one {currency} is worth in it: exchange_rates = {{ {currency} = ... }}."
        )
        doubts.append(Doubt.of(Question("missing_rate", str(currency), text, "without"), rows, np.zeros(len(rows))))
    return doubts
