"""The exports of known systems, declared in `systems.toml` in the terms of `[sources]`."""

import difflib
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

from aid_core.domain.kinds import KINDS, Kind
from aid_core.domain.problems import InputError
from aid_core.reading.detect.vocabulary import plain
from aid_core.reading.mapping.fields import headed
from aid_core.reading.mapping.filters import headers_like
from aid_core.reading.table import Table
from aid_core.settings.columns import ColumnSettings
from aid_core.settings.sources import SourceSettings

# What `[columns]` says of how files are written holds for every kind. The rest is about sales.
_SPELLING = ("date_format", "week_ending", "first_week", "grain", "decimal", "empty", "encoding", "sheet")
_FOR_EVERY_KIND = (*_SPELLING, "location", "item", "date", "quantity", "default_item")
_NAMING = ("location", "item", "date", "quantity", "order", "unit", "factor", "once_per")
_FILTERS = ("keep", "drop", "returns")


@dataclass(frozen=True)
class System:
    """One export of one system. The head of `systems.toml` describes its attributes."""

    name: str
    maker: str
    title: str
    known_by: list[str]
    unless: list[str]
    confirmed: str | None
    refuse: str | None
    locations_after: str | None
    also: dict[str, list[str]]
    settings: SourceSettings

    def header(self, table: Table, declared: str) -> str | None:
        """The one header of a table that is a declared one, or one of its other names."""
        names = [declared, *self.also.get(declared, [])]
        return next((name for name in names if len(headed(table, name)) == 1), None)


@cache
def known_systems() -> dict[str, System]:
    """Each declaration by its name."""
    makers = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return {
        name: System(
            name=name,
            maker=maker["name"],
            **{key: values.pop(key, None) for key in ("title", "confirmed", "refuse", "locations_after")},
            **{key: values.pop(key, []) for key in ("known_by", "unless")},
            also=maker.get("also", {}),
            settings=SourceSettings.model_validate(values),
        )
        for maker in makers.values()
        for name, values in maker["exports"].items()
    }


def own_settings(given: ColumnSettings, kind: Kind) -> ColumnSettings:
    """Those of the user's settings that hold for a kind of input."""
    if KINDS[kind].primary or isinstance(given, SourceSettings):
        return given
    names = {*_FOR_EVERY_KIND, *(["default_location"] if KINDS[kind].is_located else [])}
    return ColumnSettings.model_validate(given.model_dump(include=names, exclude_defaults=True))


def as_source(given: ColumnSettings, kind: Kind, table: Table) -> dict[str, Any]:
    """The user's settings as those of a source, which must name no column that the table lacks."""
    own = given.model_dump(
        exclude_defaults=True, include={*ColumnSettings.model_fields, "due_after_days", *given.fields}
    )
    if not KINDS[kind].primary and not isinstance(given, SourceSettings):
        own = _present(
            {name: value for name, value in own.items() if name not in ("date", "quantity")},
            table,
            partial(_own_header, table),
        )
    return own | {"kind": kind}


def with_system(table: Table, kind: Kind, given: ColumnSettings) -> tuple[ColumnSettings, dict[str, Any]]:
    """The user's settings over those of the system that the table comes from, and the latter as far as they apply."""
    system, own = _recognise(table, kind, given), as_source(given, kind, table)
    table.trusted = frozenset(own)
    if system is None:
        return given, {}
    if system.refuse:
        raise table.refusal(f"its headers are those of {system.title}. {system.refuse}", fix={})
    values = system.settings.model_dump(exclude_defaults=True)
    declared = _present(values, table, partial(system.header, table), *system.settings.fields)
    if system.locations_after:
        declared["locations_across"] = list(filter(None, table.headers[headed(table, system.locations_after)[0] + 1 :]))
    if "item" in declared and "item_name" not in declared and _is_empty(table, declared["item"]):
        del declared["item"]
    for name, dependent in (("item", "item_name"), ("item", "item_code"), ("quantity", "subtract"), ("date", "due")):
        if name in own and own[name] != declared.get(name):
            declared.pop(dependent, None)
    if "quantity" in own:
        declared.pop("on_hand", None)
    settled = set(map(plain, own.get("keep", {})))
    merged = declared | own
    for name in _FILTERS:
        unsettled = {header: texts for header, texts in declared.get(name, {}).items() if plain(header) not in settled}
        merged[name] = united(declared.get(name, {}) if name == "returns" else unsettled, own.get(name, {})) or None
    table.presumed = frozenset({"system", *declared} - {*own} | {"system"})
    table.trusted |= frozenset(declared if system.confirmed else ())
    doubt = "" if system.confirmed else ", which is unconfirmed, and so was tested as a proposal"
    table.decisions["system"] = f"{system.title}{doubt} ({system.name})"
    return SourceSettings.model_validate(merged), {"kind": kind} | declared


def united(one: dict[str, list[str]], other: dict[str, list[str]]) -> dict[str, list[str]]:
    """The filter that picks the values of both."""
    return {header: list(dict.fromkeys(one.get(header, []) + other.get(header, []))) for header in one | other}


def _recognise(table: Table, kind: Kind, given: ColumnSettings) -> System | None:
    systems = known_systems()
    if given.system == "none":
        return None
    if given.system is not None:
        names = [name for name, system in systems.items() if system.settings.kind == kind]
        if given.system not in names:
            close = difflib.get_close_matches(given.system, names, n=1)
            advice = f"Did you mean {close[0]}?" if close else f"Use one of: {', '.join([*names, 'none'])}."
            raise InputError(f"[columns] system = {given.system!r} is no known export of {kind}. {advice}")
        return systems[given.system]
    headers = set(map(plain, table.headers))

    def has(system: System, declared: str) -> bool:
        if "*" in declared:
            return bool(headers_like(table, [declared]))
        return not headers.isdisjoint(map(plain, [declared, *system.also.get(declared, [])]))

    fitting = [one for one in systems.values() if all(has(one, header) for header in one.known_by)]
    fitting = [one for one in fitting if not any(has(one, header) for header in one.unless)]
    if own := [system for system in fitting if system.settings.kind == kind]:
        return max(own, key=lambda system: len(system.known_by))
    named = isinstance(given, SourceSettings) and (given.quantity or given.fields)
    exported = {name for name, spec in KINDS.items() if spec.journal or spec.snapshot}
    fitting = [system for system in fitting if system.settings.kind in exported]
    if fitting and not named and kind in exported:
        other = fitting[0].settings.kind
        cause = f"its headers are those of {fitting[0].title}, which holds {other}, not {kind}"
        doubt = f"This is right only if the file does hold {kind}."
        raise table.refusal(f"{cause}. Deliver it as {other}.", fix={"system": "none"}, doubt=doubt)
    return None


def _is_empty(table: Table, item: str | list[str]) -> bool:
    return isinstance(item, str) and bool(table.empty(headed(table, item)[0]).all())


def _own_header(table: Table, header: str) -> str | None:
    return header if len(headed(table, header)) == 1 else None


def _present(values: dict[str, Any], table: Table, find: Callable[[str], str | None], *fields: str) -> dict[str, Any]:
    """Settings with the table's own headers, and without the columns that it lacks: most systems let users choose."""
    found = {}
    for name, value in values.items():
        kept = value
        if name in _FILTERS:
            kept = {own: texts for header, texts in value.items() if (own := find(header))}
        elif name in ("subtract", "item_name"):
            kept = list(filter(None, map(find, value)))
        elif name in ("locations_across", "items_across"):
            kept = [pattern for pattern in value if headers_like(table, [pattern])]
        elif name in (*_NAMING, *fields) and value:
            headers = [find(header) for header in ([value] if isinstance(value, str) else value)]
            kept = None if None in headers else headers[0] if isinstance(value, str) else headers
        if kept or not value:
            found[name] = kept
    return found
