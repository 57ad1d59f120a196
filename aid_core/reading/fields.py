"""Fields that a source names, or that stand once above the table."""

from aid_core.reading.table import Table, Text, shown
from aid_core.reading.vocabulary import meanings, plain
from aid_core.settings.columns import ColumnSettings

_LETTERHEAD = ("location", "due", "purchase_order")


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
    """Add a column for each of a purchase order's fields that stands above its lines, beside its label."""
    for row in table.above:
        cells = [cell for cell in row if cell]
        for label, value in zip(cells[::2], cells[1::2], strict=False):
            roles = {"location": 0} if plain(label) in ("deliverto", "shipto") else meanings(label)
            for role in _LETTERHEAD:
                if role in roles and not any(role in meanings(header) for header in table.headers):
                    table.add(role, Text.constant(value, len(table)))
