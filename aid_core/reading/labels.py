"""Columns that say what a row of sales is: units or money, a sale or a return."""

import re

import numpy as np

from aid_core.domain.arrays import FloatArray
from aid_core.reading.layout import Layout
from aid_core.reading.table import Table, shown
from aid_core.reading.vocabulary import meanings, plain

_LABEL = re.compile(
    ".*(?:type|typ|tipo|soort|belegart|bewegungsart).*|kind|transaction|movement"
    "|measures?(?:names?)?|metrics?|keyfigures?|kennzahl|values|data|variable|indicator|mesure|medida"
)
_RETURN = (
    "(?:sales |customer )?(?:return(?:s|ed)?|refund(?:s|ed)?)|credit(?: note| memo)?|retouren?|retours?|r[uü]ckgabe"
    "|gutschrift|avoir|devoluci[oó]n|devolu[cç][aã]o"
)
_MAX_LABELS = 50


def keep_units(table: Table, layout: Layout) -> None:
    """Where each series has a row for each of several measures, leave only those of the units."""
    for at in _label_columns(table, layout):
        cells = table.text(at)
        names = cells.values.to_pylist()
        ranks = np.array([meanings(name).get("quantity", np.inf) for name in names])
        others = [name for name, rank in zip(names, ranks, strict=True) if rank > ranks.min()]
        if any({"quantity", "money", "on_hand", "forecast"} & set(meanings(name)) for name in others):
            units = (ranks == ranks.min())[cells.codes] | cells.where(_RETURN)
            table.leave_out(~units, f"a measure other than {shown(names[int(ranks.argmin())])}", warn=True)


def signed(table: Table, layout: Layout, amounts: FloatArray) -> FloatArray:
    """The amounts with returns negative, where only a label tells them from sales."""
    for at in _label_columns(table, layout):
        returns = table.text(at).where(_RETURN)
        if (amounts[returns] > 0).any() and not (amounts[returns] < 0).any():
            cause = f"{returns.sum():,} rows are marked as returns in {shown(table.headers[at])}"
            table.warn("unsigned_returns", f"{cause} but have no minus sign. They are subtracted.")
            return (amounts.T * np.where(returns, -1, 1)).T
    return amounts


def _label_columns(table: Table, layout: Layout) -> list[int]:
    named = [at for at in layout.rest if _LABEL.fullmatch(plain(table.headers[at]))]
    return [at for at in named if 1 < len(table.text(at).values) <= _MAX_LABELS]
