"""The exports of known systems, declared in `systems.toml` in the terms of `[sources]`."""

import difflib
import tomllib
from dataclasses import dataclass
from functools import cache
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
_NAMING = ("location", "item", "date", "quantity", "order", "unit", "factor")
_FILTERS = ("keep", "drop", "returns")


@dataclass(frozen=True)
class System:
    """One export of one system. A file is taken for it if it has all the headers that it is `known_by`."""

    name: str
    title: str
    known_by: list[str]
    settings: SourceSettings


@cache
def known_systems() -> dict[str, System]:
    """Each declaration by its name."""
    declared = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))["sources"]
    return {
        name: System(name, values.pop("title"), values.pop("known_by"), SourceSettings.model_validate(values))
        for name, values in declared.items()
    }


def own_settings(given: ColumnSettings, kind: Kind) -> ColumnSettings:
    """Those of the user's settings that hold for a kind of input."""
    if KINDS[kind].primary or isinstance(given, SourceSettings):
        return given
    names = {*_FOR_EVERY_KIND, *(["default_location"] if KINDS[kind].is_located else [])}
    return ColumnSettings.model_validate(given.model_dump(include=names, exclude_defaults=True))


def as_source(given: ColumnSettings, kind: Kind, table: Table) -> dict[str, Any]:
    """The user's settings as those of a source, which must name no column that the table lacks."""
    own = given.model_dump(exclude_defaults=True, exclude={"url_env", "query"})
    if not KINDS[kind].primary and not isinstance(given, SourceSettings):
        own = _present({name: value for name, value in own.items() if name not in ("date", "quantity")}, table)
    return own | {"kind": kind}


def with_system(table: Table, kind: Kind, given: ColumnSettings) -> tuple[ColumnSettings, dict[str, Any]]:
    """The user's settings over those of the system that the table comes from, and the latter as far as they apply."""
    system = _recognise(table, kind, given)
    if system is None:
        return given, {}
    declared = _present(system.settings.model_dump(exclude_defaults=True), table, *system.settings.fields)
    own = as_source(given, kind, table)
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
    table.decisions["system"] = f"{system.title} ({system.name})"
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
    fitting = [system for system in systems.values() if headers.issuperset(map(plain, system.known_by))]
    if own := [system for system in fitting if system.settings.kind == kind]:
        return max(own, key=lambda system: len(system.known_by))
    named = isinstance(given, SourceSettings) and (given.quantity or given.fields)
    exported = {name for name, spec in KINDS.items() if spec.journal or spec.snapshot}
    if fitting and not named and {kind, fitting[0].settings.kind} <= exported:
        other = fitting[0].settings.kind
        cause = f"its headers are those of {fitting[0].title}, which holds {other}, not {kind}"
        doubt = f"This is right only if the file does hold {kind}."
        raise table.refusal(f"{cause}. Deliver it as {other}.", fix={"system": "none"}, doubt=doubt)
    return None


def _is_empty(table: Table, item: str | list[str]) -> bool:
    return isinstance(item, str) and bool(table.empty(headed(table, item)[0]).all())


def _present(values: dict[str, Any], table: Table, *fields: str) -> dict[str, Any]:
    """Settings without the columns that the table lacks, since most systems let their users choose them."""

    def has(header: str) -> bool:
        return len(headed(table, header)) == 1

    found = {}
    for name, value in values.items():
        kept = value
        if name in _FILTERS:
            kept = {header: texts for header, texts in value.items() if has(header)}
        elif name in ("subtract", "item_name"):
            kept = list(filter(has, value))
        elif name in ("locations_across", "items_across"):
            kept = [pattern for pattern in value if headers_like(table, [pattern])]
        elif name in (*_NAMING, *fields) and value:
            kept = value if all(map(has, [value] if isinstance(value, str) else value)) else None
        if kept or not value:
            found[name] = kept
    return found
