"""Orders that have several items in one row: in numbered columns, or in one cell."""

import re

import numpy as np

from aid_core.reading import limits
from aid_core.reading.detect.layout import Layout
from aid_core.reading.detect.vocabulary import meanings
from aid_core.reading.known import Fix
from aid_core.reading.table import Table, Text, shown
from aid_core.settings.columns import ColumnSettings

_NUMBERED = re.compile(r"(\D{1,40}?)[\s_.#(\[]*(\d{1,3})[)\]]?[\s_.:-]*(\D{0,40})")
_OF_A_LINE = {"item", "quantity", "money"}


def stack_lines(table: Table, settings: ColumnSettings) -> None:
    """Make a row of each of the lines that columns such as `Item 1, Qty 1, Item 2, Qty 2` hold."""
    slots = {} if settings.item or settings.quantity else _slots(table)
    if len(slots) < 2:
        return
    limits.within(limits.ROWS // 5, len(table) * len(slots), "cells", table.name)
    first = next(iter(slots.values()))
    shared = [name for name in first if all(name in slot for slot in slots.values())]
    if not {"item", "quantity"} <= {role for name in shared for role in meanings(name)}:
        return
    rows, slot = np.divmod(np.arange(len(table) * len(slots)), len(slots))
    stacked = {name: Text.interleaved([table.text(own[name]) for own in slots.values()]) for name in shared}
    used = (slot == 0) | ~np.logical_and.reduce([cells.where(r"|0(?:[.,]0*)?") for cells in stacked.values()])
    columns = [at for own in slots.values() for at in own.values()]
    table.decisions["lines"] = f"one for each of the numbered columns {table.named(columns)}"
    if used.all() and len(table):
        cause = f"The columns {table.named(columns)} are read as {len(slots)} lines in each row"
        one_line: Fix = {
            role: table.headers[first[name]]
            for name in shared
            for role in ("item", "quantity")
            if role in meanings(name)
        }
        table.warn("columns_across", f"{cause}.", one_line)
    table.select(rows[used])
    table.loaded |= {first[name]: cells[used] for name, cells in stacked.items()}
    headers = dict.fromkeys(columns, "") | {first[name]: name for name in shared}
    table.headers = [headers.get(at, header) for at, header in enumerate(table.headers)]


def refuse_lists(table: Table, layout: Layout) -> None:
    """Refuse cells that each list an order's items, as "2 x Cup, 1 x Jug" does."""
    for at in layout.item[:1]:
        cells = table.text(at)
        listing = cells.where(r"\d+ ?[x\xd7] \D.*[,;|] ?\d+ ?[x\xd7] \D.*")
        if meanings(table.headers[at]).get("item") == 0 and (several := cells.where(r"[^,]+(?:,[^,]+)+")).any():
            codes = set(cells.values.to_pylist())
            if codes.intersection(part.strip() for part in cells.at(int(several.argmax())).split(",")):
                listing |= several
        if listing.any():
            row = int(listing.argmax())
            cause = f"{shown(cells.at(row))} lists several items in one cell"
            raise table.refusal(f"{cause}. Export a row for each line of an order.", row, at, fix={})


def _slots(table: Table) -> dict[str, dict[str, int]]:
    """By number, the columns of each line that has an item and a quantity, under their headers without the number."""
    slots: dict[str, dict[str, int]] = {}
    for at, header in enumerate(table.headers):
        before, number, after = found.groups() if (found := _NUMBERED.fullmatch(header)) else (header, "", "")
        names = (f"{before} {after}".strip(), f"item {after}" if after else "")
        if name := next((name for name in names if _OF_A_LINE.intersection(meanings(name))), None):
            slots.setdefault(number, {}).setdefault(name, at)
    return {
        number: slot
        for number, slot in slots.items()
        if {"item", "quantity"} <= {role for name in slot for role in meanings(name)}
    }
