"""Ledgers of moves from one place to another, in which customers are a place."""

import re

import numpy as np

from aid_core.domain.arrays import BoolArray
from aid_core.reading.detect.layout import Layout
from aid_core.reading.detect.vocabulary import plain
from aid_core.reading.table import Table, shown
from aid_core.settings.columns import ColumnSettings

_ENDS = ("from(?:location)?|source(?:location)?|von|quellort", "to(?:location)?|destination(?:location)?|nach|zielort")
_CUSTOMERS = "(?:.*/)?(?:customers?|kunden|clients|clientes|klanten)"
_SUPPLIERS = "(?:.*/)?(?:vendors|suppliers|lieferanten|fournisseurs|proveedores|fornecedores|leveranciers)"


def leave_other_moves(table: Table, layout: Layout, settings: ColumnSettings) -> None:
    """Leave only the moves to and from customers. The location of each is its other end."""
    if not (ends := _ends(table)):
        return
    back, out = (table.text(at).where(_CUSTOMERS) for at in ends)
    table.leave_out(back == out, f"no sale, as it is not to or from customers in {table.named(ends)}")
    own = table.text(ends[0]).otherwise(table.text(ends[1]), back[back != out]).used
    layout.rest = [at for at in layout.rest if at not in ends]
    if layout.location[:1] in (ends[:1], ends[1:]):
        layout.location = [table.add("location", own)]
    elif not layout.location and settings.location is None:
        sites = {place.partition("/")[0] for place in own.values.to_pylist()}
        if len(sites) > 1:
            cause = f"Moves from {', '.join(map(shown, sorted(sites)[:6]))} are combined into one series"
            table.warn("no_location", f"{cause}.", {"location": table.headers[ends[0]]}, {"location": []})


def moved_back(table: Table) -> BoolArray:
    """The moves that come from customers."""
    return table.text(ends[0]).where(_CUSTOMERS) if (ends := _ends(table)) else np.zeros(len(table), bool)


def _ends(table: Table) -> list[int]:
    """The columns of where each move starts and ends, if either names customers or suppliers."""
    headers = [plain(header) for header in table.headers]
    ends = [next((at for at, header in enumerate(headers) if re.fullmatch(end, header)), -1) for end in _ENDS]
    named = min(ends) >= 0 and any(table.text(at).where(f"{_CUSTOMERS}|{_SUPPLIERS}").any() for at in ends)
    return ends if named else []
