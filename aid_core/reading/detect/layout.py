"""Which column plays which part."""

import re
from dataclasses import dataclass, field

import numpy as np

from aid_core.domain.fields import FieldSpec
from aid_core.domain.kinds import KINDS, Kind
from aid_core.reading.detect.choices import Choices
from aid_core.reading.detect.measures import find_measure
from aid_core.reading.detect.topics import about
from aid_core.reading.detect.vocabulary import TOTAL, meanings, plain, says_other_time, says_week
from aid_core.reading.formats.headers import UNDER
from aid_core.reading.mapping.fields import PLACED, locate
from aid_core.reading.table import Table, Text, shown
from aid_core.reading.values.dates import week_number
from aid_core.reading.values.spellings import looks_dated, read_stamp
from aid_core.settings.columns import ColumnSettings
from aid_core.settings.sources import SourceSettings

_SUMMARY = re.compile(rf"(?i).*\b(?:{TOTAL}|average|avg|mean|ytd|[qh][1-4]|fy\d*)\b.*|\d{{4}}")


@dataclass
class Layout:
    """Positions of columns.

    Attributes:
        date: One column, or a year with a week, a month, or a month and a day.
        end: The last day of a period that starts on `date`.
        value: The quantity, stock or event. `across` takes its place when dates run across the columns.
        across: The text of the date over each column of values.
        rest: The named columns that play none of these parts. The next four are among them.
        less: What is taken off the value.
        price: What the value is divided by, if it is money.
        order: The number of the order that a row is a line of.
        names: The names and descriptions of the item.
        fields: Those of the kind's other fields, such as the supplier, by name.
        added: The columns that the file does not have as such.
        reasons: Why each column was chosen, in words for the user.
    """

    location: list[int] = field(default_factory=list)
    item: list[int] = field(default_factory=list)
    date: list[int] = field(default_factory=list)
    end: list[int] = field(default_factory=list)
    value: list[int] = field(default_factory=list)
    across: dict[int, str] = field(default_factory=dict)
    rest: list[int] = field(default_factory=list)
    less: list[int] = field(default_factory=list)
    price: list[int] = field(default_factory=list)
    order: list[int] = field(default_factory=list)
    names: list[int] = field(default_factory=list)
    fields: dict[str, list[int]] = field(default_factory=dict)
    added: list[int] = field(default_factory=list)
    reasons: dict[int, str] = field(default_factory=dict)

    @property
    def keys(self) -> list[int]:
        """The columns that identify a series."""
        return self.location + self.item

    @property
    def values(self) -> list[int]:
        """The columns of values, however the dates run."""
        return self.value or list(self.across)


def find_layout(table: Table, kind: Kind, settings: ColumnSettings) -> Layout:
    """Assign the columns by the settings, then by their headers and values. Parts that none plays stay empty."""
    spec, layout, is_source = KINDS[kind], Layout(), isinstance(settings, SourceSettings)
    columns = Choices(table, kind, spec.primary or is_source, list(range(len(table.headers))))
    named = {role: getattr(settings, role) for role in ("location", "item", "date", "quantity")}
    named |= {name: header for name, header in settings.fields.items() if name in PLACED}
    if not spec.has_items and not is_source:
        del named["item"]
    if any(plain(header.partition(UNDER)[2]) == plain(settings.quantity or "") != "" for header in table.headers):
        named["quantity"] = None
    given = {role: columns.named(role, setting) for role, setting in named.items()}
    values = given.get("on_hand") or given.get("event") or (given["quantity"] if columns.strict else None)
    if not columns.strict or not spec.values:
        columns.release(given["quantity"] or [])
    layout.order = [locate(table, "order", settings.order)] if settings.order else columns.about("order")[:1]
    # Where some headers are those of an order's lines, the first of the others is the order's own.
    of_lines = [bool(re.match(r"(?i)[\w ]*lines?(?:_ids)?/", header)) for header in table.headers]
    layout.order = layout.order or ([of_lines.index(False)] if any(of_lines) and not all(of_lines) else [])
    columns.order = next(iter(layout.order), None)
    is_inbound = spec.stock in ("on order", "received")
    receiving = [at for at in columns.about("destination") if is_inbound and not table.empty(at).any()][:1]
    if given["location"] is None:
        layout.location = columns.take(receiving, "as it is where the goods go") or columns.find("location")
    else:
        layout.location = given["location"]
    if kind in ("open-orders", "receipts") and not layout.location and given["location"] is None:
        layout.location = _destination(columns)
    if spec.has_items:
        layout.item = given["item"] or columns.find("item")
    else:
        columns.release(given.get("item") or [])
    if spec.values:
        measure = find_measure(columns, values, settings)
        layout.value, layout.less, layout.price = measure.value, measure.less, measure.price
        if not layout.value and given["quantity"] and "quantity" in spec.values:
            layout.value = columns.take(given["quantity"], "as the settings say")
    if spec.is_count:
        dates = columns.find("counted") or _count_date(columns) if given["date"] is None else given["date"]
        layout.date = _with_year(columns, dates)
    elif date := spec.playing("date"):
        _place_dates(columns, layout, date, given.get("due") or given["date"], settings)
    layout.rest = [at for at in sorted(columns.free) if not re.fullmatch(r"|Unnamed: \d+|__index.*", table.headers[at])]
    layout.names = [at for at in layout.rest if at in about(table, [at], "item_name") or _names_item(table.headers[at])]
    layout.reasons = columns.reasons
    return layout


def describe_layout(table: Table, kind: Kind, layout: Layout) -> None:
    """Record which columns were chosen, and why."""
    parts = {"location": layout.location, "item": layout.item, "date": layout.date}
    for part, found in (parts | dict.fromkeys(KINDS[kind].values[:1], layout.value)).items():
        if found:
            reason = layout.reasons.get(found[-1], "by its header")
            table.decisions[part] = reason if found[0] in layout.added else f"{table.named(found)}, {reason}"
    table.decisions.setdefault("location", "none, so it is 'all'")
    if layout.across:
        table.decisions["date"] = f"across {len(layout.across):,} columns"


def _destination(columns: Choices) -> list[int]:
    """Where goods go, if that differs among them, or if another column says where they come from."""
    table = columns.table
    headers = {plain(table.headers[at]): at for at in reversed(columns.free)}
    is_transfer = not headers.keys().isdisjoint(("from", "origin", "source", "shipfrom"))
    named = [headers[name] for name in ("destination", "shipto", "deliverto", *["to"] * is_transfer) if name in headers]
    named = [at for at in named[:1] if not table.empty(at).any() and not looks_dated(_sample(table, at)[0])]
    return columns.take([at for at in named if is_transfer or len(table.text(at).values) > 1])


def _names_item(header: str) -> bool:
    return meanings(header).get("item") in (1, 3)


def _place_dates(
    columns: Choices, layout: Layout, date: FieldSpec, given: list[int] | None, settings: ColumnSettings
) -> None:
    table, spec = columns.table, KINDS[columns.kind]
    across = dates_across(table, columns.free, settings) if spec.is_time_series else {}
    dated = any({"date", "day", "week", "period", "due"} & set(meanings(table.headers[at])) for at in columns.free)
    if across and not ((given or dated) and (layout.value or len(across) == 1 or not layout.item)):
        columns.release(layout.value)
        layout.across, layout.value, layout.less, layout.price = across, [], [], []
        columns.take(list(across))
        return
    if date.name == "due":
        layout.date = _due_date(columns, given, settings)
        return
    layout.date = given or columns.find(*date.roles)
    if layout.date and (end := spec.playing("end")):
        layout.end = columns.find(*end.roles)
    layout.date = _with_year(columns, layout.date or _by_period(columns))


def _due_date(columns: Choices, given: list[int] | None, settings: ColumnSettings) -> list[int]:
    """The date of delivery. That of the order stands in for it only with a number of days to add."""
    if given and columns.strict:
        return given
    columns.release(given or [])
    if (due := columns.find("due")) or not KINDS[columns.kind].date_required:
        return due
    ordered = columns.about("order_date")
    if ordered and getattr(settings, "due_after_days", None) is not None:
        return columns.take(ordered[:1], "the day of the order, to which due_after_days are added")
    columns.take(ordered)
    vague = (
        columns.take([at for at in given or [] if at not in ordered]) or columns.find("date") or columns.find("start")
    )
    vague = _with_year(columns, vague or _by_period(columns))
    columns.release(ordered)
    return vague


def _count_date(columns: Choices) -> list[int]:
    """A date or a week with no more said of it. That of an order or a receipt is not when stock was counted."""
    headers = columns.table.headers
    bare = [at for at in columns.free if meanings(headers[at]).get("date") == 0 or says_week(headers[at])]
    return columns.take(bare[:1] or [at for at in columns.free if "day" in meanings(headers[at])][:1])


def _by_period(columns: Choices) -> list[int]:
    """A column of whole dates under a vaguer header, or else one of weeks, days or months."""
    table = columns.table
    for role in ("day", "week", "period", "month", "start"):
        for at in columns.free:
            if role in meanings(table.headers[at]) and any(map(looks_dated, _sample(table, at))):
                return columns.take([at])
    days = [at for at in columns.free if "day" in meanings(table.headers[at]) and _sample(table, at)[0].isdigit()]
    if days and any("month" in meanings(table.headers[at]) for at in columns.free):
        return columns.take(days[:1])
    if found := columns.find("week", "month", "period"):
        return found
    spelled = [
        at
        for at in columns.free
        if all(looks_dated(text) and re.search(r"\D.*\D", text) for text in _sample(table, at))
        and not says_other_time(table.headers[at])
    ]
    return columns.take(spelled, "as it alone holds dates") if len(spelled) == 1 and KINDS[columns.kind].journal else []


def _sample(table: Table, column: int) -> list[str]:
    return [text for text in table.text(column).values[:6].to_pylist() if text][:3] or [""]


def _with_year(columns: Choices, date: list[int]) -> list[int]:
    if not date or any(map(looks_dated, _sample(columns.table, date[0]))):
        return date
    month = columns.find("month") if "day" in meanings(columns.table.headers[date[0]]) else []
    return columns.find("year") + month + date


def dates_across(table: Table, free: list[int], settings: ColumnSettings) -> dict[int, str]:
    """The columns headed by a period. Where each period has several measures, those of the units."""
    periods = {at: found for at in free if (found := _period(table.headers[at], settings.date_format))}
    if not periods:
        numbered = {at: table.headers[at] for at in free if week_number(table.headers[at]) is not None}
        return numbered if len(numbered) > 1 else {}
    for at in range(min(periods), min(max(periods) + 2, len(table.headers))):
        header, inside = table.headers[at], at < max(periods)
        suspect = re.search(r"\d", header) if inside else re.fullmatch(r"[-\d/. ]{5,}|[Ww]\D{0,4}\d+", header)
        if at in free and at not in periods and not _SUMMARY.fullmatch(header) and (suspect or (inside and not header)):
            cells = table.column(at)
            if not isinstance(cells, Text) or cells.where(r".*\d.*").any():
                raise table.refusal("it stands among the dates, but is not one. Correct its header.", column=at)
    measures = {measure for _, measure in periods.values()}
    if len(measures) > 1:
        chosen = _measure(table, measures, settings)
        periods = {at: found for at, found in periods.items() if found[1] == chosen}
    months = {at for at, (text, _) in periods.items() if _names_month(text)}
    return {at: text for at, (text, _) in periods.items() if at not in months or len(months) == len(periods)}


def is_period(header: str) -> bool:
    """Whether a header names a date or a week, and so changes from one file to the next."""
    return _period(header, None) is not None or week_number(header) is not None


def _period(header: str, form: str | None) -> tuple[str, str] | None:
    """The date in a header, and the measure named beside it."""
    if not re.search(r"\d", header):
        return None
    if looks_dated(header) or (form and len(re.findall(r"\d", header)) >= 6 and not re.search("[a-zA-Z]", header)):
        return header, ""
    # R puts an X before a header that starts with a digit.
    if header.startswith("X") and "." in header and looks_dated(header[1:]):
        return header[1:], ""
    if UNDER in header:
        date, _, measure = header.partition(UNDER)
        return (date, measure) if looks_dated(date) else None
    for found in (
        re.fullmatch(r"(?P<date>.*\d)[\s_:(]+(?P<measure>\D+?)\)?", header),
        re.fullmatch(r"(?P<measure>\D+?)[\s_:(]+(?P<date>(?:[A-Z]{1,2} ?)?\d.*\d)\)?", header),
    ):
        if found and {"quantity", "money", "in_stock", "on_hand"} & set(meanings(found["measure"])):
            return (found["date"], found["measure"]) if looks_dated(found["date"]) else None
    return None


def _measure(table: Table, measures: set[str], settings: ColumnSettings) -> str:
    ranks = {name: meanings(name).get("quantity", np.inf) for name in measures}
    ranks |= {name: -1 for name in measures if settings.quantity and plain(name) == plain(settings.quantity)}
    best = [name for name in sorted(measures) if ranks[name] == min(ranks.values())]
    if len(best) > 1 or ranks[best[0]] == np.inf:
        listed = ", ".join(map(shown, sorted(measures)[:8]))
        fixes = [{"quantity": name} for name in best if "money" not in meanings(name)]
        cause = f"each date has several columns ({listed}), and none is sure to be the units."
        raise table.refusal(cause, fix=fixes, doubt=f"quantity could be another of {listed}.", testable=True)
    return best[0]


def _names_month(text: str) -> bool:
    try:
        stamp = read_stamp(text)
    except ValueError:
        return False
    return stamp is not None and stamp.grain == "month"
