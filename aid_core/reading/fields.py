"""Fields that a source names, or that stand once above the table."""

from itertools import pairwise

from aid_core.reading.table import Table, Text, shown
from aid_core.reading.vocabulary import meanings, plain
from aid_core.settings.columns import ColumnSettings

_LETTERHEAD = ("location", "due", "purchase_order", "supplier")


def name_fields(table: Table, settings: ColumnSettings) -> None:
    """Give each column that a source names the header of its field, which is what the readers look for."""
    headers = list(table.headers)
    for name, header in settings.fields.items():
        found = [at for at, own in enumerate(table.headers) if plain(own) == plain(header)]
        if len(found) != 1:
            raise table.refusal(f"{name} names {shown(header)}, but {len(found) or 'no'} columns have that header.")
        headers = [f"other {own}" if plain(own) == plain(name) else own for own in headers]
        headers[found[0]] = name
    table.headers = headers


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
        table.add(role, everywhere)
