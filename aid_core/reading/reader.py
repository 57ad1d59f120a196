"""The way from a file or a frame to tidy rows, for every kind of input."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from aid_core.domain.arrays import IntArray
from aid_core.domain.kinds import DATED_KINDS, KINDS, Kind
from aid_core.domain.panel import KEY
from aid_core.domain.periods import Grain
from aid_core.domain.problems import InputError, Issue
from aid_core.reading.clutter import clear_clutter
from aid_core.reading.dated import read_dated
from aid_core.reading.fields import add_letterhead, name_fields
from aid_core.reading.items import read_items
from aid_core.reading.layout import Layout, find_layout
from aid_core.reading.lists import READERS
from aid_core.reading.sources import frame_table, open_tables
from aid_core.reading.table import Table, shown
from aid_core.reading.vocabulary import plain
from aid_core.settings import Settings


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
    """

    name: str
    kind: Kind
    rows: pd.DataFrame
    grain: Grain | None
    issues: list[Issue] = field(default_factory=list)
    decisions: dict[str, str] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)
    copies: IntArray | None = None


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
    name = name or Path(path).name
    if source is not None:
        settings = settings.model_copy(update={"columns": settings.source(source, kind)})
    with open_tables(Path(path), name, settings.columns) as tables:
        usable = _usable_sheets(tables, kind, settings)
        if kind == "placed-orders" and len(usable) > 1:
            return _joined([_read(name, *sheet, kind, settings, grain) for sheet in usable.values()])
        return _read(name, *_choose_sheet(tables, usable, name, kind), kind, settings, grain)


def read_frame(frame: pd.DataFrame, kind: Kind, settings: Settings, *, grain: Grain | None = None) -> Reading:
    """Read a pandas frame by the rules for files. Messages count its rows from 0."""
    table = frame_table(frame)
    return _read(table.name, table, _lay_out(table, kind, settings), kind, settings, grain)


def _lay_out(table: Table, kind: Kind, settings: Settings) -> Layout:
    if kind == "placed-orders":
        add_letterhead(table)
    name_fields(table, settings.columns)
    return find_layout(table, kind, settings.columns)


def _usable_sheets(tables: dict[str, Table], kind: Kind, settings: Settings) -> dict[str, tuple[Table, Layout]]:
    """The sheets that have the kind's columns."""
    usable, refusals = {}, []
    for title, table in tables.items():
        try:
            usable[title] = table, _lay_out(table, kind, settings)
        except InputError as error:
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


def _choose_sheet(
    tables: dict[str, Table], usable: dict[str, tuple[Table, Layout]], name: str, kind: Kind
) -> tuple[Table, Layout]:
    """The one usable sheet, or the one of several that is named after the kind."""
    titles = [title for title in usable if len(tables[title])] or list(usable)[:1]
    titles = [title for title in titles if plain(title) == plain(kind)] or titles
    if len(titles) > 1:
        cause = f"each of the sheets {', '.join(map(shown, titles))} could hold the {kind}"
        raise InputError(f'{name}: {cause}. Set sheet = "{titles[0]}" under [columns], or save each as its own file.')
    table, layout = usable[titles[0]]
    if others := [shown(title) for title in tables if title != titles[0]]:
        table.decisions["other sheets"] = ", ".join(others)
        if len(usable) > 1:
            table.warn("other_sheets", f"Only this sheet is read, not {', '.join(others)}.")
    return table, layout


def _read(name: str, table: Table, layout: Layout, kind: Kind, settings: Settings, wanted: Grain | None) -> Reading:
    clear_clutter(table, kind, layout)
    if not len(table) and not KINDS[kind].may_be_empty:
        raise table.refusal("there are no rows below the header. Check the export's filters, and export it again.")
    grain = None
    if kind in DATED_KINDS:
        rows, grain = read_dated(table, kind, layout, settings, wanted)
        table.decisions["grain"] = grain or "one date, which could be a day or a week"
    else:
        rows = (read_items if kind == "items" else READERS[kind])(table, layout, settings)
    if layout.rest and layout.values:
        table.decisions["not used"] = table.named(layout.rest)
    return Reading(name, kind, rows, grain, table.issues, table.decisions, table.left_out, table.copies)
