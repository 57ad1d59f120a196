"""Goods that were received, and when they were ordered."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from aid_core.domain.arrays import FloatArray
from aid_core.domain.fields import ORDERED, PURCHASE_ORDER, RECEIVED
from aid_core.domain.periods import DAYS_A_WEEK, LONGEST_HORIZON
from aid_core.domain.problems import InputError, counted
from aid_core.reading.detect.choices import Choices
from aid_core.reading.detect.evidence import holds_dates
from aid_core.reading.detect.layout import Layout
from aid_core.reading.detect.vocabulary import TOTAL, meanings, plain
from aid_core.reading.mapping.fields import columns_of, locate
from aid_core.reading.mapping.filters import leave_labelled
from aid_core.reading.mapping.order_numbers import find_order_fields, read_order_fields
from aid_core.reading.mapping.quantities import read_units, watch_amounts
from aid_core.reading.mapping.shapes import complete_items
from aid_core.reading.mapping.suppliers import leave_clutter, read_span
from aid_core.reading.mapping.terms import read_names
from aid_core.reading.table import Table, Text
from aid_core.reading.values.identifiers import read_key
from aid_core.reading.values.numbers import DASH, MISSING, NO, YES, holds_numbers
from aid_core.settings import Settings
from aid_core.settings.columns import ColumnSettings
from aid_core.settings.sources import SourceSettings

_OPEN = "not received yet"
_EMPTY = "nothing was received"
_NAMES = ("supplier", "item", "purchase_order")
_DATES = ("ordered", "received")
_TOTAL = rf"\W*(?:{TOTAL})\b.*"
# Headers about receiving that are not those of this receipt's units, such as "Previously received" and "Received from".
_NOT_ITS_UNITS = re.compile("prev|prior|already|cumul|sofar|date|datum|from|into|(?:no|number|id)$")


def find_receipt_fields(table: Table, layout: Layout, settings: ColumnSettings) -> dict[str, list[int]]:
    """The column of each field. Goods receipts, which name an order or an item's units, need no date of ordering."""
    found = find_order_fields(table, layout, settings, PURCHASE_ORDER)
    taken = layout.location + found["purchase_order"] + found["supplier"]
    free = [at for at, header in enumerate(table.headers) if header and at not in taken]
    number = next(iter(found["purchase_order"]), None)
    choices = Choices(table, "receipts", isinstance(settings, SourceSettings), free, number)
    found["item"] = choices.named("item", settings.item) or choices.find("item")
    if not found["item"] and settings.default_item and choices.strict:
        found["item"] = [table.add("item", Text.constant(settings.default_item, len(table)))]
    dated = [at for at in choices.free if not _holds_units(table, at) and not _holds_flags(table, at)]
    found |= {field.name: columns_of(table, dated, field, settings)[:1] for field in (ORDERED, RECEIVED)}
    if choices.strict and settings.date and "received" not in settings.fields:
        found["received"] = choices.named("date", settings.date) or []
        found["ordered"] = [at for at in found["ordered"] if at not in found["received"]]
    choices.take(found["ordered"] + found["received"])
    found["quantity"] = _quantity(choices, settings)
    if _are_goods(found):
        _date_goods(choices, found)
    missing = ["supplier or item"] * (not any(found[name] for name in _NAMES))
    missing += ["ordered"] * (not found["ordered"] and not _are_goods(found)) + ["received"] * (not found["received"])
    if missing:
        cause = f"there is no {' and no '.join(missing)} column among {table.named(layout.rest)}"
        advice = f"Give the {'columns those headers' if missing[1:] else 'column that header'}"
        advice += ". With purchase_order, or item and quantity, ordered is not needed" * ("ordered" in missing)
        raise table.refusal(f"{cause}. {advice}.")
    if not (choices.strict and settings.date):
        _refuse_open_orders(choices, found["received"][0])
    table.decisions |= {name: table.named(found[name]) for name in ("item", *_DATES, "quantity") if found[name]}
    watch_amounts(table, Layout(value=found["quantity"]))
    return found


def read_receipts(table: Table, layout: Layout, settings: Settings) -> pd.DataFrame:
    """`supplier, item, ordered, received, purchase_order, location, quantity`. A row has one of the three names."""
    found = layout.fields
    dates = {name: found[name][0] for name in _DATES if found[name]}
    _leave_undated(table, layout, list(dates.values()))
    rows = _keys(table, layout, settings.columns)
    rows = rows.assign(ordered=np.full(len(table), np.datetime64("NaT", "s")), quantity=_units(table, layout, settings))
    rows = rows.assign(**dict(zip(dates, read_span(table, "receipts", list(dates.values()), settings), strict=True)))
    days = (rows["received"] - rows["ordered"]).dt.days
    if (days < 0).sum() > (days > 0).sum():
        cause = "most orders are received before they were placed. Check which column is which."
        raise table.refusal(cause, int((days < 0).argmax()), dates["received"])
    faults = {
        _OPEN: rows["received"].isna(),
        _EMPTY: rows["quantity"] == 0,
        "a return to the supplier": rows["quantity"] < 0,
        "no date of ordering": rows["ordered"].isna() & (not _are_goods(found)),
        "no supplier, item or purchase order": rows[list(_NAMES)].isna().all(axis="columns"),
        "received before it was ordered": days < 0,
        "received more than two years after it was ordered": days > LONGEST_HORIZON * DAYS_A_WEEK,
    }
    for reason, faulty in faults.items():
        table.leave_out(faulty[rows.index].to_numpy(), reason, warn=reason not in (_OPEN, _EMPTY))
        rows = rows[~faulty[rows.index]]
    if rows.empty:
        raise table.refusal(f"every row is left out ({'; '.join(table.left_out[-3:])}). Check the export's filters.")
    if rows["quantity"].notna().any() and (empty := rows["quantity"].isna()).any():
        table.warn(
            "empty_cells", f"The quantity is empty in {counted(empty.sum(), 'row')}, so it is unknown, not zero."
        )
    if found["quantity"] and not found["item"] and not found["ordered"]:
        cause = f"There is no item column, so it is not known what {table.named(found['quantity'])} counts"
        table.warn("no_item", f"{cause}. Give the column that header.")
    rows["location"] = rows["location"].cat.remove_unused_categories()
    return rows[["supplier", "item", *_DATES, "purchase_order", "location", "quantity"]].reset_index(drop=True)


def _are_goods(found: dict[str, list[int]]) -> bool:
    """Whether the rows say what came, and so are of use without a date of ordering."""
    return bool(found["purchase_order"] or (found["item"] and found["quantity"]))


def _holds_units(table: Table, column: int) -> bool:
    return holds_numbers(table, column) and not holds_dates(table, column)


def _holds_flags(table: Table, column: int) -> bool:
    return bool(table.text(column).where(f"|{YES}|{NO}").all() and not table.empty(column).all())


def _quantity(choices: Choices, settings: ColumnSettings) -> list[int]:
    """The units that came. Those that were ordered stand in only if no column is about what came."""
    table = choices.table
    if choices.strict and settings.quantity:
        return choices.named("quantity", settings.quantity) or []
    came = [at for at in choices.about("received", "inward") if not _NOT_ITS_UNITS.search(plain(table.headers[at]))]
    came = [at for at in came if not _holds_flags(table, at)]
    numeric = [at for at in came if holds_numbers(table, at) and _is_quantity(table, at)]
    empty = [at for at in came if table.empty(at).all()]
    others = [at for at in choices.having("quantity") if holds_numbers(table, at)]
    return choices.take((numeric or empty or others)[:1])


def _is_quantity(table: Table, column: int) -> bool:
    """Large numbers are a spreadsheet's dates, unless the header speaks of units."""
    return not holds_dates(table, column) or bool(re.search("qty|quantity|units|menge", plain(table.headers[column])))


def _date_goods(choices: Choices, found: dict[str, list[int]]) -> None:
    """Correct the dates of goods receipts, in which the document is the receipt and not the order."""
    table = choices.table
    of_document = [
        at
        for at in found["ordered"]
        if re.fullmatch(ORDERED.headers[-1], plain(table.headers[at])) and "confirm" not in plain(table.headers[at])
    ]
    if any(plain(table.headers[at]) == "postingdate" for at in found["received"]) and of_document:
        found["ordered"] = []
    # Beside a due date, a plain date is likely that of an order which has yet to come.
    if found["received"] or choices.having("due"):
        return
    plain_dates = [at for role in ("date", "day", "period") for at in choices.having(role)]
    found["received"] = (plain_dates or of_document)[:1]
    if of_document:
        found["ordered"] = []


def _refuse_open_orders(choices: Choices, received: int) -> None:
    """Beside what is still to come, a delivery date is a promise. As a receipt it would end the order."""
    table = choices.table
    outstanding = [at for at in choices.having("on_order") if holds_numbers(table, at)]
    header = table.headers[received]
    is_promise = "due" in meanings(header) and not re.fullmatch(RECEIVED.headers[0], plain(header))
    if outstanding and is_promise:
        cause = f"it has {table.named([received, outstanding[0]])}, so it seems to list open orders, not receipts"
        doubt = "received is right only if the goods came on that day."
        raise table.refusal(f"{cause}. Deliver it as open-orders.", fix={"received": header}, doubt=doubt)


def _leave_undated(table: Table, layout: Layout, dates: list[int]) -> None:
    """Leave out what is not data, the lines that have not come, and the few that have words for a date."""
    found = layout.fields
    for at in layout.rest:
        if re.fullmatch("(?:is)?(?:received|delivered)", plain(table.headers[at])) and _holds_flags(table, at):
            leave_labelled(table, at, table.text(at).where(NO), _OPEN)
    labels = [table.text(at).where(_TOTAL) for at in range(len(table.headers))]
    undated = ~table.text(dates[-1]).where(r".*\d.*")
    table.leave_out(undated & np.logical_or.reduce(labels), "a total")
    if not found["ordered"] and table.amounts:
        unknown = table.text(dates[-1]).where(f"{MISSING}|{DASH}+") & (table.amounts() > 0)
        for at in (found["item"] or found["purchase_order"])[:1]:
            table.leave_out(unknown & ~table.empty(at), "no date of receipt", warn=True)
    leave_clutter(table, dates, "no dates")
    for at in dates:
        cells = table.text(at)
        table.loaded[at] = cells.otherwise(Text.constant("", len(table)), cells.where(f"{DASH}+"))
        words = ~cells.where(rf"{MISSING}|{DASH}+|.*\d.*")
        # A column that is mostly words is the wrong one, and is refused when it is read.
        if cells.where(r".*\d.*").sum() >= words.sum():
            leave_labelled(table, at, words, "no date", warn=True)


def _keys(table: Table, layout: Layout, settings: ColumnSettings) -> pd.DataFrame:
    """Each row's supplier, purchase order, item and location."""
    item, location = layout.fields["item"], layout.location
    complete_items(table, "receipts", replace(layout, item=item), settings)
    items = read_names(table, next(iter(item), None))
    if item[1:]:
        items = pd.Series(read_key(table, item)).astype("str").where(items.notna())
    if settings.default_location:
        default = Text.constant(settings.default_location, len(table))
        location = location or [table.add("location", default)]
        table.loaded[location[0]] = table.text(location[0]).otherwise(default)
        if not layout.location:
            table.decisions["location"] = "as the settings say"
    return pd.DataFrame(
        {**read_order_fields(table, layout.fields), "item": items, "location": read_key(table, location)}
    )


def _units(table: Table, layout: Layout, settings: Settings) -> FloatArray:
    """The quantities in stock units, NaN where there are none."""
    found, unknown = layout.fields, np.full(len(table), np.nan)
    if not found["quantity"]:
        return unknown
    # Units of measure are reconciled for each item.
    columns = settings.columns if found["item"] else settings.columns.model_copy(update={"unit": ""})
    rest = [at for at in layout.rest if at not in found["quantity"]]
    less = [locate(table, "subtract", header) for header in columns.subtract or []]
    try:
        return read_units(
            table, "receipts", Layout(item=found["item"], value=found["quantity"], rest=rest, less=less), columns
        )
    except InputError as error:
        # Lead times can still be learned from the two dates.
        if not found["ordered"]:
            raise
        table.warn(
            "ignored_columns", f"The quantities are not used. {str(error).removeprefix(table.name).lstrip(':, ')}"
        )
        table.decisions.pop("quantity")
        return unknown
