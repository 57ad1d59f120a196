"""Expectations that sales are not delivered as two sources, which would add up."""

from collections.abc import Mapping

import pandas as pd

from aid_core.domain.panel import KEY
from aid_core.quality.suite import Expectation

_MIN_ROWS = 8
_NEARLY_ALL = 0.9
_LATEST_DATES = 7


def overlap_expectations(rows: pd.DataFrame, others: Mapping[str, pd.DataFrame]) -> list[Expectation]:
    """`others` are the rows of other sources' files for some of the same dates, by what to call each."""
    if not others:
        return []
    cases = pd.DataFrame({"other": list(others), "value": [_share_equal(rows, theirs) for theirs in others.values()]})
    message = (
        "{value:.0%} of its figures equal those of {other} for the same dates, and sources add up. If they are the "
        "same sales, deliver the file as that source's, or withdraw the other."
    )
    return [
        Expectation("two_sources", "error", "No other source has the same sales.", cases, message, at_most=_NEARLY_ALL)
    ]


def _share_equal(rows: pd.DataFrame, theirs: pd.DataFrame) -> float:
    dates = pd.Index(rows["date"].unique()).intersection(theirs["date"].unique()).sort_values()[-_LATEST_DATES:]
    own, other = (
        part[part["date"].isin(dates) & (part["quantity"] > 0)].astype(
            dict.fromkeys(KEY, str) | {"date": "datetime64[s]"}
        )
        for part in (rows, theirs)
    )
    own = own[own["location"].isin(other["location"])]
    # Where nearly every sale is of one unit, equal figures say nothing.
    return len(own.merge(other)) / len(own) if (own["quantity"] > 1).sum() >= _MIN_ROWS else float("nan")
