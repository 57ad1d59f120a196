"""Columns that give `[policy]` settings, in the lists of items and suppliers, and those that only seem to."""

import difflib
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from pydantic import TypeAdapter, ValidationError

from aid_core.domain.arrays import FloatArray
from aid_core.domain.catalogue import LEAD_DAYS, currency_in, field_of
from aid_core.domain.currencies import code_of
from aid_core.domain.kinds import KINDS, Kind
from aid_core.domain.periods import DAYS_A_WEEK, QUARTER
from aid_core.reading.detect.layout import Layout
from aid_core.reading.detect.vocabulary import plain
from aid_core.reading.table import Table, Text, shown
from aid_core.reading.values.identifiers import read_identifiers
from aid_core.reading.values.numbers import DASH, MISSING, Mark, decimal_mark, read_numbers
from aid_core.settings import Settings
from aid_core.settings.policy import PolicySettings

_TERMS = {plain(name): name for name in PolicySettings.model_fields} | {
    **dict.fromkeys(("moq", "minimumorder", "minorderqty", "minorderquantity", "minimumorderqty"), "min_order"),
    "minimumorderquantity": "min_order",
    **dict.fromkeys(("casepack", "casesize", "ordermultiple"), "pack_size"),
    **dict.fromkeys(("supplierleadtime", "vendorleadtime", "purchaseleadtime"), "lead_time"),
}
_IN_WEEKS = ("lead_time", "review_period", "shelf_life")
_SHARES = ("service_level", "fill_rate", "holding_rate")
_DAYS, _WEEKS = r"d|days?|tage?n?|jours?|d[ií]as?|dag(?:en)?", r"w|wks?|weeks?|wochen?|semaines?|semanas?|weken"
_WORKING = r"(?:working|business|work) ?days?"
_PRICE, _QUANTITY = "(?:price|cost|preis|prix)", "(?:qty|quantity|menge)"
# Wherever these stand, their sender expects them to change an order.
_UNUSED = {
    f"(?:{_PRICE}|{_QUANTITY})(?:break|tier).*|(?:break|tier|staffel|bulk|volume)\\d*(?:{_PRICE}|{_QUANTITY}|discount).*"
    f"|breaks?\\d*|tier\\d+|(?:unit)?{_PRICE}(?:at|from|over|above|for)?\\d+(?:plus|units|pcs)?|\\d+(?:plus)?{_PRICE}"
    f"|min(?:imum)?{_QUANTITY}": "Price breaks go in price-lists, a row for each, with min_quantity and unit_cost",
    ".*leadtime.*|moq|minorder.*|minimumorder.*|packsize|casepack|ordermultiple|servicelevel|shelflife.*"
    "|reviewperiod": "Terms of ordering go in items, suppliers or price-lists, under the headers in the manual",
}
# A system's export of sales, stock or orders has these as a matter of course.
_UNUSED_IN_LISTS = {
    "(?:supplier|vendor)\\d|(?:second|secondary|alt|alternate|alternative|backup)(?:supplier|vendor).*"
    "|priority": "Several suppliers for an item go in price-lists",
    ".*(?:currency|exchangerate|fxrate).*": "A currency goes beside its cost, and its rate in exchange_rates",
    "payment.*|order(?:ing)?cost": "These go in suppliers, as payment_days and order_cost",
    f".*(?:discount|rebate|freight|shipping(?:cost|fee)|duty|tariff|surcharge).*|{_PRICE}(?:unit|per\\d*|basis)|per|uom"
    "|(?:purchase|order)(?:unit|uom)": "Give as unit_cost what one of the units that you sell costs, all included",
    "(?:unit|case|carton|item)?volume.*|cbm|m3|cube|.*(?:pallet|container|truck)(?:s|size|load|qty|quantity|capacity)?"
    f"|max(?:imum)?(?:order.*|{_QUANTITY})": "Orders are not fitted to pallets, containers or a maximum",
    ".*(?:minim|lead|closed|closure|order(?:day|freq|cycle|interval)|review(?:cycle|freq|days|weeks)).*": (
        "The headers are lead_time_days, review_period, min_order_value, next_order, closed_from and closed_to"
    ),
}


def term_of(table: Table, column: int) -> str | None:
    """The setting that a column gives. One that nearly names a setting is reported, lest it be ignored unseen."""
    header = table.headers[column]
    if (word := _without_unit(header)) in _TERMS:
        return _TERMS[word]
    if not field_of(header) and (close := difflib.get_close_matches(word, _TERMS, n=1, cutoff=0.78)):
        cause = f"The column {shown(header)} is used as an attribute, not as a setting"
        table.warn("unknown_setting", f"{cause}. To set {_TERMS[close[0]]}, give it that header; times are in weeks.")
    return None


def name_unused_terms(table: Table, kind: Kind, layout: Layout) -> None:
    """One warning for the columns that look like terms of buying and are not used. Unseen, they would cost money."""
    spec = KINDS[kind]
    advice = _UNUSED | (_UNUSED_IN_LISTS if spec.has_policy or spec.is_master else {})
    used = " ".join(words for part, words in table.decisions.items() if part != "not used")
    told = " ".join([used, *table.left_out, *(issue.message for issue in table.issues)])
    found: dict[str, list[int]] = {}
    for at in layout.rest:
        header = table.headers[at]
        is_read = (spec.has_policy and _without_unit(header) in _TERMS) or (kind == "items" and field_of(header))
        fixes = [fix for pattern, fix in advice.items() if re.fullmatch(pattern, plain(header))]
        if (
            fixes
            and not is_read
            and kind != "promotions"
            and table.named([at]) not in told
            and not table.empty(at).all()
        ):
            found.setdefault(fixes[0], []).append(at)
    if found:
        parts = (f"{table.named(columns)}: not used in ordering. {fix}." for fix, columns in found.items())
        table.warn("ignored_columns", " ".join(parts))


def read_terms(table: Table, terms: dict[int, str], settings: Settings) -> pd.DataFrame:
    """A column for each setting, held to the same limits as in `aid.toml`."""
    mark = decimal_mark(table, list(terms), settings.columns.decimal)
    rows = pd.DataFrame(index=range(len(table)))
    for at, name in terms.items():
        if name in rows:
            raise table.refusal("another column means the same. Rename or remove one.", column=at)
        values = _weeks(table, at, name, mark) if name in _IN_WEEKS else read_numbers(table, at, mark, money=True)
        rows[name] = _checked(table, at, name, values)
        if name == "lead_time":
            rows[LEAD_DAYS] = np.ceil(_days(table, at, mark, unit=DAYS_A_WEEK))
    costs = rows.reindex(columns=["holding_cost", "shortage_cost"]).notna().to_numpy()
    if settings.policy.holding_cost is None and (alone := costs[:, 0] != costs[:, 1]).any():
        cause = "one of holding_cost and shortage_cost means nothing without the other"
        raise table.refusal(f"{cause}. Give both, here or under [policy].", int(alone.argmax()))
    return rows


def with_lead_days(table: Table, column: int, rows: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """The rows with a column of days as their `lead_time`, rounded up to whole weeks."""
    days = _days(table, column, decimal_mark(table, [column], settings.columns.decimal), unit=1)
    if (days < 0).any():
        raise table.refusal("the lead time is negative. Correct it.", int((days < 0).argmax()), column)
    weeks = _checked(table, column, "lead_time", np.ceil(days / DAYS_A_WEEK))
    given = rows["lead_time"].to_numpy() if "lead_time" in rows else weeks
    if (clash := np.abs(given * DAYS_A_WEEK - days) >= DAYS_A_WEEK).any():
        row = int(clash.argmax())
        cause = f"a lead time of {days[row]:g} days contradicts the one of {given[row]:g} weeks"
        raise table.refusal(f"{cause}. Keep one of the two.", row, column)
    exact = np.where(np.isnan(days), given * DAYS_A_WEEK, np.ceil(days))
    return rows.assign(**{"lead_time": np.fmax(given, weeks), LEAD_DAYS: exact})


def read_money(table: Table, column: int, name: str, settings: Settings) -> FloatArray:
    """Amounts that cannot be negative."""
    values = read_numbers(table, column, decimal_mark(table, [column], settings.columns.decimal), money=True)
    if (values < 0).any():
        row = int((values < 0).argmax())
        raise table.refusal(f"{name} = {values[row]:g} is negative. Correct it, or leave it empty.", row, column)
    return values


def read_currencies(table: Table, column: int | None) -> pd.Series:
    """Currencies' codes."""
    words = read_names(table, column)
    codes = words.map(code_of, na_action="ignore").astype("str")
    if (unknown := words.notna() & codes.isna()).any():
        cause = f"{shown(words[unknown].iloc[0])} is no currency. Write its code of three letters, such as USD."
        raise table.refusal(cause, int(unknown.argmax()), column, {})
    return codes


def currencies_shown(table: Table, column: int) -> pd.Series:
    """The currency that each amount is written with, or else the one in its header; null for none."""
    cells = table.text(column)
    signs = pd.Series(cells.values.to_pylist(), dtype="str").str.replace(r"[^A-Za-z$€£¥]", "", regex=True)
    codes = signs.map(code_of).astype("str").iloc[cells.codes].reset_index(drop=True)
    return codes.fillna(currency_in(table.headers[column]) or np.nan)


def read_names(table: Table, column: int | None) -> pd.Series:
    """Codes of suppliers or items, spelled as keys are. Null where a cell is empty, or says that there is none."""
    if column is None:
        return pd.Series([None] * len(table), dtype="str")
    names = pd.Series(read_identifiers(table, column)).astype("str")
    return names.mask(table.text(column).where(f"|n/a|#n/a|null|{DASH}"))


def _without_unit(header: str) -> str:
    return re.sub("(?:in)?(?:weeks|wks|units)$", "", plain(header))


def _weeks(table: Table, column: int, name: str, mark: Mark) -> FloatArray:
    """Weeks, or days where a cell says so. Days round to the safe side."""
    cells = table.text(column)
    weeks = _days(table, column, mark, unit=DAYS_A_WEEK) / DAYS_A_WEEK
    in_days = cells.where(rf".*\d\s*(?:{_DAYS}|{_WORKING})\.?")
    weeks = np.where(in_days, np.maximum(weeks // 1, 1) if name == "shelf_life" else np.ceil(weeks), weeks)
    bare = weeks[~cells.where(rf"{MISSING}|.*[a-z]\.?") & (weeks > 0)]
    looks_like_days = len(bare) and (np.median(bare) > QUARTER or (bare % DAYS_A_WEEK == 0).all())
    if name == "lead_time" and looks_like_days and not re.search("weeks|wks", plain(table.headers[column])):
        cause = f"The column {shown(table.headers[column])} is read as weeks, but {bare.max():g} looks like days"
        table.warn("lead_time_unit", f"{cause}. Call it lead_time_days if they are, or lead_time_weeks if not.")
    return weeks


def _days(table: Table, column: int, mark: Mark, unit: int) -> FloatArray:
    """Calendar days. A cell may name its own unit, as in '3 weeks'; else it counts in `unit` days."""
    cells = table.column(column)
    if not isinstance(cells, Text):
        return read_numbers(table, column, mark) * unit
    units = {_DAYS: 1, _WEEKS: DAYS_A_WEEK, _WORKING: DAYS_A_WEEK / 5}
    factor = np.select([cells.where(rf".*\d\s*(?:{words})\.?") for words in units], list(units.values()), unit)
    bare = pc.replace_substring_regex(cells.values, rf"(?i)(\d)\s*(?:{'|'.join(units)})\.?$", r"\1")
    return (read_numbers(replace(table, loaded={column: Text(bare, cells.codes)}), column, mark) * factor).round(9)


def _checked(table: Table, column: int, name: str, values: FloatArray) -> FloatArray:
    field = PolicySettings.model_fields[name]
    rule: TypeAdapter[float] = TypeAdapter(field.rebuild_annotation())
    for value in np.unique(values[~np.isnan(values)]):
        try:
            rule.validate_python(float(value))
        except ValidationError as error:
            cause = error.errors()[0]["msg"].replace("Input should", "it should")
            fix = "Write a share as 0.95 or 95%" if name in _SHARES else "Correct it"
            message = f"{name} = {value:g} is refused: {cause}. {fix}, or leave it empty for the default."
            raise table.refusal(message, int((values == value).argmax()), column) from None
    return values
