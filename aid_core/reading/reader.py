"""The way from a file or a frame to tidy rows, for every kind of input."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from aid_core.domain.arrays import IntArray
from aid_core.domain.kinds import DATED_KINDS, KINDS, Kind
from aid_core.domain.panel import KEY
from aid_core.domain.periods import Grain
from aid_core.domain.problems import InputError, Issue
from aid_core.reading.detect.advice import advised, fitting_sources, for_source
from aid_core.reading.detect.guesses import require_parts
from aid_core.reading.detect.layout import Layout, describe_layout, find_layout
from aid_core.reading.detect.vocabulary import meanings, plain
from aid_core.reading.formats.opening import frame_table, open_tables
from aid_core.reading.mapping.cancelled_sales import with_cancelled_sales
from aid_core.reading.mapping.clutter import clear_clutter, require_keys
from aid_core.reading.mapping.dated import read_dated
from aid_core.reading.mapping.fields import add_letterhead, name_fields
from aid_core.reading.mapping.numbered import refuse_lists, stack_lines
from aid_core.reading.mapping.order_fields import fill_orders
from aid_core.reading.mapping.order_numbers import fill_order_fields, find_order_fields
from aid_core.reading.mapping.quantities import select_rows, watch_amounts
from aid_core.reading.mapping.readers import LIST_READERS
from aid_core.reading.mapping.receipts import find_receipt_fields
from aid_core.reading.mapping.shapes import complete_items, reshape
from aid_core.reading.mapping.systems import own_settings, with_system
from aid_core.reading.table import Refusal, Table, shown
from aid_core.settings import Settings
from aid_core.settings.columns import ColumnSettings

_FIELD_FINDERS = {"open-orders": find_order_fields, "receipts": find_receipt_fields}


@dataclass(frozen=True)
class Reading:
    """A file's content, and how it was read.

    Attributes:
        rows: `location, item` as categoricals, any date as the first day of its period, and the kind's values.
        grain: None for undated kinds, and for one plain date, which could be a day or a week.
        issues: Warnings.
        decisions: What was decided, by subject, in words for the user.
        left_out: The rows that were not data, and why.
        copies: For each of `rows`, how many times over the file holds the rows that add up to it. None if once.
        declared: The settings of the known system that it was read as, as far as they apply to it.
    """

    name: str
    kind: Kind
    rows: pd.DataFrame
    grain: Grain | None
    issues: list[Issue] = field(default_factory=list)
    decisions: dict[str, str] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)
    copies: IntArray | None = None
    declared: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class _Sheet:
    """A table whose columns have been assigned, and the settings to read it with, a known system's among them."""

    table: Table
    layout: Layout
    settings: Settings
    declared: dict[str, Any]


def read_file(
    path: Path | str,
    kind: Kind,
    settings: Settings,
    *,
    name: str | None = None,
    grain: Grain | None = None,
    source: str | None = None,
) -> Reading:
    """Read a file of any supported format, or raise `InputError` with the place, the cause and the fix.

    `name` is what messages call the file. Monthly data is refused unless `grain` is "month".
    With a `source`, its settings take the place of `[columns]`.
    """
    file, name = Path(path), name or Path(path).name
    columns = own_settings(settings.columns, kind) if source is None else settings.source(source, kind)
    opened: list[Table] = []

    def attempt(other: ColumnSettings) -> pd.DataFrame:
        return _read_tables(file, name, kind, _using(settings, other), grain, []).rows

    try:
        reading = _read_tables(file, name, kind, _using(settings, columns), grain, opened)
    except InputError as error:
        raise advised(error, next(iter(opened), None), kind, _using(settings, columns), source, attempt) from None
    return replace(reading, issues=[replace(one, message=for_source(one.message, source)) for one in reading.issues])


def sources_that_read(path: Path, kind: Kind, settings: Settings) -> list[str]:
    """The sources whose settings read a file."""
    return fitting_sources(
        kind, settings, lambda source: _read_tables(path, path.name, kind, _using(settings, source), None, []).rows
    )


def read_frame(frame: pd.DataFrame, kind: Kind, settings: Settings, *, grain: Grain | None = None) -> Reading:
    """Read a pandas frame by the rules for files. Messages count its rows from 0."""
    table = frame_table(frame)
    try:
        return _read(
            table.name, _lay_out(table, kind, _using(settings, own_settings(settings.columns, kind))), kind, grain
        )
    except InputError as error:
        raise InputError(f"{error} Its columns are {table.named(range(len(table.headers)))}.") from None


def _using(settings: Settings, columns: ColumnSettings) -> Settings:
    return settings.model_copy(update={"columns": columns})


def _read_tables(
    path: Path, name: str, kind: Kind, settings: Settings, grain: Grain | None, opened: list[Table]
) -> Reading:
    """`opened` is given the likeliest table as it was before reading, for the message if it is refused."""
    with open_tables(path, name, settings.columns) as tables:
        opened += [replace(table, loaded={}) for table in tables.values()]
        usable = _usable_sheets(tables, kind, settings)
        if KINDS[kind].documents and len(usable) > 1:
            return _joined([_read(name, sheet, kind, grain) for sheet in usable.values()])
        return _read(name, _choose_sheet(tables, usable, name, kind), kind, grain)


def _lay_out(table: Table, kind: Kind, settings: Settings) -> _Sheet:
    if KINDS[kind].documents:
        add_letterhead(table)
    columns, declared = with_system(table, kind, settings.columns)
    name_fields(table, columns)
    if kind in ("sales", "open-orders"):
        stack_lines(table, columns)
    layout = find_layout(table, kind, columns)
    if {"quantity", "on_hand"} & set(KINDS[kind].values):
        watch_amounts(table, layout)
    reshape(table, kind, layout, columns)
    require_parts(table, kind, layout)
    describe_layout(table, kind, layout)
    if kind in _FIELD_FINDERS:
        layout.fields = _FIELD_FINDERS[kind](table, layout, columns)
    return _Sheet(table, layout, _using(settings, columns), declared)


def _usable_sheets(tables: dict[str, Table], kind: Kind, settings: Settings) -> dict[str, _Sheet]:
    """The sheets that have the kind's columns. Of documents, every sheet with items must have them."""
    usable, refusals = {}, []
    for title, table in tables.items():
        try:
            usable[title] = _lay_out(table, kind, settings)
        except InputError as error:
            if KINDS[kind].documents and any("item" in meanings(header) for header in table.headers):
                raise
            refusals.append(error)
    if not usable:
        raise refusals[0]
    return usable


def _joined(sheets: list[Reading]) -> Reading:
    """The readings of several sheets as one."""
    rows = pd.concat([sheet.rows for sheet in sheets], ignore_index=True).astype(dict.fromkeys(KEY, "category"))
    return replace(
        sheets[0],
        rows=rows,
        issues=[issue for sheet in sheets for issue in sheet.issues],
        decisions=sheets[0].decisions | {"sheet": ", ".join(sheet.decisions["sheet"] for sheet in sheets)},
        left_out=[f"{sheet.decisions['sheet']}, {rows}" for sheet in sheets for rows in sheet.left_out],
        copies=None,
    )


def _choose_sheet(tables: dict[str, Table], usable: dict[str, _Sheet], name: str, kind: Kind) -> _Sheet:
    """The one usable sheet, or the one of several that is named after the kind."""
    titles = [title for title in usable if len(tables[title])] or list(usable)[:1]
    titles = [title for title in titles if plain(title) == plain(kind)] or titles
    # A summary that only its title dates does not rival the rows that it sums up.
    titles = [
        title for title in titles if set(usable[title].layout.date).isdisjoint(usable[title].layout.added)
    ] or titles
    if len(titles) > 1:
        cause = f"each of the sheets {', '.join(map(shown, titles))} could hold the {kind}"
        advice = f'Set sheet = "{titles[0]}" under [columns], or save each as its own file.'
        raise Refusal(f"{name}: {cause}. {advice}", {"sheet": titles[0]}, "Only this sheet is read.")
    table = usable[titles[0]].table
    if others := [shown(title) for title in tables if title != titles[0]]:
        table.decisions["other sheets"] = ", ".join(others)
        if len(usable) > 1:
            table.warn("other_sheets", f"Only this sheet is read, not {', '.join(others)}.")
    return usable[titles[0]]


def _select(sheet: _Sheet, kind: Kind) -> None:
    """Leave the rows that count, each with its keys."""
    table, layout, columns = sheet.table, sheet.layout, sheet.settings.columns
    if KINDS[kind].has_items:
        fill_orders(table, layout, columns)
        complete_items(table, layout, columns)
    fill_order_fields(table, layout)
    if layout.item or layout.date or layout.across:
        clear_clutter(table, kind, layout)
    had_rows = bool(len(table))
    select_rows(table, kind, layout, columns)
    require_keys(table, kind, layout, columns)
    if KINDS[kind].journal and columns.item is None:
        refuse_lists(table, layout)
    if had_rows and not len(table):
        cause = f"every row is left out ({'; '.join(table.left_out[-3:])})"
        if not KINDS[kind].may_be_empty:
            raise table.refusal(f"{cause}. Check the export, and any keep or drop under [columns].")
        table.warn("rows_left_out", f"The list is empty, since {cause}.")
    if not len(table) and not KINDS[kind].may_be_empty:
        raise table.refusal("there are no rows below the header. Check the export's filters, and export it again.")


def _read(name: str, sheet: _Sheet, kind: Kind, wanted: Grain | None) -> Reading:
    table, layout, settings = sheet.table, sheet.layout, sheet.settings
    _select(sheet, kind)
    grain = None
    if kind in DATED_KINDS:
        rows, grain = read_dated(table, kind, layout, settings, wanted)
        rows = with_cancelled_sales(rows, grain, table, layout, settings) if kind == "sales" else rows
        table.decisions["grain"] = grain or "one date, which could be a day or a week"
    else:
        rows = LIST_READERS[kind](table, layout, settings)
    told = " ".join([*table.decisions.values(), *table.left_out])
    if (layout.values or layout.fields) and (
        unused := [at for at in layout.rest if at not in layout.order and table.named([at]) not in told]
    ):
        table.decisions["not used"] = table.named(unused)
    return Reading(name, kind, rows, grain, table.issues, table.decisions, table.left_out, table.copies, sheet.declared)
