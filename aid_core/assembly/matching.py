"""Finds the sales series that the rows of another kind of input speak of."""

import numpy as np
import pandas as pd

from aid_core.domain.arrays import IntArray
from aid_core.domain.kinds import Kind
from aid_core.domain.panel import KEY, Panel
from aid_core.domain.problems import Issue

EVERYWHERE = "all"
MAX_LISTED = 50
MOST_WARNED = 200


def match(keys: pd.DataFrame, rows: pd.DataFrame, kind: Kind) -> tuple[pd.DataFrame, list[Issue]]:
    """The rows that match a series, with its position as `row` and their own as `source`; issues for the others.

    Where sales have no locations, every location's rows match the item. A row without a location matches the item
    everywhere and comes first, so that a location's own row can take its place.
    """
    series = keys.assign(row=np.arange(len(keys)))
    given = rows.astype(dict.fromkeys(KEY, str)).assign(source=np.arange(len(rows)))
    places = keys["location"].unique()
    general = (given["location"] == EVERYWHERE) | (list(places) == [EVERYWHERE])
    if len(places) > 1 and EVERYWHERE in places and kind != "items":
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


def issues_for_each(keys: pd.DataFrame, check: str, message: str) -> list[Issue]:
    """The same warning for each of some series."""
    issues = [Issue("warning", check, message, *key) for key in keys[KEY].head(MOST_WARNED).itertuples(index=False)]
    if len(keys) > MOST_WARNED:
        issues.append(Issue("warning", check, f"Each of {len(keys):,} series, not all listed: {message}"))
    return issues


def sole_location(panel: Panel) -> str | None:
    """The name of the location, if all sales are at one that has a name."""
    places = panel.keys["location"].unique()
    return places[0] if len(places) == 1 and places[0] != EVERYWHERE else None


def panel_rows(keys: pd.DataFrame, others: pd.DataFrame) -> IntArray:
    """For each of `others`, the series whose stock or orders it speaks of, or -1."""
    if not len(others):
        return np.zeros(0, np.intp)
    places, item = keys["location"].unique(), others["item"].astype("str")
    if len(places) == 1:
        is_here = others["location"].isin([places[0], EVERYWHERE]).to_numpy() | (places[0] == EVERYWHERE)
        return np.where(is_here, pd.Index(keys["item"]).get_indexer(item), -1)
    return pd.MultiIndex.from_frame(keys[KEY]).get_indexer(
        pd.MultiIndex.from_arrays([others["location"].astype("str"), item])
    )


def at_only_location(rows: pd.DataFrame, location: str | None) -> pd.DataFrame:
    """Where all sales are at one location, rows without a location are that location's."""
    if location is None or not (general := rows["location"] == EVERYWHERE).any():
        return rows
    return rows.assign(location=rows["location"].astype(str).mask(general, location))
