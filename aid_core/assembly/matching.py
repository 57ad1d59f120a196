"""Finds the sales series that the rows of another kind of input speak of."""

import numpy as np
import pandas as pd

from aid_core.domain.arrays import IntArray
from aid_core.domain.kinds import Kind
from aid_core.domain.panel import KEY
from aid_core.domain.problems import Issue

EVERYWHERE = "all"
MAX_LISTED = 50


def match(keys: pd.DataFrame, rows: pd.DataFrame, kind: Kind) -> tuple[pd.DataFrame, list[Issue]]:
    """The rows that match a series, with its position as `row` and their own as `source`; issues for the others.

    Where sales have no locations, every location's rows match the item. A row without a location matches the item
    everywhere and comes first, so that a location's own row can take its place; but one count of stock cannot
    stand for several locations.
    """
    series = keys.assign(row=np.arange(len(keys)))
    given = rows.astype(dict.fromkeys(KEY, str)).assign(source=np.arange(len(rows)))
    places = keys["location"].unique()
    general = (given["location"] == EVERYWHERE) | (list(places) == [EVERYWHERE])
    if len(places) > 1 and ((EVERYWHERE in places and kind != "items") or kind in ("inventory", "open-orders")):
        general[:] = False
    matched = pd.concat(
        [given[general].drop(columns="location").merge(series, on="item"), given[~general].merge(series, on=KEY)],
        ignore_index=True,
    )
    strays = given.loc[~given["source"].isin(matched["source"]), KEY].drop_duplicates()
    return matched, unmatched_issues(strays, kind, "so it is not used")


def unmatched_issues(strays: pd.DataFrame, kind: Kind, consequence: str) -> list[Issue]:
    """Warnings for keys that no sales series has."""
    check, message = (
        "unmatched_identifier",
        f"In {kind}, this matches no sales series, {consequence}. Check its spelling.",
    )
    issues = [Issue("warning", check, message, *key) for key in strays[KEY].head(MAX_LISTED).itertuples(index=False)]
    if len(strays) > MAX_LISTED:
        issues.append(Issue("warning", check, f"In {kind}, {len(strays):,} identifiers in all match no sales series."))
    return issues


def panel_rows(keys: pd.DataFrame, others: pd.DataFrame, kind: Kind) -> IntArray:
    """For each of `others`, the series whose stock or orders it speaks of, or -1."""
    matched, rows = match(keys, others[KEY], kind)[0], np.full(len(others), -1)
    rows[matched["source"]] = matched["row"]
    return rows


def at_only_location(rows: pd.DataFrame, location: str | None) -> pd.DataFrame:
    """Where all sales are at one location, rows without a location are that location's."""
    if location is None or not (general := rows["location"] == EVERYWHERE).any():
        return rows
    return rows.assign(location=rows["location"].astype(str).mask(general, location))
