"""The list of items: checked `[policy]` terms, and attributes to learn from."""

import difflib
import re

import numpy as np
import pandas as pd
from pydantic import TypeAdapter, ValidationError

from aid_core.domain.arrays import FloatArray
from aid_core.domain.panel import KEY
from aid_core.reading.identifiers import texts_of
from aid_core.reading.layout import Layout
from aid_core.reading.lists import keys_of
from aid_core.reading.numbers import decimal_mark, numeric_share, read_numbers
from aid_core.reading.table import Table, shown
from aid_core.reading.vocabulary import meanings, plain
from aid_core.settings import Settings
from aid_core.settings.policy import PolicySettings

_TERMS = {plain(name): name for name in PolicySettings.model_fields} | {
    "moq": "min_order",
    "minimumorder": "min_order",
    "minorderqty": "min_order",
    "minimumorderquantity": "min_order",
    "casepack": "pack_size",
    "casesize": "pack_size",
}
_MEASURE = re.compile("weight|size|volume|length|width|height|gewicht|poids|peso")


def read_items(table: Table, layout: Layout, settings: Settings) -> pd.DataFrame:
    """One row for each item, or each item at a location."""
    terms = {at: name for at in layout.rest if (name := _term(table, at))}
    mark = decimal_mark(table, list(terms), settings.columns.decimal)
    rows = keys_of(table, layout)
    for at in layout.rest:
        name = terms.get(at, table.headers[at])
        if name in rows and (at in terms or name not in KEY):
            raise table.refusal("another column means the same. Rename or remove one.", column=at)
        if at in terms:
            rows[name] = _checked(table, at, name, read_numbers(table, at, mark, money=True))
        elif name not in KEY and not table.empty(at).all():
            rows[name] = _attribute(table, at, settings)
    _check_costs(table, rows, settings.policy)
    clash = rows.duplicated(KEY) & ~rows.duplicated([*KEY, *terms.values()])
    if clash.any():
        row = int(clash.argmax())
        raise table.refusal(f"{shown(rows['item'][row])} is listed again with other terms. Keep one row.", row)
    if (again := rows.duplicated(KEY) & ~rows.duplicated()).any():
        row = table.row_number(int(again.argmax()))
        table.warn(
            "repeated_series", f"Some items are listed again with other attributes, as in row {row}. The first stands."
        )
    return rows.drop_duplicates(KEY, ignore_index=True)


def _term(table: Table, column: int) -> str | None:
    """The setting that a column gives. One that nearly names a setting is reported, lest it be ignored unseen."""
    word = re.sub("(?:in)?(?:weeks|wks|units)$", "", plain(table.headers[column]))
    if word in _TERMS:
        return _TERMS[word]
    if close := difflib.get_close_matches(word, _TERMS, n=1, cutoff=0.78):
        cause = f"The column {shown(table.headers[column])} is used as an attribute, not as a setting"
        table.warn("unknown_setting", f"{cause}. To set {_TERMS[close[0]]}, give it that header; times are in weeks.")
    return None


def _checked(table: Table, column: int, name: str, values: FloatArray) -> FloatArray:
    field = PolicySettings.model_fields[name]
    rule: TypeAdapter[float] = TypeAdapter(field.rebuild_annotation())
    for value in np.unique(values[~np.isnan(values)]):
        try:
            rule.validate_python(float(value))
        except ValidationError as error:
            cause = error.errors()[0]["msg"].replace("Input should", "it should")
            fix = "Write a share as 0.95 or 95%" if name in ("service_level", "fill_rate") else "Correct it"
            message = f"{name} = {value:g} is refused: {cause}. {fix}, or leave it empty for the default."
            raise table.refusal(message, int((values == value).argmax()), column) from None
    return values


def _check_costs(table: Table, rows: pd.DataFrame, policy: PolicySettings) -> None:
    costs = rows.reindex(columns=["holding_cost", "shortage_cost"]).notna().to_numpy()
    if policy.holding_cost is None and (alone := costs[:, 0] != costs[:, 1]).any():
        cause = "one of holding_cost and shortage_cost means nothing without the other"
        raise table.refusal(f"{cause}. Give both, here or under [policy].", int(alone.argmax()))


def _attribute(table: Table, column: int, settings: Settings) -> pd.Series | FloatArray:
    """Numbers for prices, sizes and fractions. Other whole numbers are codes, such as a department's, and stay text."""
    header, cells = table.headers[column], table.text(column)
    measured = "money" in meanings(header) or _MEASURE.search(plain(header)) or cells.where(r".*\d[.,]\d*[1-9].*").any()
    if measured and numeric_share(table, column) == 1:
        try:
            return read_numbers(table, column, decimal_mark(table, [column], settings.columns.decimal), money=True)
        except ValueError:
            pass
    return texts_of(table, column).str.replace(r"^(\d+)\.0$", r"\1", regex=True)
