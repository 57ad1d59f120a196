"""What follows a refusal: the columns that were found, and a block of settings that has been tried on the file."""

import datetime
import json
import re
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from aid_core.domain.kinds import KINDS, Kind
from aid_core.domain.problems import InputError
from aid_core.reading.mapping.systems import as_source, united
from aid_core.reading.table import Refusal, Table, shown
from aid_core.settings import Settings
from aid_core.settings.columns import ColumnSettings
from aid_core.settings.sources import SourceSettings

# Each attempt reads the file again.
_MAX_ATTEMPTS = 8
_ATTEMPTED_CELLS = 100_000_000
_SHOWN_COLUMNS = 40

# Reads the file with other settings.
Attempt = Callable[[ColumnSettings], pd.DataFrame]


def advised(
    error: InputError, table: Table | None, kind: Kind, settings: Settings, source: str | None, attempt: Attempt
) -> InputError:
    """The error with all that helps to lift it. `table` is the one that was refused, as it was opened."""
    lines = [for_source(str(error), source)]
    if table is None:
        return InputError(lines[0])
    # What [columns] names, every file of sales must have. So other kinds are given a section of their own.
    section = source or (None if KINDS[kind].primary else _unused_name(kind, settings))
    if section and not source:
        lines[0] = (
            lines[0]
            .replace("under [columns]", "in a source's settings")
            .replace("in [columns]", "in a source's settings")
        )
    if headers := [shown(header) for header in table.headers if header]:
        more = f" and {len(headers) - _SHOWN_COLUMNS:,} more" if headers[_SHOWN_COLUMNS:] else ""
        opening = "Its first row holds" if table.headless else "Its columns are"
        lines.append(f"{opening} {', '.join(headers[:_SHOWN_COLUMNS])}{more}.")
    if source is None and (fitting := fitting_sources(kind, settings, attempt)):
        lines.append(
            f"The settings of [sources.{fitting[0]}] read it. If it is that source's, {_delivery(kind, fitting[0])}."
        )
        if section:
            return InputError("\n".join(lines))
    start = as_source(settings.columns, kind, table) if section else settings.columns.model_dump(exclude_defaults=True)
    attempts = min(_MAX_ATTEMPTS, max(2, _ATTEMPTED_CELLS // max(table.height * len(table.headers), 1)))
    if found := _remedy(error, start, SourceSettings if section else ColumnSettings, attempt, attempts):
        changes, doubts, rows = found
        where = f". Then {_delivery(kind, section)}" if section and not source else ""
        lines.append(f"With the settings below it gives {extent(rows)}. Check them, and add them to aid.toml{where}.")
        values = (start if section and not source else {}) | changes
        lines += ["", settings_block(section, values, [for_source(doubt, section) for doubt in doubts])]
    return InputError("\n".join(lines))


def for_source(message: str, source: str | None) -> str:
    """A message that speaks of a source's section in place of `[columns]`."""
    return message if source is None else message.replace("[columns]", f"[sources.{_key(source)}]")


def fitting_sources(kind: Kind, settings: Settings, attempt: Attempt) -> list[str]:
    """The sources of files of this kind whose settings read the file."""
    found = []
    for name, source in settings.sources.items():
        if source.kind == kind and not source.is_database:
            try:
                attempt(source)
            except InputError:
                continue
            found.append(name)
    return found


def extent(rows: pd.DataFrame) -> str:
    """How many tidy rows these are, and how many units they hold."""
    numbers = rows.select_dtypes("number")
    units = [f" with {rows[name].sum():,.12g} units" for name in ("quantity", "on_hand") if name in numbers]
    return f"{len(rows):,} row{'s' * (len(rows) != 1)}{''.join(units)}"


def settings_block(source: str | None, values: Mapping[str, Any], comments: list[str]) -> str:
    """A section of `aid.toml`: a source's, or else `[columns]`."""
    ordered = sorted(values, key=lambda name: name != "kind")
    lines = ["[columns]" if source is None else f"[sources.{_key(source)}]"]
    lines += ["# " + re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", comment) for comment in comments]
    return "\n".join(lines + [f"{name} = {_toml(values[name])}" for name in ordered])


def _remedy(
    error: InputError, start: dict[str, Any], model: type[ColumnSettings], attempt: Attempt, attempts: int
) -> tuple[dict[str, Any], list[str], pd.DataFrame] | None:
    """The fixes of one refusal after another until the file reads, what to check in them, and the rows."""
    changes: dict[str, Any] = {}
    doubts: list[str] = []
    for _ in range(attempts):
        if not isinstance(error, Refusal) or not error.fix:
            return None
        before = start | changes
        fix = {
            name: united(before.get(name, {}), value) if name == "drop" else value for name, value in error.fix.items()
        }
        if "keep" in fix:
            fix["keep"] = before.get("keep", {}) | fix["keep"]
        if before | fix == before:
            return None
        changes |= fix
        doubts += [error.doubt] if error.doubt and error.doubt not in doubts else []
        try:
            return changes, doubts, attempt(model.model_validate(start | changes))
        except InputError as later:
            error = later
        except ValueError:
            return None
    return None


def _delivery(kind: Kind, source: str) -> str:
    return f"deliver the file with --source {source}, or in inbox/{kind}/{source}/"


def _unused_name(kind: Kind, settings: Settings) -> str:
    return next(
        name
        for n in range(len(settings.sources) + 1)
        if (name := f"{kind}-{n + 1}" if n else kind) not in settings.sources
    )


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(key)} = {_toml(one)}" for key, one in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, datetime.date):
        return value.isoformat()
    return re.sub(
        r"[\x7f-\x9f\u2028\u2029]", lambda sign: f"\\u{ord(sign[0]):04x}", json.dumps(value, ensure_ascii=False)
    )
