"""Which column plays which part."""

import difflib
import re
from dataclasses import dataclass, field

import numpy as np

from aid_core.domain.kinds import DATED_KINDS, KINDS, Kind
from aid_core.reading.dates import week_number
from aid_core.reading.headers import UNDER
from aid_core.reading.spellings import looks_dated, read_stamp
from aid_core.reading.table import Table, Text, shown
from aid_core.reading.vocabulary import TOTAL, meanings, plain, says_week
from aid_core.settings.columns import ColumnSettings

_SUMMARY = re.compile(rf"(?i).*\b(?:{TOTAL}|average|avg|mean|ytd|[qh][1-4]|fy\d*)\b.*|\d{{4}}")


@dataclass
class Layout:
    """Positions of columns.

    Attributes:
        date: One column, or a year with a week, a month, or a month and a day.
        end: The last day of a period that starts on `date`.
        value: The quantity, stock or event. `across` takes its place when dates run across the columns.
        across: The text of the date over each column of values.
        rest: The named columns that play none of these parts.
    """

    location: list[int] = field(default_factory=list)
    item: list[int] = field(default_factory=list)
    date: list[int] = field(default_factory=list)
    end: list[int] = field(default_factory=list)
    value: list[int] = field(default_factory=list)
    across: dict[int, str] = field(default_factory=dict)
    rest: list[int] = field(default_factory=list)

    @property
    def keys(self) -> list[int]:
        """The columns that identify a series."""
        return self.location + self.item

    @property
    def values(self) -> list[int]:
        """The columns of values, however the dates run."""
        return self.value or list(self.across)


def find_layout(table: Table, kind: Kind, settings: ColumnSettings) -> Layout:
    """Assign the columns by the settings, then by their headers, or refuse with what is missing."""
    spec, columns, layout = KINDS[kind], _Columns(table, kind), Layout()
    given = {role: columns.named(role, getattr(settings, role)) for role in ("location", "item", "date", "quantity")}
    counts_units = "quantity" in spec.values
    if not counts_units:
        columns.free += given["quantity"] or []
    layout.location = columns.find("location") if given["location"] is None else given["location"]
    if spec.has_items:
        layout.item = given["item"] or columns.find("item")
    if spec.values:
        # A plan's orders stand beside what was on order before them.
        roles = ("quantity", "on_order") if kind == "placed-orders" else spec.values
        layout.value = (given["quantity"] if kind == "sales" else None) or columns.find(*roles)
        layout.value = layout.value or (given["quantity"] if counts_units else None) or []
    if kind == "inventory":
        layout.date = _with_year(columns, given["date"] or columns.find("counted") or _count_date(columns))
    elif spec.date:
        _place_dates(columns, layout, given["date"], settings)
    layout.rest = [at for at in sorted(columns.free) if not re.fullmatch(r"|Unnamed: \d+|__index.*", table.headers[at])]
    _require(table, kind, layout)
    parts = {"location": layout.location, "item": layout.item, "date": layout.date, "value": layout.value}
    table.decisions |= {
        (spec.values[0] if part == "value" else part): table.named(found) for part, found in parts.items() if found
    }
    table.decisions.setdefault("location", "none, so it is 'all'")
    if layout.across:
        table.decisions["date"] = f"across {len(layout.across):,} columns"
    return layout


class _Columns:
    """Hands out each column once."""

    def __init__(self, table: Table, kind: Kind) -> None:
        self.table, self.kind, self.free = table, kind, list(range(len(table.headers)))

    def take(self, positions: list[int]) -> list[int]:
        self.free = [at for at in self.free if at not in positions]
        return positions

    def named(self, role: str, setting: str | list[str] | None) -> list[int] | None:
        """The columns that a setting names. Only sales must have them."""
        if setting is None:
            return None
        headers, found = self.table.headers, []
        for name in [setting] if isinstance(setting, str) else setting:
            same = [at for at in self.free if headers[at] == name.strip()]
            same = same or [at for at in self.free if plain(headers[at]) == plain(name) != ""]
            if not same and self.kind != "sales":
                return None
            if len(same) != 1:
                close = difflib.get_close_matches(name, [headers[at] for at in self.free], n=1)
                fix = f"Did you mean {shown(close[0])}?" if close and not same else "Correct the setting or the header."
                cause = f"[columns] {role} names {shown(name)}, but {len(same) or 'no'} columns have that header"
                raise self.table.refusal(f"{cause}. The others are {self.table.named(self.free)}. {fix}")
            found += same
        return self.take(found)

    def find(self, *roles: str) -> list[int]:
        """The column whose header names the first of the roles most surely."""
        for role in roles:
            ranks = {at: rank for at in self.free if (rank := meanings(self.table.headers[at]).get(role)) is not None}
            best = [at for at, rank in ranks.items() if rank == min(ranks.values())]
            if len(best) > 1:
                best = [at for at in best if not self.table.empty(at).all()] or best[:1]
            if len(best) > 1 and not all(self._alike(best[0], other, role) for other in best[1:]):
                settable = role in ("location", "item", "date") or self.kind == "sales"
                fix = f'Name one under [columns], as in {role} = "{self.table.headers[best[0]]}"'
                cause = f"each of the columns {self.table.named(best)} could be the {role}"
                raise self.table.refusal(f"{cause}. {fix if settable else 'Rename or remove all but one'}.")
            if best:
                return self.take(best[:1])
        return []

    def _alike(self, one: int, other: int, role: str) -> bool:
        """Whether two columns say the same: equal cells, or for keys one name for each code."""
        first, second = self.table.text(one), self.table.text(other)
        pairs = np.unique(first.codes.astype(np.int64) * len(second.values) + second.codes)
        paired = len(pairs) == len(first.values) == len(second.values)
        return paired and (role in ("location", "item") or first.values.equals(second.values))


def _place_dates(columns: _Columns, layout: Layout, given: list[int] | None, settings: ColumnSettings) -> None:
    table, kind = columns.table, columns.kind
    across = _across(table, columns.free, settings) if kind in (*DATED_KINDS, "open-orders") else {}
    dated = any({"date", "day", "week", "period", "due"} & set(meanings(table.headers[at])) for at in columns.free)
    if across and not ((given or dated) and (layout.value or len(across) == 1)):
        columns.free += layout.value
        layout.across, layout.value = across, []
        columns.take(list(across))
        return
    if kind == "placed-orders":
        layout.date = columns.find("due")
        return
    layout.date = (columns.find("due") if KINDS[kind].date == "due" else []) or given or columns.find("date")
    if not layout.date and kind != "sales":
        layout.date = columns.find("start")
    if kind in ("calendar", "promotions") and layout.date:
        layout.end = columns.find("end")
    layout.date = _with_year(columns, layout.date or _by_period(columns))


def _count_date(columns: _Columns) -> list[int]:
    """A date or a week with no more said of it. That of an order or a receipt is not when stock was counted."""
    headers = columns.table.headers
    bare = [at for at in columns.free if meanings(headers[at]).get("date") == 0 or says_week(headers[at])]
    return columns.take(bare[:1] or [at for at in columns.free if "day" in meanings(headers[at])][:1])


def _by_period(columns: _Columns) -> list[int]:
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
    ]
    return columns.take(spelled) if len(spelled) == 1 and columns.kind == "sales" else []


def _sample(table: Table, column: int) -> list[str]:
    return [text for text in table.text(column).values[:6].to_pylist() if text][:3] or [""]


def _with_year(columns: _Columns, date: list[int]) -> list[int]:
    if not date or any(map(looks_dated, _sample(columns.table, date[0]))):
        return date
    month = columns.find("month") if "day" in meanings(columns.table.headers[date[0]]) else []
    return columns.find("year") + month + date


def _across(table: Table, free: list[int], settings: ColumnSettings) -> dict[int, str]:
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
        raise table.refusal(f"each date has several columns ({listed}). Name the units as quantity under [columns].")
    return best[0]


def _names_month(text: str) -> bool:
    try:
        stamp = read_stamp(text)
    except ValueError:
        return False
    return stamp is not None and stamp.grain == "month"


def _require(table: Table, kind: Kind, layout: Layout) -> None:
    spec = KINDS[kind]
    missing = ["item"] if spec.has_items and not layout.item else []
    if spec.date and spec.date_required and not layout.date and not layout.across:
        missing.append(spec.date)
    if spec.values and not layout.values:
        missing.append({"availability": "in_stock or on_hand", "open-orders": "quantity"}.get(kind, spec.values[0]))
    if not missing:
        return
    headers = [at for at, header in enumerate(table.headers) if header]
    fix = f"Give the {'columns those headers' if missing[1:] else 'column that header'}"
    if kind == "sales" or missing[0] in ("item", "date"):
        fix += f', or name {"them" if missing[1:] else "it"} under [columns], as in {missing[0]} = "My header"'
    if "quantity" in missing and any("money" in meanings(header) for header in table.headers):
        fix += ". Sales must be in units for each item, not money"
    raise table.refusal(f"there is no {' and no '.join(missing)} column among {table.named(headers)}. {fix}.")
