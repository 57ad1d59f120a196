"""What a column's values say about it, whatever its header does."""

from itertools import permutations

import numpy as np
import pandas as pd

from aid_core.domain.arrays import FloatArray, IntArray
from aid_core.reading.detect.topics import about
from aid_core.reading.detect.vocabulary import meanings, plain
from aid_core.reading.table import SAMPLE, Table, Text
from aid_core.reading.values.identifiers import spelled
from aid_core.reading.values.numbers import holds_numbers, loose_numbers

# Arithmetic is looked for among this many columns.
_MAX_COLUMNS = 40
# A rule must hold in this share of rows, since some have been rounded, discounted or corrected by hand.
MOSTLY = 0.8
# So many values, none of which comes again on another date, are not items or shops that happen to sell once.
MIN_ORDERS = 10
_COMPARED_ROWS = 100_000
# As in "[K-10] Cup".
BRACKETED = r"\[[^\[\]]+\] (?s:.+)"


def sampled(table: Table, column: int) -> FloatArray:
    """The sizes of a column's numbers in a sample of rows."""
    return np.abs(loose_numbers(table.sample(column)))


def is_whole(numbers: FloatArray) -> bool:
    """Whether there are numbers, and none is a fraction."""
    known = numbers[np.isfinite(numbers)]
    return bool(len(known) and (known % 1 == 0).all())


def holds_times(table: Table, column: int) -> bool:
    """Whether a column holds times of day, and no dates."""
    cells = table.sample(column)
    return isinstance(cells, Text) and bool(cells.used.where(r"\d\d?:\d\d[:.\d]* ?(?:[ap]m)?").mean() > MOSTLY)


def looks_like_money(table: Table, column: int) -> bool:
    """Whether amounts have a currency, or are written to the cent."""
    cells, numbers = table.sample(column), sampled(table, column)
    if isinstance(cells, Text) and cells.where(r".*[$€£¥].*").any():
        return True
    cents = numbers[np.isfinite(numbers)] * 100
    to_the_cent = isinstance(cells, Text) and cells.where(r".*\d[.,]\d\d\)?").mean() > MOSTLY
    exact = np.allclose(cents, cents.round(), rtol=0, atol=1e-4)
    return bool(exact and not is_whole(numbers) and (to_the_cent or (cents.round() % 10).any()))


def factors_of(table: Table, column: int, others: list[int], loosely: bool) -> tuple[int, int] | None:
    """The quantity and the price whose product a column is. `loosely` allows for discounts and tax."""
    others = [
        at for at in others[:_MAX_COLUMNS] if not {"date", "year", "month", "week"} & set(meanings(table.headers[at]))
    ]
    prices = about(table, others, "price")
    if not prices and not loosely:
        return None
    numbers = {at: sampled(table, at) for at in others if holds_numbers(table, at)}
    product, found = sampled(table, column), []
    for units, price in permutations(numbers, 2):
        named = price in prices
        if "money" in meanings(table.headers[units]) or units in prices or about(table, [units], "takings"):
            continue
        if np.nanmax(numbers[units]) <= 1 and "quantity" not in meanings(table.headers[units]):
            continue
        if not named and not (loosely and is_whole(numbers[units]) and not is_whole(numbers[price])):
            continue
        rows = (product > 0) & (numbers[units] > 0) & (numbers[price] > 0)
        if rows.sum() < max((product > 0).sum() / 2, 1) or (numbers[price][rows] == 1).mean() > 0.5:
            continue
        ratios = product[rows] / (numbers[units][rows] * numbers[price][rows])
        counts = "quantity" in meanings(table.headers[units])
        if (np.abs(ratios - 1) < 0.005).mean() >= MOSTLY and (counts or loosely or rows.sum() > 2):
            found.append((0, not counts, units, price))
        elif loosely and named and counts and ((ratios > 0.45) & (ratios < 1.3)).mean() >= MOSTLY:
            found.append((1, False, units, price))
    return min(found)[2:] if found else None


def divisor_of(table: Table, column: int, others: list[int]) -> int | None:
    """The price of which a column's amounts are whole multiples, where that is beyond chance."""
    amounts = sampled(table, column)
    for at in about(table, others, "price"):
        prices = sampled(table, at)
        rows = (amounts > 0) & (prices > 0)
        units = amounts[rows] / prices[rows]
        # Whole units are a multiple of a price of p once in p times, and of one with cents hardly ever.
        surprise = np.log10(np.where(prices[rows] % 1 == 0, prices[rows], np.where(amounts[rows] % 1, 100, 1))).sum()
        if surprise >= 3 and np.allclose(units, units.round(), rtol=0, atol=0.001) and (units.round() > 1).any():
            return at
    return None


def is_new_for_each_order(table: Table, column: int, date: int | None, fewest: int) -> bool:
    """Whether a column has at least so many values, over several dates, and none that comes again on another."""
    if date is None or len(table) < fewest:
        return False
    cells = table.text(column)
    # No order has a thousand lines on average.
    if len(cells.values) < max(fewest, len(table) // 1000):
        return False
    rows = np.flatnonzero(~cells.where("") & (cells.codes % (len(cells.values) // SAMPLE + 1) == 0))
    dates = table.text(date)[rows].used
    days = pd.Series(dates.values.to_pandas()).str.replace(r"[ T]\d\d?:.*", "", regex=True).factorize()[0][dates.codes]
    counts = pd.Series(days).groupby(cells.codes[rows]).nunique()
    return bool(len(counts) >= fewest and len(set(days)) > 1 and (counts == 1).all())


def holds_dates(table: Table, column: int) -> bool:
    """A column called Received may hold dates, which a spreadsheet writes as numbers."""
    cells, numbers = table.sample(column), sampled(table, column)
    serials = (numbers[np.isfinite(numbers)] > 40_000).all()
    return bool(
        (isinstance(cells, Text) and cells.where(r"\d+\.\d+\.\d+").any())
        or (serials and "qty" not in plain(table.headers[column]))
    )


def numbers_lines(table: Table, column: int, order: int) -> bool:
    """Whether a column counts the lines of each order: 1, 2, 3 or 10, 20, 30."""
    numbers = loose_numbers(table.column(column)[: 5 * SAMPLE])
    if not is_whole(numbers) or (step := np.nanmin(numbers)) not in (1, 10, 10000) or np.nansum(numbers % step):
        return False
    firsts = pd.Series(numbers).groupby(table.text(order).codes[: 5 * SAMPLE]).min().dropna()
    # Lines that were delivered may be missing from a list of open orders.
    return bool((firsts == step).mean() >= MOSTLY or (step > 1 and np.nanmax(numbers) <= 100 * step))


def not_an_item(table: Table, column: int, order: list[int], dates: list[int], fewest: int = MIN_ORDERS) -> str | None:
    """Why a column's values cannot be items. Given `dates`, so many that each sell on one only are orders."""
    if len(table) > 1 and table.text(column).where(r"0(?:[.,]0+)?").all():
        return "holds only zeroes"
    if order and order[0] != column and numbers_lines(table, column, order[0]):
        return "numbers the lines of each order"
    return (
        "has a new value for each order" if dates and is_new_for_each_order(table, column, dates[0], fewest) else None
    )


def groups_of(table: Table, columns: list[int], rows: IntArray | slice = slice(None)) -> IntArray:
    """A number for each row, from 0, which is the same where they agree in some columns."""
    groups = np.zeros(len(table), np.int64)[rows]
    for at in columns:
        cells = table.text(at)
        groups = pd.factorize(groups * len(cells.values) + cells.codes[rows])[0]
    return groups


def variety(table: Table, *columns: int) -> int:
    """How many different rows some columns make."""
    return int(groups_of(table, list(columns), slice(_COMPARED_ROWS)).max(initial=-1)) + 1


def known_share(table: Table, column: int, part: str) -> float:
    """How far a column holds the items or the locations that the home has sales for."""
    if table.known.sales.empty:
        return 0
    names = spelled(table.text(column).values)
    return max(
        table.known.overlap(part, one) for one in (names, names.str.replace(r"(?s)^\[(.+?)\] .+", r"\1", regex=True))
    )
