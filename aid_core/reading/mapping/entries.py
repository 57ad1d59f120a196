"""Ledgers and till journals, which hold sales among other entries, with signs of their own."""

import re

import numpy as np
import pandas as pd

from aid_core.domain.arrays import BoolArray, FloatArray
from aid_core.reading.detect.layout import Layout
from aid_core.reading.detect.topics import about
from aid_core.reading.detect.vocabulary import meanings, plain
from aid_core.reading.detect.words import CHARGE, ENTRY, MOVEMENT, ORDER_KIND, SALE_STATUS, Labels
from aid_core.reading.known import Fix
from aid_core.reading.mapping.filters import leave_labelled, picked_by
from aid_core.reading.mapping.moves import moved_back
from aid_core.reading.mapping.statuses import flagged, leave_cancelled, report_unknown
from aid_core.reading.table import Table, shown
from aid_core.reading.values.numbers import loose_numbers
from aid_core.settings.columns import ColumnSettings

_SALES = ("sale", "invoice", "order", "shipment")
_MOVEMENT = re.compile("movementtype|mvt(?:ype)?|bwart|bwa|bewegungsart|clasedemovimiento|codemouvement")
_MEASURES = re.compile(
    ".*(?:type|typ|tipo|soort).*|kind|measures?(?:names?)?|metrics?|keyfigures?|kennzahl|values|data|variable"
    "|indicator|mesure|medida"
)
_ALSO_GOODS = "porto|tips?|carriage|vat|iva|remise|coupon|fee"
_RETURNS_FILE = re.compile("(?i)return|refund|credit|retour|gutschrift|devolu|correct")
# Fewer negative rows than this may all be returns: in a file with no others, and in one with some.
_MIN_NEGATIVE = 3
_MIN_AMONG_POSITIVE = 10
# Reversals are at most this share of a ledger's issues; beyond it, positive rows are probably receipts.
_MAX_REVERSED = 0.25


def leave_other_entries(table: Table, layout: Layout, columns: list[int]) -> None:
    """Leave only sales and returns, and only their units where each measure has its own rows."""
    for at in columns:
        if not about(table, [at], "entry") and _MEASURES.fullmatch(plain(table.headers[at])):
            _keep_units(table, at)
    for at in about(table, columns, "entry", "vague_entry"):
        if _says_entry(table, at):
            _keep_sales(table, layout, at, settled=len(columns) < len(layout.rest))
        elif len(columns) == len(layout.rest):
            _report_codes(table, layout, at)


def leave_other_documents(table: Table, columns: list[int]) -> None:
    """Leave out of a list of orders or receipts the quotes, returns and customers' orders, which bring no goods."""
    for at in about(table, columns, "entry", "vague_entry"):
        leave_labelled(table, at, Labels.of(table, at, ORDER_KIND).rows("other"), "no purchase", warn=True)


def leave_charges(table: Table, layout: Layout, settled: set[int]) -> None:
    """Leave out the lines of orders that are named as shipping, fees or tax."""
    prices = about(table, layout.rest, "price", "takings")
    if not (layout.order or prices) or settled.intersection(layout.item):
        return
    for at in layout.item[:1] + layout.names:
        rows = table.text(at).where(rf"\W*(?:{CHARGE.replace(' ', '[ _&-]+')})\W*")
        if rows.any() and not rows.all():
            leave_labelled(table, at, rows & ~_sold_as_goods(table, layout, at), "no goods", warn=True)


def _sold_as_goods(table: Table, layout: Layout, column: int) -> BoolArray:
    """The rows with a word for a charge that also names goods, if that is ever sold in numbers or on its own."""
    names = table.text(column)
    doubtful = names.where(_ALSO_GOODS)
    if not doubtful.any() or table.amounts is None:
        return doubtful
    telling = np.abs(table.amounts()) > 1
    if layout.order:
        orders = table.text(layout.order[0]).codes
        telling |= np.bincount(orders)[orders] == 1
    return np.isin(names.codes, names.codes[doubtful & telling])


def signed(table: Table, layout: Layout, settings: ColumnSettings, amounts: FloatArray) -> FloatArray:
    """The amounts with sales positive and returns negative."""
    net = np.nansum(amounts, axis=1) if layout.across else amounts
    returns = _returns(table, layout, settings, net)
    if _sign(table, layout, settings, net[~returns] if returns.any() else net, net) < 0:
        table.decisions["sign"] = "sales are written as negative numbers"
        amounts, net = 0 - amounts, 0 - net
    if (net[returns] > 0).any() and (settings.returns or not (net[returns] < 0).any()):
        table.decisions["returns"] = f"subtracted, though they have the sign of sales ({table.extent(returns)})"
        if not settings.returns:
            cause = f"Some rows are marked as returns but have no minus sign ({table.extent(returns)})"
            table.warn("unsigned_returns", f"{cause}. They are subtracted.")
        return (amounts.T * np.where(returns & (net > 0), -1, 1)).T
    return amounts


def _labels(table: Table, column: int) -> Labels:
    coded = _MOVEMENT.fullmatch(plain(table.headers[column])) and table.text(column).where(r"|\w\d\d").all()
    return Labels.of(table, column, MOVEMENT if coded else ENTRY)


def _keep_units(table: Table, column: int) -> None:
    labels = _labels(table, column)
    if not labels.varied or labels.has("invoice", "order", "other"):
        return
    cells = table.text(column)
    names = cells.values.to_pylist()
    ranks = np.array([meanings(name).get("quantity", np.inf) for name in names])
    others = [name for name, rank in zip(names, ranks, strict=True) if rank > ranks.min()]
    if any({"quantity", "money", "on_hand", "forecast"} & set(meanings(name)) for name in others):
        units = (ranks == ranks.min())[cells.codes] | labels.rows("return")
        table.leave_out(~units, f"a measure other than {shown(names[int(ranks.argmin())])}", warn=True)


def _says_entry(table: Table, column: int) -> bool:
    """Whether a column tells sales from other entries. One called Type may be the product's, or the payment's."""
    labels = _labels(table, column)
    if labels.has("tender") and not labels.has(*_SALES):
        return False
    if about(table, [column], "entry"):
        return True
    if labels.has(*_SALES, "goods", "return"):
        return labels.has("void", "return", "charge", "other", "receipt")
    return labels.has("void", "other") and not labels.has("unknown", "blank")


def _report_codes(table: Table, layout: Layout, column: int) -> None:
    """A type that differs among one item's rows is not the product's. If it is a code, it may be the entry's."""
    labels, cells = _labels(table, column), table.text(column)
    codes = labels.rows("unknown") & cells.where("(?-i:[A-Z0-9]{1,4})")
    if codes.any() and not labels.has("tender"):
        kinds = pd.Series(cells.codes).groupby([table.text(at).codes for at in layout.item]).nunique()
        if (kinds > 1).any():
            report_unknown(table, column, codes, "sales")


def _keep_sales(table: Table, layout: Layout, column: int, settled: bool) -> None:
    """`settled` says that `keep` has chosen rows by another column, so that unknown labels here decide nothing."""

    def labels() -> Labels:
        return _labels(table, column)

    found = labels()
    is_ledger, has_sales = found.has("other"), found.has(*_SALES, "goods")
    if is_ledger and not has_sales and not found.has("receipt", "unknown", "blank"):
        everything = np.ones(len(table), bool)
        cause = f"no row is a sale: it holds {table.tally(column, everything)}"
        fix = {
            "keep": {table.headers[column]: table.text(column)[found.rows("other", "return")].used.values.to_pylist()}
        }
        raise table.refusal(
            f"{cause}. Export the sales.", None, column, fix, "keep is right only if those rows are sales."
        )
    leave_cancelled(table, layout, column, found.rows("void"), "no sale")
    # Under a header such as Type, the same words could describe a price or a way of serving.
    sure = bool(about(table, [column], "entry") or re.search("line|item|row", plain(table.headers[column])))
    sure = sure or bool(is_ledger and found.has(*_SALES) and plain(table.headers[column]) != "ordertype")
    leave_labelled(table, column, labels().rows("other", "charge"), "no sale", warn=not sure)
    if has_sales:
        leave_labelled(table, column, labels().rows("receipt"), "no sale", warn=not is_ledger)
    if found.has("invoice") and found.has("order"):
        leave_labelled(table, column, labels().rows("order"), "counted when invoiced", warn=True)
    if settled or not found.varied:
        return
    if found.has("invoice") and found.has("shipment"):
        cause = f"{shown(table.headers[column])} holds {table.tally(column, labels().rows('invoice', 'shipment'))}"
        fix = table.keeping(column, ~labels().rows("shipment"))
        table.warn("unknown_label", f"{cause}, which all count, though both may record the same sales.", fix)
    if is_ledger and has_sales:
        leave_labelled(table, column, labels().rows("unknown"), "not known to be a sale", warn=True)
    else:
        report_unknown(table, column, labels().rows("unknown", *["receipt"] * is_ledger), "sales")


def labelled_returns(table: Table, layout: Layout, settings: ColumnSettings) -> BoolArray:
    """The rows that a label marks as returns."""
    rows = picked_by(table, "returns", settings.returns) | moved_back(table)
    for at in layout.rest:
        if about(table, [at], "entry", "vague_entry") and _says_entry(table, at):
            rows |= _labels(table, at).rows("return")
        elif about(table, [at], "status"):
            rows |= Labels.of(table, at, SALE_STATUS).rows("return")
        elif about(table, [at], "return"):
            rows |= flagged(table, at)
        elif _MEASURES.fullmatch(plain(table.headers[at])):
            rows |= _labels(table, at).rows("return") & ~table.text(at).where("credit")
    return rows


def _returns(table: Table, layout: Layout, settings: ColumnSettings, net: FloatArray) -> BoolArray:
    """The rows that are labelled as returns; failing that, those with units above zero and takings below."""
    rows, takings = labelled_returns(table, layout, settings), about(table, layout.rest, "takings")
    if takings and not rows.any() and not layout.across and not (net < 0).any():
        paid_back = (loose_numbers(table.column(takings[0])) < 0) & (net > 0)
        return paid_back if 2 * paid_back.sum() < len(table) else rows
    return rows


def _sign(table: Table, layout: Layout, settings: ColumnSettings, sales: FloatArray, net: FloatArray) -> int:
    """The sign of a sale. `sales` are the amounts that no label marks as returns, and `net` are all."""
    negative = int(np.count_nonzero(sales < 0))
    if settings.sign and "sign" not in table.presumed:
        if settings.sign < 0 and not negative and (sales > 0).any():
            table.warn("sign", "sign = -1 makes every sale a return, as none is negative.", {"sign": 1})
        return settings.sign
    if not negative or settings.sign:
        return settings.sign if negative and settings.sign else 1
    positive = int(np.count_nonzero(sales > 0))
    issued, received = -np.nansum(sales[sales < 0]), np.nansum(sales[sales > 0])
    entries = [at for at in about(table, layout.rest, "entry", "vague_entry") if _says_sales(table, at, settings)]
    if entries:
        return -1 if (negative, issued) > (positive, received) else 1
    typed = bool(about(table, layout.rest, "entry"))
    if negative < max(_MIN_NEGATIVE - typed, positive) or _RETURNS_FILE.search(table.name):
        return 1
    cause = f"{negative:,} of {negative + positive:,} quantities are negative"
    sure = not positive or negative >= _MIN_AMONG_POSITIVE or typed
    if sure and received <= _MAX_REVERSED * issued:
        table.warn("sign", f"{cause}, so they are read as a ledger's issues to customers.", {"sign": -1}, {"sign": 1})
        return -1
    if not sure:
        table.warn("sign", f"{cause}, and are read as returns.", {"sign": 1})
        return 1
    raise _mixed_ledger(table, layout, net, cause)


def _says_sales(table: Table, column: int, settings: ColumnSettings) -> bool:
    chosen = plain(table.headers[column]) in map(plain, settings.keep or {})
    return chosen or _labels(table, column).has(*_SALES)


def _mixed_ledger(table: Table, layout: Layout, net: FloatArray, cause: str) -> Exception:
    keep = {table.headers[layout.values[0]]: ["-*", "*-", "(*)"]}
    if entries := about(table, layout.rest, "entry", "vague_entry"):
        cause += f", and {shown(table.headers[entries[0]])} holds {table.tally(entries[0], np.ones(len(table), bool))}"
        keep = {table.headers[entries[0]]: table.text(entries[0])[net < 0].used.values[:20].to_pylist()}
    doubt = "keep takes every issue for a sale. Remove any that are transfers or waste. For returns, set only sign = 1."
    fix: list[Fix] = [{"sign": -1} if layout.across else {"keep": keep, "sign": -1}, {"sign": 1}]
    return table.refusal(f"{cause}, so it seems to be a ledger of issues and receipts.", fix=fix, doubt=doubt)
