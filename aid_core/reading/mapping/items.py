"""The list of items: checked `[policy]` terms, how each item is bought, and attributes to learn from."""

import re

import numpy as np
import pandas as pd

from aid_core.domain.arrays import FloatArray
from aid_core.domain.catalogue import catalogue_of, field_of, headers_of, status_of
from aid_core.domain.fields import CATALOGUE
from aid_core.domain.panel import KEY
from aid_core.domain.problems import counted
from aid_core.reading.detect.layout import Layout
from aid_core.reading.detect.vocabulary import meanings, plain
from aid_core.reading.mapping.lists import keys_of
from aid_core.reading.mapping.terms import currencies_shown, read_money, read_names, read_terms, term_of, with_lead_days
from aid_core.reading.table import Table, shown
from aid_core.reading.values.identifiers import EVERYWHERE, texts_of
from aid_core.reading.values.numbers import decimal_mark, numeric_share, read_numbers
from aid_core.settings import Settings

_MEASURE = re.compile("weight|size|volume|length|width|height|gewicht|poids|peso")
_TYPES = {field.name: field.type for field in CATALOGUE}
_BUYING = ("supplier", "unit_cost", "price", "lead_time_days", "status", "replaced_by", "currency", "supplier_item")


def read_items(table: Table, layout: Layout, settings: Settings) -> pd.DataFrame:
    """One row for each item, or each item at a location. Columns other than settings keep their headers."""
    terms = {at: name for at in layout.rest if (name := term_of(table, at))}
    rows = keys_of(table, layout).join(read_terms(table, terms, settings))
    clash = rows.duplicated(KEY) & ~rows.duplicated()
    if clash.any():
        row = int(clash.argmax())
        raise table.refusal(f"{shown(rows['item'][row])} is listed again with other terms. Keep one row.", row)
    columns = {}
    for at in layout.rest:
        name = table.headers[at]
        if at in terms or name in KEY:
            continue
        if name in rows:
            raise table.refusal("another column means the same. Rename or remove one.", column=at)
        if not table.empty(at).all():
            rows[name], columns[name] = _column(table, at, settings), at
    for header in headers_of("lead_time_days", columns)[:1]:
        rows = with_lead_days(table, columns[header], rows, settings)
    for header in headers_of("unit_cost", columns)[:1]:
        if not headers_of("currency", columns) and (shown_in := currencies_shown(table, columns[header])).notna().any():
            rows["currency"] = shown_in
    _check_buying(table, rows, columns)
    if (again := rows.duplicated(KEY) & ~rows.duplicated()).any():
        row = table.row_number(int(again.argmax()))
        table.warn(
            "repeated_series", f"Some items are listed again with other attributes, as in row {row}. The first stands."
        )
    return rows.drop_duplicates(KEY, ignore_index=True)


def _column(table: Table, column: int, settings: Settings) -> pd.Series | FloatArray:
    field, _ = field_of(table.headers[column]) or ("", 0)
    if _TYPES.get(field) == "code":
        return read_names(table, column)
    if _TYPES.get(field) == "money":
        if numeric_share(table, column) >= 0.5:
            return read_money(table, column, field, settings)
        cause = f"The column {shown(table.headers[column])} holds mostly words, and those give no {field}"
        table.warn("unknown_setting", f"{cause}. If it is meant to, give numbers.")
    return _attribute(table, column, settings)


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


def _check_buying(table: Table, rows: pd.DataFrame, columns: dict[str, int]) -> None:
    """Say which columns were taken for what, and name the rows that cannot be meant."""
    found = {field: columns[header] for field in _BUYING for header in headers_of(field, columns)[:1]}
    table.decisions |= {field: table.named([at]) for field, at in found.items()}
    if "status" in found:
        words = rows[table.headers[found["status"]]]
        if (unknown := words.notna() & status_of(words).isna()).any():
            listed = ", ".join(shown(str(word)) for word in words[unknown].unique()[:5])
            cause = f"The status {listed}, as in row {table.row_number(int(unknown.argmax()))}, has no meaning here"
            table.warn("unknown_status", f"{cause}, so it is ignored. Write active, discontinued or non-stock.")
    if {"unit_cost", "price"} <= found.keys():
        money = catalogue_of(rows)
        if (dear := (money["unit_cost"] > money["price"]) & ("currency" not in found)).any():
            cause = f"The unit_cost is above the price in {counted(dear.sum(), 'row')}"
            first = f"first in row {table.row_number(int(dear.argmax()))}"
            table.warn(
                "cost_above_price", f"{cause}, {first}. If it is the cost of a whole pack, give that of one unit."
            )
    if "replaced_by" in found:
        _refuse_loops(table, rows[KEY].astype(str), catalogue_of(rows)["replaced_by"], found["replaced_by"])


def _refuse_loops(table: Table, keys: pd.DataFrame, replaced_by: pd.Series, column: int) -> None:
    """A location's own row takes the place of the one for everywhere."""
    first = np.flatnonzero(~keys.duplicated())
    row_of = dict(zip(keys.iloc[first].itertuples(index=False, name=None), first.tolist(), strict=True))
    heirs, items = replaced_by.dropna().to_dict(), keys["item"].tolist()
    for start in heirs:
        location, chain = keys["location"].iloc[start], [start]
        while chain[-1] in heirs:
            heir = heirs[chain[-1]]
            row = row_of.get((location, heir), row_of.get((EVERYWHERE, heir), -1))
            if row in chain:
                loop = " is replaced by ".join(shown(items[at]) for at in [*chain[chain.index(row) :], row][:6])
                fix = "Leave replaced_by empty for the code that is still bought"
                raise table.refusal(f"the replacements form a loop: {loop}. {fix}.", row, column)
            chain.append(row)
