"""The most that one file may hold. Each is checked before the memory for it is taken."""

from aid_core.domain.problems import InputError

FILE_BYTES = 8 * 2**30
WORKBOOK_BYTES = 2**30
WORKBOOK_CELLS = 30_000_000
ROWS = 250_000_000
COLUMNS = 10_000
CELLS = 1_000_000_000
CELL_LENGTH = 32_767
LINE_LENGTH = 2**20
# Rows of text with fewer or more cells than the others are read one by one.
UNEVEN_CELLS = 10_000_000
SPAN_YEARS = 50
SERIES_WEEKS = 250_000_000
QUANTITY = 1e12


def within(limit: int, found: int, what: str, place: str, fix: str = "Split it into several files.") -> None:
    """Refuse a count above its limit."""
    if found > limit:
        raise InputError(f"{place}: {found:,} {what} are more than the limit of {limit:,}. {fix}")
