"""Expectations that a series keeps its name, since a renamed one loses its history and is ordered twice or never."""

import pandas as pd

from aid_core.domain.kinds import KINDS
from aid_core.domain.panel import KEY, Panel
from aid_core.quality.suite import Expectation
from aid_core.reading import Reading
from aid_core.reading.values.identifiers import EVERYWHERE, likeness

# One lookalike may be a new item; this many that replace their twins are a change of spelling.
_MIN_RENAMED = 3


def name_expectations(reading: Reading, history: Panel | None, all_sources: Panel | None) -> list[Expectation]:
    """Compare the file's identifiers with those of its own source's sales so far, and with those of all sources."""
    given = {name: pd.Index(reading.rows[name].unique().astype(str)) for name in KEY}
    panels = [panel for panel in (history, all_sources) if panel is not None]
    if not panels:
        return []
    cases = pd.DataFrame(
        [_renamed(name, given[name], pd.Index(panel.keys[name].unique())) for panel in panels for name in KEY]
    )
    renamed = cases.loc[cases.groupby("name", sort=False)["value"].idxmax()]
    # Only sales make series. Other kinds' strays match nothing, and are reported as such.
    severe = (renamed["value"] >= _MIN_RENAMED) & KINDS[reading.kind].primary
    message = (
        "{value:,.0f} {name}s are spelt almost like earlier ones, such as {new!r} for {old!r}, and count as different. "
        "Export identifiers as text, and spell them as before."
    )
    found = [
        Expectation("renamed_series", "error", "Identifiers are spelt as before.", renamed[severe], message, at_most=0),
        Expectation("renamed_series", "warning", "No new name is a lookalike.", renamed[~severe], message, at_most=0),
    ]
    if KINDS[reading.kind].primary and history is not None:
        known = {name: pd.Index(history.keys[name].unique()) for name in KEY}
        unplaced = [list(names["location"]) == [EVERYWHERE] for names in (given, known)]
        clash = unplaced[0] != unplaced[1] and given["location"].intersection(known["location"]).empty
        cause = "no locations, but earlier sales do" if unplaced[0] else "locations, but earlier sales do not"
        found.append(
            Expectation(
                "location_column",
                "error",
                "The file names locations if earlier sales did.",
                pd.DataFrame({"value": [clash and given["item"].isin(known["item"]).any()]}),
                f"It names {cause}, so its items would count twice. Export the same columns as before.",
                at_most=0,
            )
        )
    return found


def _renamed(name: str, given: pd.Index, known: pd.Index) -> dict[str, object]:
    """How many new identifiers look like a known one that the file lacks, with an example."""
    new, old = given.difference(known), known.difference(given)
    twins = pd.DataFrame({"new": new, "like": likeness(new)}).merge(pd.DataFrame({"old": old, "like": likeness(old)}))
    example = twins.iloc[0].to_dict() if len(twins) else {}
    return {"name": name, "value": twins["new"].nunique(), **example}
