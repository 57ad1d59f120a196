"""Fields that a source names, or that stand once above the table."""

import difflib
import re
from itertools import pairwise

from aid_core.domain.fields import FieldSpec
from aid_core.reading.detect.vocabulary import meanings, plain
from aid_core.reading.table import Table, Text, shown
from aid_core.settings.columns import ColumnSettings

# The fields that the layout finds a column for.
PLACED = ("on_hand", "due", "event")
_LETTERHEAD = ("location", "due", "purchase_order", "supplier", "counted")


def header_of(table: Table, column: int) -> str:
    """How a setting names a column. One without a header goes by its place, as in "column 1"."""
    return table.renamed.get(column, table.headers[column]) or f"column {column + 1}"


def headed(table: Table, header: str) -> list[int]:
    """The columns that have a header in the file, or else one that differs from it only in case and marks."""
    own = [header_of(table, at) for at in range(len(table.headers))]
    same = [at for at, name in enumerate(own) if name == header.strip() != ""]
    return same or [at for at, name in enumerate(own) if plain(name) == plain(header) != ""]


def locate(table: Table, setting: str, header: str) -> int:
    """The one column that a setting names."""
    if len(found := headed(table, header)) == 1:
        return found[0]
    close = [] if found else difflib.get_close_matches(header, table.headers, n=1)
    advice = f"Did you mean {shown(close[0])}?" if close else "Correct the setting or the header."
    cause = f"[columns] {setting} names {shown(header)}, but {len(found) or 'no'} columns have that header"
    single = close and setting not in ("keep", "drop", "returns", "subtract", "item_name", "once_per")
    raise table.refusal(f"{cause}. {advice}", fix={setting: close[0]} if single else {})


def name_fields(table: Table, settings: ColumnSettings) -> None:
    """Give each column that a source names the header of its field, which is what the readers look for."""
    named = {locate(table, name, header): name for name, header in settings.fields.items() if name not in PLACED}
    taken = set(map(plain, named.values()))
    rivals = {at: f"other {header}" for at, header in enumerate(table.headers) if plain(header) in taken}
    table.renamed = {at: table.headers[at] for at in rivals | named}
    table.headers = [(rivals | named).get(at, header) for at, header in enumerate(table.headers)]


def columns_of(table: Table, among: list[int], field: FieldSpec, settings: ColumnSettings) -> list[int]:
    """The column that a source names for a field, or else those that have one of its headers, the surest first."""
    if field.name in settings.fields:
        return [locate(table, field.name, settings.fields[field.name])]
    own = [at for pattern in field.headers for at in among if re.fullmatch(pattern, plain(table.headers[at]))]
    by_role = [at for at in among if set(field.roles) & set(meanings(table.headers[at]))]
    return list(dict.fromkeys(own + by_role))


def add_letterhead(table: Table) -> None:
    """Give a purchase order's lines each field that stands above them beside its label, unless they have their own."""
    for row in table.above:
        for label, value in pairwise(row):
            roles = {"location": 0} if plain(label) in ("deliverto", "shipto") else meanings(label.rstrip(":"))
            for role in _LETTERHEAD:
                if role in roles and value:
                    _fill(table, role, value)


def _fill(table: Table, role: str, value: str) -> None:
    everywhere = Text.constant(value, len(table))
    if own := [at for at, header in enumerate(table.headers) if role in meanings(header)]:
        table.loaded[own[0]] = table.text(own[0]).otherwise(everywhere)
    else:
        table.add("as_of" if role == "counted" else role, everywhere)
