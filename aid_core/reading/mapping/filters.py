"""`keep`, `drop` and the other settings that pick rows or columns by their text, in which * is any text."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from aid_core.domain.arrays import BoolArray
from aid_core.domain.kinds import Kind
from aid_core.reading.detect.topics import about
from aid_core.reading.detect.words import ENTRY, Labels
from aid_core.reading.mapping.fields import locate
from aid_core.reading.table import STORED, Table, escaped, matches, shown
from aid_core.settings.columns import ColumnSettings, Filter


def picked(table: Table, column: int, texts: list[str]) -> BoolArray:
    """The rows that hold one of some texts, in any case. A * alone picks those that are not empty."""
    cells = table.text(column)
    values = pc.utf8_lower(pc.utf8_ltrim(cells.values, STORED))
    wanted = pc.utf8_lower(pa.array([text.strip() for text in texts], values.type))
    # A spreadsheet writes the code 601 as 601.0.
    whole = pc.replace_substring_regex(values, r"^(\d+)[.,]0+$", r"\1")
    found = pc.or_(pc.is_in(values, wanted), pc.is_in(whole, wanted)).to_numpy(zero_copy_only=False)
    for text in texts:
        if "*" in text:
            found |= matches(values, "(?s:.+)" if text == "*" else "(?s:.*)".join(map(escaped, text.split("*"))))
    return found[cells.codes]


def picked_by(table: Table, setting: str, wanted: Filter | None) -> BoolArray:
    """The rows that any column of a filter picks."""
    rows = np.zeros(len(table), bool)
    for header, texts in (wanted or {}).items():
        rows |= picked(table, locate(table, setting, header), texts)
    return rows


def apply_filters(table: Table, kind: Kind, settings: ColumnSettings) -> set[int]:
    """Leave out what `drop` and `keep` say, and give the columns on which `keep` has had the last word."""
    for header, texts in (settings.drop or {}).items():
        at = locate(table, "drop", header)
        leave_labelled(table, at, picked(table, at, texts), "dropped")
    settled = set()
    for header, texts in (settings.keep or {}).items():
        at = locate(table, "keep", header)
        others = ~picked(table, at, texts)
        # Headers like a system's may stand over other words than its own. The general rules judge those.
        if "keep" in table.presumed and others.all():
            continue
        # The system's declaration may not know a kind of entry that this business has added.
        presumed = "keep" in table.presumed and about(table, [at], "entry", "vague_entry", "status")
        strange = presumed and (others & Labels.of(table, at, ENTRY).rows("unknown")).any()
        if presumed and kind == "sales" and (refunds := others & Labels.of(table, at, ENTRY).rows("return")).any():
            cause = f"This export gives no units for its refunds ({table.extent(refunds)})"
            table.warn("partly_refunded", f"{cause}, so they are not taken off the sales.")
        leave_labelled(table, at, others, "not kept", warn=bool(strange))
        settled.add(at)
    return settled


def leave_labelled(table: Table, column: int, rows: BoolArray, reason: str, warn: bool = False) -> None:
    """Leave out some rows, and record the labels that they had."""
    if rows.any():
        if about(table, [column], "status", "vague_status", "void", "refunded"):
            table.cancelled.append(table.part(rows))
        texts = table.text(column)[rows].used.values
        listed = ", ".join(shown(text) if text else "empty" for text in texts[:6].to_pylist())
        more = ", ..." if len(texts) > 6 else ""
        fixes = [table.keeping(column, kept) for kept in (~rows, np.ones(len(table), bool))] if warn else []
        table.leave_out(rows, f"{reason}, as {shown(table.headers[column])} is {listed}{more}", warn, fixes)


def starred(pattern: str) -> str:
    """A regular expression whose group is the text at a pattern's first *."""
    first, *rest = map(escaped, pattern.split("*"))
    return f"(?is)^{first}(.+?){'.*'.join(rest)}$"


def headers_like(table: Table, patterns: list[str]) -> dict[int, str]:
    """The columns whose header fits a pattern, each with the text at its *, or else the whole header."""
    literal = {pattern.strip().casefold() for pattern in patterns if "*" not in pattern}
    found = {at: header for at, header in enumerate(table.headers) if header.casefold() in literal}
    for pattern in (starred(pattern) for pattern in patterns if "*" in pattern):
        found |= {at: fit[1] for at, header in enumerate(table.headers) if (fit := re.match(pattern, header[:200]))}
    return dict(sorted(found.items()))
