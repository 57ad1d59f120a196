"""Numbers in any usual spelling, with one decimal mark for a whole file."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from aid_core.domain.arrays import FloatArray
from aid_core.reading import limits
from aid_core.reading.table import STORED, Column, Table, Text, matches, shown

Mark = Literal[".", ","]

MISSING = r"|na|n/a|n\.a\.|#n/a|#nv|nan|null|\(null\)|none|<na>|nat|\\N|\?|\.|k\.a\.|\((?:blank|leer)\)"
DASH = "[-\u2013\u2014]"
UNSTOCKED = r"not (?:stocked|tracked|managed)|untracked|unlimited|infinite|∞"
_CURRENCY = r"(?:R?\$|[€£¥]|eur|usd|gbp|chf)"
_GAP = "[ \xa0\u2009\u202f'\u2019]"
YES = "true|yes|y|t|x|ja|j|wahr|oui|vrai|s[ií]|sim|verdadero|verdadeiro|waar|in ?stock|available"
NO = "false|no|n|f|nein|falsch|non|faux|n[aã]o|falso|nee|onwaar|out of stock|oos|unavailable"


def _grammar(mark: Mark) -> str:
    point, group = (r"\.", ",") if mark == "." else (",", r"\.")
    whole = rf"\d+|[1-9]\d{{0,2}}(?:(?:{group}|{_GAP})\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    return rf"-?(?:(?:{whole})(?:{point}\d*)?|{point}\d+)(?:e[-+]?\d{{1,3}})?%?|{STORED}.*"


_GRAMMARS: dict[Mark, str] = {".": _grammar("."), ",": _grammar(",")}


def _bare(texts: pa.Array, money: bool) -> pa.Array:
    """Without units, and with any minus sign in front."""
    steps = [
        (r"^'|^=\"|^\"|\"$", ""),
        (r"(?i)(\d)\s*(?:pcs?|pieces|units?|ea|each|stk?|stück|uds?|un|stuks|kg)\.?$", r"\1"),
        *([(rf"(?i)[\s\xa0]*{_CURRENCY}[\s\xa0]*", "")] if money else []),
        ("[\u2212\u2013]", "-"),
        (r"^\(\s*(.*\S)\s*\)$|^(.*\d) ?-$", r"-\1\2"),
        (r"^- ?([\d.,])", r"-\1"),
        (r"^\+|[\s\xa0]+(%)$", r"\1"),
    ]
    texts = pc.utf8_normalize(texts, "NFKC") if matches(texts, r".*[\x{ff0b}-\x{ff19}].*").any() else texts
    for pattern, replacement in steps:
        texts = pc.replace_substring_regex(texts, pattern, replacement)
    return texts


def _spellings(table: Table, columns: Sequence[int]) -> pa.Array:
    """The distinct texts of the columns that were not stored as numbers."""
    parts = [cells.used.values for at in columns if isinstance(cells := table.column(at), Text)]
    return pa.chunked_array(parts, pa.large_string()).unique()


def _marks_shown(texts: pa.Array) -> dict[Mark, int]:
    """For each decimal mark, how many texts can be read with it alone."""
    point, comma = (matches(texts, grammar) for grammar in _GRAMMARS.values())
    return {".": int((point & ~comma).sum()), ",": int((comma & ~point).sum())}


def decimal_mark(table: Table, columns: Sequence[int], setting: Mark | None, order_fields: Sequence[int] = ()) -> Mark:
    """The decimal mark of some columns. `order_fields`, such as prices, are asked if those leave it open."""
    texts = _bare(_spellings(table, columns), money=True)
    votes = _marks_shown(texts)
    doubtful = texts.filter(matches(texts, r"-?[1-9]\d{0,2}[.,]\d{3}%?"))
    if any(votes.values()) and not (setting and votes[setting]):
        return max(votes, key=lambda mark: votes[mark])
    if setting or not len(doubtful):
        return setting or "."
    votes = _marks_shown(_bare(_spellings(table, order_fields), money=True))
    if sum(map(bool, votes.values())) == 1:
        return max(votes, key=lambda mark: votes[mark])
    if mark := _customary(texts, doubtful, table.separator):
        return mark
    pattern = r".*\d[.,]\d{3}.?"
    column = next(at for at in columns if table.text(at).where(pattern).any())
    row = int(table.text(column).where(pattern).argmax())
    cause = f"in {shown(table.text(column).at(row))} the mark could stand before decimals or between thousands"
    marks = ",." if table.separator == ";" else ".,"
    doubt = f"decimal is a guess: it reads 1{marks[0]}200 as 1.2, and the other mark reads it as 1200."
    raise table.refusal(f"{cause}.", row, column, [{"decimal": mark} for mark in marks], doubt)


def _customary(texts: pa.Array, doubtful: pa.Array, separator: str) -> Mark | None:
    """The decimal mark where every marked number is like 1,200."""
    points = matches(doubtful, r".*\..*")
    if points.any() != points.all():
        return None
    seen: Mark = "." if points.all() else ","
    other: Mark = "," if points.all() else "."
    if matches(texts, r"-?\d{4,}").any():
        return seen
    # A writer that puts 3 for a whole number would put 1,2 for a fraction, not 1,200.
    if matches(texts, r"-?[1-9]\d*").any() and matches(doubtful, ".*0").any():
        return None if (seen, separator) == (".", ",") else other
    return "." if separator == "," and not matches(doubtful, ".*,000").all() else None


def _parse(texts: pa.Array, mark: Mark, money: bool, flags: bool) -> tuple[FloatArray, np.ndarray]:
    """Each text's number, NaN for none, and whether it could be read."""
    if matches(texts, r"-?\d{1,15}(?:\.\d+)?" if mark == "." else r"-?\d{1,15}").all():
        return texts.cast(pa.float64()).to_numpy(), np.ones(len(texts), bool)
    bare = _bare(texts, money)
    readable, stored = matches(bare, _GRAMMARS[mark]), matches(bare, f"{STORED}.*")
    readable &= ~stored | matches(bare, rf"{STORED}-?\d+\.?\d*(?:e[-+]?\d+)?")
    digits = pc.replace_substring_regex(bare, f"{_GAP}|%|{',' if mark == '.' else '[.]'}", "")
    digits = pc.if_else(stored, pc.utf8_ltrim(bare, STORED), pc.replace_substring(digits, ",", "."))
    numbers = np.full(len(texts), np.nan)
    numbers[readable] = digits.filter(readable).cast(pa.float64()).to_numpy()
    percent = matches(bare, ".*%")
    numbers[percent] /= 100
    readable &= money | ~percent
    for pattern, value in ((YES, 1), (NO, 0)) if flags else ():
        numbers[matches(texts, pattern)] = value
        readable |= matches(texts, pattern)
    return numbers, readable | matches(bare, f"{MISSING}|{DASH}")


def numeric_share(table: Table, column: int, flags: bool = False) -> float:
    """The share of a column's filled cells that are numbers with either decimal mark; 0 for an empty column."""
    cells = table.column(column)
    if not isinstance(cells, Text):
        return float(not np.isnan(cells).all())
    filled = ~cells.where(f"{MISSING}|{DASH}")
    readable = _parse(cells.values, ".", True, flags)[1] | _parse(cells.values, ",", True, flags)[1]
    return float(readable[cells.codes[filled]].mean()) if filled.any() else 0.0


def loose_numbers(cells: Column) -> FloatArray:
    """Cells as numbers by the decimal mark that reads the most, NaN for others. They are evidence, never results."""
    if not isinstance(cells, Text):
        return cells.astype(float)
    cells = cells.used
    readings = [_parse(cells.values, mark, True, False)[0] for mark in _GRAMMARS]
    return min(readings, key=lambda numbers: np.isnan(numbers).sum())[cells.codes]


def holds_numbers(table: Table, column: int) -> bool:
    """Whether most of a column's filled cells are numbers, to judge by a sample."""
    cells = table.sample(column)
    filled = ~cells.where(f"{MISSING}|{DASH}|{UNSTOCKED}") if isinstance(cells, Text) else ~np.isnan(cells)
    return 2 * np.isfinite(loose_numbers(cells)).sum() > filled.sum()


def read_numbers(
    table: Table, column: int, mark: Mark, *, money: bool = False, flags: bool = False, dash: float = np.nan
) -> FloatArray:
    """A column's numbers, NaN for an empty cell.

    `money` allows currencies and percentages, `flags` allows yes and no, and `dash` is what a lone dash stands for.
    """
    cells = table.column(column)
    if isinstance(cells, Text):
        cells = cells.used
        numbers, readable = _parse(cells.values, mark, money, flags)
        if not readable.all():
            row = cells.first(~readable)
            raise table.refusal(_fault(cells.at(row), mark, flags), row, column)
        numbers = np.where(matches(cells.values, DASH), dash, numbers)[cells.codes]
    else:
        # Single precision turns 0.1 into 0.10000000149.
        numbers = cells.astype(np.float64).round(6) if cells.dtype == np.float32 else cells.astype(float, copy=False)
    huge = (numbers > limits.QUANTITY) | (numbers < -limits.QUANTITY)
    if huge.any():
        row = int(huge.argmax())
        raise table.refusal(f"{numbers[row]:g} is too large to be meant; it may be a barcode. Correct it.", row, column)
    return numbers


def has_zero(table: Table, columns: Sequence[int]) -> bool:
    """Whether any cell of text spells out zero."""
    return bool(matches(_spellings(table, columns), r"0+(?:[.,]0*)?").any())


def _fault(text: str, mark: Mark, flags: bool) -> str:
    one = pa.array([text], pa.large_string())
    if _parse(one, "," if mark == "." else ".", False, False)[1][0]:
        return f"{shown(text)} does not use the decimal mark {mark!r} as other cells do. Write all numbers alike."
    if matches(one, f".*{_CURRENCY}.*")[0] and _parse(one, mark, True, False)[1][0]:
        return f"{shown(text)} is money, not units. Export units."
    return f"{shown(text)} is not a number{', yes or no' if flags else ''}. Correct it, or leave it empty if unknown."
