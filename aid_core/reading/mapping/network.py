"""The lists of locations and of kits."""

import numpy as np
import pandas as pd

from aid_core.domain import fields
from aid_core.domain.fields import FieldSpec
from aid_core.domain.network import find_loop
from aid_core.reading.detect.layout import Layout
from aid_core.reading.detect.vocabulary import TOTAL
from aid_core.reading.mapping.fields import columns_of
from aid_core.reading.mapping.suppliers import leave_clutter
from aid_core.reading.mapping.terms import read_names, read_terms, term_of, with_lead_days
from aid_core.reading.table import Table, shown
from aid_core.reading.values.identifiers import read_key, texts_of
from aid_core.reading.values.numbers import decimal_mark, read_numbers
from aid_core.settings import Settings


def read_locations(table: Table, layout: Layout, settings: Settings) -> pd.DataFrame:
    """`location`, and the columns that are given."""
    among = list(range(len(table.headers)))
    found = _columns(table, among, (*fields.LOCATION_FACTS, fields.LEAD_TIME_DAYS), settings)
    rest = [at for at in among if at not in found.values()]
    named = [at for at in layout.location if at in rest] or columns_of(table, rest, fields.LOCATION, settings.columns)
    if not named:
        raise table.refusal(f"there is no location column among {table.named(among)}. Give it that header.")
    terms = {at: name for at in rest if at != named[0] and (name := term_of(table, at))}
    used = {"location": named[0], **found, **{name: at for at, name in terms.items()}}
    _leave_clutter(table, list(used.values()))
    rows = pd.DataFrame({"location": _required(table, named[0], "location")}).join(read_terms(table, terms, settings))
    if "lead_time_days" in found:
        rows = with_lead_days(table, found["lead_time_days"], rows, settings)
    if "address" in found:
        rows["address"] = texts_of(table, found["address"])
    if "sells" in found:
        rows["sells"] = read_numbers(table, found["sells"], ".", flags=True)
    if "supplied_from" in found:
        rows["supplied_from"] = read_names(table, found["supplied_from"])
        _refuse_loops(table, rows["location"], rows["supplied_from"], found["supplied_from"], "is supplied from")
    if (again := rows.duplicated("location") & ~rows.duplicated()).any():
        cause = f"{shown(rows['location'][again.idxmax()])} is listed again with other terms"
        raise table.refusal(f"{cause}. Keep one row.", int(again.argmax()))
    _say_what_is_used(table, used)
    return rows.drop_duplicates(ignore_index=True).astype({"location": "category"})


def read_kits(table: Table, layout: Layout, settings: Settings) -> pd.DataFrame:
    """`location, kit, component, quantity`. A kit is the same everywhere, and may be named on its first row only."""
    among = list(range(len(table.headers)))
    found = _columns(table, among, fields.KIT, settings)
    if missing := [one.name for one in fields.KIT if one.name not in found]:
        raise table.refusal(f"there is no {missing[0]} column among {table.named(among)}. Give it that header.")
    _leave_clutter(table, list(found.values()))
    kits = read_names(table, found["kit"])
    quantity = read_numbers(
        table, found["quantity"], decimal_mark(table, [found["quantity"]], settings.columns.decimal)
    )
    if kits.dropna().is_unique and len(kits) and pd.notna(kits[0]):
        kits = kits.ffill()
    else:
        kits = _required(table, found["kit"], "kit")
    rows = pd.DataFrame(
        {
            "location": read_key(table, []),
            "kit": kits,
            "component": _required(table, found["component"], "component"),
            "quantity": quantity,
        }
    )
    if (wrong := ~(quantity > 0)).any():
        cause = "a kit needs more than 0 of each component. Give the quantity, or remove the row."
        raise table.refusal(cause, int(wrong.argmax()), found["quantity"])
    if (again := rows.duplicated(["kit", "component"])).any():
        kit, component = rows.loc[again.idxmax(), ["kit", "component"]]
        cause = f"{shown(component)} is listed twice for {shown(kit)}"
        raise table.refusal(f"{cause}. Give it one row, with the whole quantity.", int(again.argmax()))
    _refuse_loops(table, rows["kit"], rows["component"], found["component"], "contains")
    _say_what_is_used(table, found)
    return rows


def _columns(table: Table, among: list[int], wanted: tuple[FieldSpec, ...], settings: Settings) -> dict[str, int]:
    found: dict[str, int] = {}
    for field in wanted:
        free = [at for at in among if at not in found.values()]
        if columns := columns_of(table, free, field, settings.columns):
            found[field.name] = columns[0]
    return found


def _leave_clutter(table: Table, columns: list[int]) -> None:
    """The first of the columns names what a row is about."""
    leave_clutter(table, columns, "blank")
    table.leave_out(
        table.text(columns[0]).where(rf"\W*(?:{TOTAL})\W*") & (np.arange(len(table)) == len(table) - 1), "a total"
    )


def _required(table: Table, column: int, name: str) -> pd.Series:
    names = read_names(table, column)
    if names.isna().any():
        raise table.refusal(
            f"the {name} is missing. Fill it in, or remove the row.", int(names.isna().argmax()), column
        )
    return names


def _refuse_loops(table: Table, names: pd.Series, sources: pd.Series, column: int, link: str) -> None:
    if loop := find_loop(sources.dropna().groupby(names).agg(list).to_dict()):
        row = int(np.argmax((names == loop[0]) & (sources == loop[1])))
        raise table.refusal(f"this is a loop: {f' {link} '.join(map(shown, loop))}. Correct one of them.", row, column)


def _say_what_is_used(table: Table, used: dict[str, int]) -> None:
    table.decisions |= {name: table.named([at]) for name, at in used.items()}
    if unused := [at for at in range(len(table.headers)) if at not in used.values() and not table.empty(at).all()]:
        table.decisions["not used"] = table.named(unused)
