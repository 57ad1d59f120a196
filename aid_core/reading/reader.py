"""The way from a file or a frame to tidy rows, for every kind of input."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from aid_core.domain.arrays import IntArray
from aid_core.domain.kinds import DATED_KINDS, KINDS, Kind
from aid_core.domain.periods import Grain
from aid_core.domain.problems import InputError, Issue
from aid_core.reading.clutter import clear_clutter
from aid_core.reading.dated import read_dated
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
    path: Path | str, kind: Kind, settings: Settings, *, name: str | None = None, grain: Grain | None = None
) -> Reading:
    """Read a file of any supported format, or raise `InputError` with the place, the cause and the fix.

    `name` is what messages call the file. Monthly data is refused unless `grain` is "month".
    """
    name = name or Path(path).name
    with open_tables(Path(path), name, settings.columns) as tables:
        return _read(name, *_choose_sheet(tables, name, kind, settings), kind, settings, grain)


def read_frame(frame: pd.DataFrame, kind: Kind, settings: Settings, *, grain: Grain | None = None) -> Reading:
    """Read a pandas frame by the rules for files. Messages count its rows from 0."""
    table = frame_table(frame)
    return _read(table.name, table, find_layout(table, kind, settings.columns), kind, settings, grain)


def _choose_sheet(tables: dict[str, Table], name: str, kind: Kind, settings: Settings) -> tuple[Table, Layout]:
    """The one sheet that has the kind's columns, or the one of several that is named after the kind."""
    usable, refusals = {}, []
    for title, table in tables.items():
        try:
            usable[title] = table, find_layout(table, kind, settings.columns)
        except InputError as error:
            refusals.append(error)
    if not usable:
        raise refusals[0]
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
