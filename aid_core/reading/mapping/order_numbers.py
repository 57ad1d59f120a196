"""The purchase order that a line belongs to, and its supplier."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from aid_core.domain.fields import FROM_LOCATION, ORDER_DOCUMENT, ORDER_SUPPLIER, FieldSpec
from aid_core.reading.detect.layout import Layout
from aid_core.reading.detect.vocabulary import TOTAL, meanings, plain
from aid_core.reading.mapping.fields import columns_of
from aid_core.reading.mapping.terms import read_names
from aid_core.reading.table import Table, Text, escaped
from aid_core.reading.values.identifiers import ROUNDED
from aid_core.reading.values.spellings import looks_dated
from aid_core.settings.columns import ColumnSettings

# As in "Supplier: Acme" and "Purchase order #4500001".
_LABELLED = (re.compile(r"([^:]{2,30}):\s*(.+)"), re.compile(r"(\D{2,30}?)[\s#]+([^\s#]*\d\S*)"))
# What a report's title block says of a filter that picks more than one order or supplier.
_SEVERAL = re.compile(
    r"(?i)\W*(?:(?:all|any|alle|tous|todos|multiple)(?: (?:suppliers|vendors|orders|items))?\W*)?"
    r"|.*\d\s*(?:\.\.| to | - ).*"
)
# A number in a cell that is formatted as an amount. With one point, as in 25.001, it may be a year and a serial.
_IN_THOUSANDS = r"[1-9]\d{0,2}(?:(?:[,' ]\d{3})+|(?:\.\d{3}){2,})"


def find_order_fields(
    table: Table, layout: Layout, settings: ColumnSettings, number: FieldSpec = ORDER_DOCUMENT
) -> dict[str, list[int]]:
    """The columns of the order's number and supplier. One that stands in the title block is added as a column."""
    found = {}
    for field in (number, ORDER_SUPPLIER):
        columns = columns_of(table, layout.rest, field, settings)
        if field is number and settings.order and field.name not in settings.fields:
            columns = layout.order
        filled = [at for at in columns if not table.empty(at).all()]
        if not filled and (stated := _stated(table, field)):
            filled = [table.add(field.name, Text.constant(stated, len(table)))]
            table.decisions[field.name] = "from the title block"
        elif filled:
            table.decisions[field.name] = table.named(filled[:1])
        found[field.name] = (filled or columns)[:1]
    return found


def fill_order_fields(table: Table, layout: Layout) -> None:
    """Give every line the number and supplier of its order, where they are written on its first line only."""
    if not (numbers := layout.fields.get("purchase_order")) or not len(table):
        return
    number, suppliers = numbers[0], layout.fields["supplier"]
    clutter = table.text(number).where(rf"\W*(?:{TOTAL})\b.*|{escaped(table.headers[number])}")
    numbered = ~table.empty(number) & ~clutter
    first = np.maximum.accumulate(np.where(numbered, np.arange(len(table)), 0))
    later = table.empty(number) & numbered[first]
    if later.any():
        later &= ~np.logical_and.reduce([table.empty(at) for at in range(len(table.headers) - table.added)])
    of_orders = suppliers + layout.fields.get("ordered", [])
    for at in of_orders:
        later &= table.empty(at) | (table.text(at).codes == table.text(at).codes[first])
    # Where a number is written on several lines, a line without one has none.
    if later.any() and pd.Index(table.text(number).codes[numbered]).is_unique:
        for at in numbers + of_orders + layout.fields.get("received", []) + layout.location:
            # A column that some later line fills is about lines, and its blanks are meant.
            if table.empty(at)[later].all():
                table.loaded[at] = table.text(at).otherwise(table.text(at)[first], later)
        table.decisions.setdefault("orders", "a line without a number belongs to the order above it")
    for at in suppliers:
        rows = pd.Series(np.arange(len(table)))
        named = rows.where(~table.empty(at) & ~table.empty(number)).groupby(table.text(number).codes).transform("first")
        table.loaded[at] = table.text(at).otherwise(table.text(at)[named.fillna(rows).to_numpy(np.int64)])


def read_order_fields(table: Table, columns: dict[str, list[int]]) -> dict[str, pd.Series]:
    """Each row's `purchase_order` and `supplier`, spelt alike in every kind of input. Null where there is none."""
    numbers = _codes(table, columns.get("purchase_order", []))
    numbers = numbers.mask(numbers.str.fullmatch(_IN_THOUSANDS), numbers.str.replace(r"\D", "", regex=True))
    return {"purchase_order": numbers, "supplier": _codes(table, columns.get("supplier", []))}


def read_origins(table: Table, layout: Layout, settings: ColumnSettings) -> dict[str, pd.Series]:
    """Each row's `from_location`, if the file has that column."""
    if not (columns := columns_of(table, layout.rest, FROM_LOCATION, settings)[:1]):
        return {}
    table.decisions[FROM_LOCATION.name] = table.named(columns)
    return {FROM_LOCATION.name: _codes(table, columns)}


def _codes(table: Table, columns: list[int]) -> pd.Series:
    for at in columns:
        if (rounded := table.text(at).where(ROUNDED)).any():
            cause = f"A spreadsheet has rounded codes in {table.named([at])}, so they are not used"
            table.warn("rounded_codes", f"{cause}. Format the column as text, and export it again.")
            table.loaded[at] = table.text(at).otherwise(Text.constant("", len(table)), rounded)
    return read_names(table, next(iter(columns), None))


def _stated(table: Table, field: FieldSpec) -> str | None:
    """The one value that the rows above the header give for a field."""
    values = {
        value
        for label, value in _labelled(table)
        if any(re.fullmatch(pattern, plain(label)) for pattern in field.headers)
        and not (_SEVERAL.fullmatch(value) or value.endswith(":") or meanings(value))
        and not (looks_dated(value) and re.search(r"\d\D+\d+\D+\d", value))
    }
    return values.pop() if len(values) == 1 else None


def _labelled(table: Table) -> Iterator[tuple[str, str]]:
    """Each text above the header that may be a label, with the text that follows it."""
    for row in table.above:
        cells = list(filter(None, row))
        yield from pairwise(cells)
        for cell in cells:
            if found := _LABELLED[0].fullmatch(cell) or _LABELLED[1].fullmatch(cell):
                yield found[1], found[2]
