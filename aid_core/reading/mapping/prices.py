"""Price lists: what each supplier asks for an item, from which quantity, and on which days."""

import re

import numpy as np
import pandas as pd

from aid_core.domain.catalogue import supplier_keys, without_currency
from aid_core.domain.kinds import KINDS
from aid_core.domain.problems import counted
from aid_core.reading.detect.layout import Layout
from aid_core.reading.detect.vocabulary import plain
from aid_core.reading.mapping.lists import keys_of
from aid_core.reading.mapping.suppliers import read_span
from aid_core.reading.mapping.terms import (
    currencies_shown,
    read_currencies,
    read_money,
    read_names,
    read_terms,
    term_of,
    with_lead_days,
)
from aid_core.reading.table import Table, shown
from aid_core.reading.values.numbers import NO, YES, decimal_mark, read_numbers
from aid_core.settings import Settings

OFFER = ["location", "item", "key"]
BREAK = [*OFFER, "min_quantity"]
# Systems write such a year for a price that has no end.
_NO_END = r".*(?:9999|2999|4712).*"


def read_price_lists(table: Table, layout: Layout, settings: Settings) -> pd.DataFrame:
    """A row for each price, with every field of the kind. A cost of zero is none."""
    found = _columns(table, layout)
    for name in ("supplier", "unit_cost"):
        if name not in found:
            raise table.refusal(f"there is no {name} column among {table.named(layout.rest)}. Give it that header.")
    rows = keys_of(table, layout).assign(
        supplier=read_names(table, found["supplier"]),
        supplier_item=read_names(table, found.get("supplier_item")),
        currency=read_currencies(table, found.get("currency")),
    )
    if (unnamed := rows["supplier"].isna()).any():
        cause = "the supplier is missing. Fill it in, or remove the row."
        raise table.refusal(cause, int(unnamed.argmax()), found["supplier"])
    for name in ("unit_cost", "min_quantity"):
        rows[name] = read_money(table, found[name], name, settings) if name in found else np.nan
    rows["unit_cost"] = rows["unit_cost"].where(rows["unit_cost"] > 0)
    # To most systems, "from 1" means any quantity, half a kilo too.
    rows["min_quantity"] = rows["min_quantity"].fillna(0).replace(1, 0)
    rows["currency"] = rows["currency"].fillna(currencies_shown(table, found["unit_cost"]))
    rows["priority"] = _priority(table, found["priority"], settings) if "priority" in found else np.nan
    terms: dict[int, str] = {found[name]: name for name in ("pack_size", "lead_time") if name in found}
    rows = rows.join(read_terms(table, terms, settings))
    if "lead_time_days" in found:
        rows = with_lead_days(table, found["lead_time_days"], rows, settings)
    rows = rows.assign(**_days(table, found, settings))
    table.decisions |= {name: table.named([at]) for name, at in found.items()}
    if unused := [at for at in layout.rest if at not in found.values()]:
        table.decisions["not used"] = table.named(unused)
    priced = rows.assign(key=supplier_keys(rows["supplier"])).dropna(subset="unit_cost")
    _refuse_two_prices(table, priced, found)
    _warn_of_odd_breaks(table, priced)
    return rows.drop_duplicates(ignore_index=True)


def _columns(table: Table, layout: Layout) -> dict[str, int]:
    """For each field, the filled column with the surest of its headers."""
    filled = [at for at in layout.rest if not table.empty(at).all()]
    found: dict[str, int] = {}
    for field in KINDS["price-lists"].fields:
        words = {at: without_currency(table.headers[at]) for at in filled if at not in found.values()}
        if matching := [at for pattern in field.headers for at, word in words.items() if re.fullmatch(pattern, word)]:
            found[field.name] = matching[0]
    in_weeks = [at for at in filled if "leadtime" in plain(table.headers[at]) and at not in found.values()]
    return found | ({"lead_time": in_weeks[0]} if in_weeks and term_of(table, in_weeks[0]) == "lead_time" else {})


def _priority(table: Table, column: int, settings: Settings) -> np.ndarray:
    """Ranks, or a mark on the preferred supplier."""
    cells = table.text(column)
    if (
        re.search("prefer|primary|default|main", plain(table.headers[column]))
        and cells.where(f"|[01]|{YES}|{NO}").all()
    ):
        return np.where(cells.where(f"1|{YES}"), 1.0, np.nan)
    return read_numbers(table, column, decimal_mark(table, [column], settings.columns.decimal))


def _days(table: Table, found: dict[str, int], settings: Settings) -> dict[str, np.ndarray]:
    days: dict[str, np.ndarray] = {name: np.full(len(table), np.datetime64("NaT", "s")) for name in ("from", "to")}
    if "to" in found:
        cells = table.text(found["to"])
        table.loaded[found["to"]] = cells.otherwise(cells.constant("", len(table)), cells.where(_NO_END))
    if given := [name for name in days if name in found and not table.empty(found[name]).all()]:
        days |= zip(given, read_span(table, "price-lists", [found[name] for name in given], settings), strict=True)
    if (backward := days["to"] < days["from"]).any():
        raise table.refusal("the price ends before it starts. Correct a date.", int(backward.argmax()), found["to"])
    return days


def _refuse_two_prices(table: Table, rows: pd.DataFrame, found: dict[str, int]) -> None:
    """A price without an end gives way to one that starts later. Any other two for the same day contradict."""
    rows = rows[rows.duplicated(BREAK, keep=False)].fillna({"from": pd.Timestamp(0), "currency": ""})
    rows = rows.drop_duplicates([*BREAK, "from", "to", "unit_cost", "currency"]).reset_index(names="row")
    pairs = rows.merge(rows, on=BREAK, suffixes=("", "_other"))
    differ = (pairs["unit_cost"] != pairs["unit_cost_other"]) | (pairs["currency"] != pairs["currency_other"])
    starts_within = (pairs["from"] < pairs["from_other"]) & (pairs["from_other"] <= pairs["to"])
    if len(clashes := pairs[differ & ((pairs["from"] == pairs["from_other"]) | starts_within)]):
        clash = clashes.iloc[0]
        first, second = sorted(clash[["row", "row_other"]])
        cause = f"{shown(clash['supplier'])} has another price for {shown(clash['item'])} on the same day"
        fix = "Keep one, or give them different dates or a different min_quantity"
        raise table.refusal(f"{cause}, in row {table.row_number(first)}. {fix}.", second, found["unit_cost"], {})


def _warn_of_odd_breaks(table: Table, rows: pd.DataFrame) -> None:
    ladders = rows.sort_values("min_quantity").groupby([*OFFER, "from", "to", "currency"], dropna=False, observed=True)
    if len(rising := ladders["unit_cost"].diff().loc[lambda steps: steps > 0]):
        cause = f"The unit_cost rises with the quantity in {counted(len(rising), 'row')}"
        first = f"first in row {table.row_number(rising.index.min())}"
        table.warn("rising_breaks", f"{cause}, {first}. If it is the price of the whole lot, give that of one unit.")
    if "pack_size" in rows and (mixed := ladders["pack_size"].transform("nunique") > 1).any():
        cause = f"An item's breaks have different pack sizes, first in row {table.row_number(mixed[mixed].index.min())}"
        table.warn("mixed_packs", f"{cause}. That of the smallest quantity is used for all.")
