"""One date, week or month, in any usual spelling."""

import re
from datetime import date, timedelta
from typing import Literal, NamedTuple

from aid_core.domain.periods import Grain
from aid_core.reading.detect.vocabulary import unaccented
from aid_core.reading.table import STORED

Order = Literal["dmy", "mdy", "ymd"]
ORDERS: tuple[Order, ...] = ("dmy", "mdy", "ymd")

# A time of day and its zone, in syntax that both Python and Arrow understand.
TIME = (
    r"(?i)(?:t|,?\s+(?:at |um |- )?)\d{1,2}[:h]\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]\.?\s?m\.?|uhr)?"
    r"\s*(?:z|utc|gmt|[a-z]{1,3}t)?\s*(?:[+-]\d\d?(?::?\d\d)?)?(?:\s*\[[\w/]+\]| utc)?$|:\d\d:\d\d:\d\d$"
)
_MONTH_NAMES = (
    "january januar janner janvier enero janeiro januari",
    "february februar fevrier febrero fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril",
    "may mai mayo maio mei",
    "june juni juin junio junho",
    "july juli juillet julio julho",
    "august aout agosto augustus",
    "september septembre septiembre setiembre setembro",
    "october oktober octobre octubre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro",
)
MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, 5, None)
    if name[:length] != "jui"
}
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|mo|di|mi|do|fr|sa|so|ma|wo|vr|za|zo|mittwoch"
    r"|[a-z]+(?:tag|dag|di|-feira)|dimanche|lun|mer|jeu|ven|sam|dim|lunes|martes|miercoles|jueves|viernes|sabado|domingo)"
    r"\b[.,\s]+|[,\s]+\(?(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\)?$"
)
WEEK_WORD = r"(?:week|wk|w|kw|cw|woche|semaine|semana|sem|s)"
_ENDING = re.compile(r"^(?:1 ?w(?:ee)?k? )?(?:(?:week|wk)[ _-]?end(?:ing|ed)?(?: on)?|w[/.]?e\.?)[\s:_-]*")
_STARTING = re.compile(
    r"^(?:w[/.]?[cb]\.?|(?:week|wk)[ _-]?(?:of|commencing|starting|beginning|start)|woche vom|semaine du|semana del?"
    r"|week van)[\s:_-]*"
)
_UNTIL = re.compile(r"(?<=.{5}\d)(?: ?(?:[\u2013\u2014]|\.\.) ?| (?:-|to|bis|au|al|a|t/m) |[-/])(?=.{6})")
_INNER_TIME = re.compile(r" \d\d:\d\d:\d\d(?: [a-z]{1,4}| [+-]\d{4})?(?= \d{4}$)")
_WEEK_CODES = [
    re.compile(rf"(?P<year>\d{{4}}|\d\d)[-\s/_.,]*{WEEK_WORD}[-\s._]*(?P<week>\d\d?)"),
    re.compile(rf"{WEEK_WORD}[-\s._]*(?P<week>\d\d?)(?:[-\s/_.,']+| of )(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"{WEEK_WORD}[-\s._]*(?P<year>\d{{4}})[-\s/_.]*(?P<week>\d\d?)"),
]
_PAIRS = [
    re.compile(r"(?P<year>(?:19|20)\d\d)(?:[-/._ ]|(?=\d\d))(?P<number>\d\d?)"),
    re.compile(r"(?P<number>\d\d?)[-/._ ](?P<year>(?:19|20)\d\d)"),
]
_SERIAL_ZERO = date(1899, 12, 30)


class Stamp(NamedTuple):
    """The day that a text names, and the period and the day's place in it where the text says so."""

    day: date
    grain: Grain | None = None
    anchor: Literal["first", "last", "number"] = "first"


class ImpossibleDateError(ValueError):
    """Text shaped like a date, that names none."""


def read_stamp(text: str, order: Order = "dmy", pairs: Grain = "week") -> Stamp | None:
    """What a text names, or None if it is not shaped like a date.

    `order` is that of three bare numbers, and `pairs` says whether 2021-03 is a week or a month.
    """
    if len(text) > 60:
        return None
    text = _WEEKDAY.sub("", re.sub(TIME, "", " ".join(unaccented(text.replace(STORED, "")).split()))).strip("'\"")
    text = _INNER_TIME.sub("", text)
    for marker, ending in ((_ENDING, True), (_STARTING, False)):
        if (found := marker.match(text)) and (day := _day(_WEEKDAY.sub("", text[found.end() :]), order)):
            return Stamp(day, "week", "last" if ending else "first")
    for found in _UNTIL.finditer(text):
        if (first := _day(text[: found.start()], order)) and (last := _day(text[found.end() :], order)):
            return _span(first, last)
    if stamp := _period(text, pairs):
        return stamp
    day = _day(text, order)
    return Stamp(day) if day else None


def looks_dated(text: str) -> bool:
    """Whether a text is shaped like a date, even if no such date exists."""
    try:
        return any(sign.isdigit() for sign in text[:60]) and read_stamp(text) is not None
    except ImpossibleDateError:
        return True


def _span(first: date, last: date) -> Stamp:
    if (last - first).days == 6:
        return Stamp(first, "week")
    if first.day == 1 and (last + timedelta(1)).day == 1 and (first.year, first.month) == (last.year, last.month):
        return Stamp(first, "month")
    raise ImpossibleDateError("it spans neither a week nor a month")


def _period(text: str, pairs: Grain) -> Stamp | None:
    for pattern in _WEEK_CODES:
        if found := pattern.fullmatch(text):
            return Stamp(_iso_week(_year(found["year"]), int(found["week"])), "week", "number")
    for pattern in _PAIRS:
        if found := pattern.fullmatch(text):
            year, number = int(found["year"]), int(found["number"])
            if pairs == "week":
                return Stamp(_iso_week(year, number), "week", "number")
            return Stamp(_date(year, number, 1), "month")
    if found := re.fullmatch(r"(\d{4})-?m(\d\d?)", text):
        return Stamp(_date(int(found[1]), int(found[2]), 1), "month")
    found = re.fullmatch(r"(?P<month>[a-z]+)[-\s./']*(?:de )?(?P<year>\d{4}|\d\d)", text)
    found = found or re.fullmatch(r"(?P<year>\d{4})[-\s./]*(?P<month>[a-z]+)\.?", text)
    if found and found["month"] in MONTHS:
        return Stamp(_date(_year(found["year"]), MONTHS[found["month"]], 1), "month")
    return None


def _day(text: str, order: Order) -> date | None:
    if found := re.fullmatch(r"(\d{4})-?w(\d\d)-?([1-7])", text):
        return _iso_week(int(found[1]), int(found[2])) + timedelta(int(found[3]) - 1)
    if found := re.fullmatch(r"([2-7]\d{4})(?:[.,]\d+)?", text):
        return _SERIAL_ZERO + timedelta(int(found[1]))
    if found := re.fullmatch(r"((?:19|20)\d\d)(0\d|1[0-2])(\d\d)(?:t?\d{6}z?|[.,]0)?", text):
        return _date(*map(int, found.groups()))
    if found := re.fullmatch(r"(1\d{9})(?:\d{3})?", text):
        return date(1970, 1, 1) + timedelta(int(found[1]) // 86400)
    found = re.fullmatch(r"(\d{4}|\d\d?) ?[-/._ 年] ?(\d\d?) ?[-/._ 月] ?(\d{4}|\d\d?)[.日]?", text)
    if found := found or re.fullmatch(r"(\d\d?)(\d\d)((?:19|20)\d\d)", text):
        parts = dict(zip("ymd" if len(found[1]) == 4 else order, found.groups(), strict=True))
        return _date(_year(parts["y"]), int(parts["m"]), int(parts["d"]))
    return _named_day(text)


def _named_day(text: str) -> date | None:
    parts = re.findall(r"[a-z]+|\d+", re.sub(r"(?<=\d)(?:st|nd|rd|th|er|o)\b|\b(?:de|del|of)\b", " ", text))
    numbers = [part for part in parts if part.isdigit()]
    months = [MONTHS[part] for part in parts if part in MONTHS]
    if (len(parts), len(numbers), len(months)) != (3, 2, 1):
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _date(_year(year), months[0], int(day))


def _year(digits: str) -> int:
    if len(digits) not in (2, 4):
        raise ImpossibleDateError("its year has neither two digits nor four")
    return int(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 69 else 1900)


def _date(year: int, month: int, day: int) -> date:
    if not 1000 <= year <= 9998:
        raise ImpossibleDateError(f"the year {year} stands in for a missing date")
    try:
        return date(year, month, day)
    except (ValueError, OverflowError):
        raise ImpossibleDateError("there is no such day") from None


def _iso_week(year: int, week: int) -> date:
    weeks = _date(year, 12, 28).isocalendar().week
    if not 1 <= week <= weeks:
        raise ImpossibleDateError(f"{year} has {weeks} weeks, counted from 1 as ISO 8601 does")
    return date.fromisocalendar(year, week, 1)
