"""Expectations that a file does not hold its rows twice over."""

import numpy as np
import pandas as pd

from aid_core.domain.arrays import IntArray
from aid_core.quality.suite import Expectation
from aid_core.reading import Reading

# Tills do write equal lines. Rows count as copies when chance would repeat them all less often than this.
_CHANCE = 1e-6
# A whole file has no other rows to measure chance by; this many, all repeated equally often, are enough.
_MIN_ROWS = 4


def copy_expectations(reading: Reading) -> list[Expectation]:
    """An error if the file, one of its dates or one of its locations is repeated whole; a warning for single rows."""
    copies, rows = reading.copies, reading.rows
    if copies is None:
        return []
    whole = int(np.gcd.reduce(copies)) if len(copies) >= _MIN_ROWS else 1
    cases = pd.DataFrame({"value": [whole], "part": "of the file"})
    if whole == 1:
        parts = [_repeated_parts(rows[name], copies) for name in ("date", "location") if name in rows]
        cases = pd.concat([cases, *parts])
    doubled = Expectation(
        "doubled_export",
        "error",
        "Neither the file, nor a date or a location in it, is repeated row for row.",
        cases,
        "Every row {part} appears {value} times over, and rows add up. Export it again, with each row once.",
        at_most=1,
    )
    if reading.grain == "day" or cases["value"].max() > 1:
        return [doubled]
    first = rows.iloc[int(np.argmax(copies > 1))]
    single = Expectation(
        "repeated_rows",
        "warning",
        "No row equals another in every cell.",
        pd.DataFrame({"value": [(copies > 1).sum()], "item": first["item"], "location": first["location"]}),
        "{value:,} figures are sums of equal rows, such as one of {item!r} at {location!r}. Remove any copies.",
        at_most=0,
    )
    return [doubled, single]


def _repeated_parts(labels: pd.Series, copies: IntArray) -> pd.DataFrame:
    """The parts in which all rows are repeated equally often, beyond what chance explains."""
    part, names = pd.factorize(labels, sort=True)
    times = np.zeros(len(names), copies.dtype)
    np.gcd.at(times, part, copies)
    size, others = np.bincount(part), (times == 1)[part]
    chance = min(((copies[others] > 1).sum() + 1) / (others.sum() + 2), 0.5)
    repeated = (times > 1) & (size >= _MIN_ROWS) & (chance**size < _CHANCE)
    found = pd.DataFrame({"value": times[repeated], "week" if labels.name == "date" else "location": names[repeated]})
    wording = "dated {:%Y-%m-%d}" if labels.name == "date" else "of {!r}"
    return found.assign(part=[wording.format(name) for name in names[repeated]])
