"""The way from a file or a frame to tidy rows, for every kind of input."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import pandas as pd

from aid_core.compute.digests import digest
from aid_core.domain.arrays import IntArray
from aid_core.domain.kinds import DATED_KINDS, KINDS, Kind
from aid_core.domain.panel import KEY
from aid_core.domain.periods import Grain
from aid_core.domain.problems import InputError, Issue
from aid_core.reading.detect.advice import Section, inline, refusal, with_advice
from aid_core.reading.detect.guesses import require_known_keys, require_parts, require_units
from aid_core.reading.detect.layout import Layout, describe_layout, find_layout, is_period
from aid_core.reading.detect.proposals import Trials
from aid_core.reading.detect.vocabulary import meanings, plain
from aid_core.reading.formats.opening import frame_table, open_tables
from aid_core.reading.known import Fix, Known
from aid_core.reading.mapping.cancelled_sales import with_cancelled_sales
from aid_core.reading.mapping.clutter import clear_clutter, require_keys
from aid_core.reading.mapping.dated import read_dated
from aid_core.reading.mapping.fields import add_letterhead, header_of, name_fields
from aid_core.reading.mapping.numbered import refuse_lists, stack_lines
from aid_core.reading.mapping.order_fields import fill_orders
from aid_core.reading.mapping.order_numbers import fill_order_fields, find_order_fields
from aid_core.reading.mapping.quantities import select_rows, watch_amounts
from aid_core.reading.mapping.readers import LIST_READERS
from aid_core.reading.mapping.receipts import find_receipt_fields
from aid_core.reading.mapping.shapes import complete_items, reshape
from aid_core.reading.mapping.systems import as_source, own_settings, with_system
from aid_core.reading.mapping.totals import check_totals, leave_subtotals
from aid_core.reading.table import Refusal, Table, shown
from aid_core.settings import Settings
from aid_core.settings.columns import ColumnSettings
from aid_core.settings.sources import SourceSettings

_FIELD_FINDERS = {"open-orders": find_order_fields, "receipts": find_receipt_fields}
# Each trial reads the file again. A refusal is worth reading so many cells in all, and a warning far fewer.
_MAX_TRIALS = 40
_CELLS_FOR_A_REFUSAL = 100_000_000
_CELLS_FOR_WARNINGS = 2_000_000
_SHOWN_COLUMNS = 40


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
        columns: The header of each part, such as item or on_hand, that one column plays.
        advice: As in `Table`.
    """

    name: str
    kind: Kind
    rows: pd.DataFrame
    grain: Grain | None
    issues: list[Issue] = field(default_factory=list)
    decisions: dict[str, str] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)
    copies: IntArray | None = None
    declared: Fix = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)
    advice: dict[str, list[Fix]] = field(default_factory=dict)


@dataclass(frozen=True)
class _Sheet:
    """A table whose columns have been assigned, and the settings to read it with, a known system's among them."""

    table: Table
    layout: Layout
    settings: Settings
    declared: Fix


def read_file(
    path: Path | str,
    kind: Kind,
    settings: Settings,
    *,
    name: str | None = None,
    grain: Grain | None = None,
    source: str | None = None,
    known: Known | None = None,
) -> Reading:
    """Read a file of any supported format, or raise `InputError` with the place, the cause and the fix.

    `name` is what messages call the file. Monthly data is refused unless `grain` is "month". With a `source`, its
    settings take the place of `[columns]`. The error is `Unclear` if a person could choose among readings.
    """
    name = name or Path(path).name
    return _Reader(partial(open_tables, Path(path), name), name, kind, settings, grain, source, known or Known()).read()


def read_frame(frame: pd.DataFrame, kind: Kind, settings: Settings, *, grain: Grain | None = None) -> Reading:
    """Read a pandas frame by the rules for files. Messages count its rows from 0."""
    return _Reader(lambda _: nullcontext({"": frame_table(frame)}), "the frame", kind, settings, grain).read()


def sources_that_read(path: Path, kind: Kind, settings: Settings) -> list[str]:
    """The sources whose settings read a file."""
    return _Reader(partial(open_tables, path, path.name), path.name, kind, settings).fitting_sources()


def layout_of(path: Path, kind: Kind, settings: Settings, source: str | None = None) -> tuple[str, list[str]]:
    """The name under which an answer about a file's columns is kept, and its headers."""
    reader = _Reader(partial(open_tables, path, path.name), path.name, kind, settings, source=source)
    with reader.open(reader.columns) as tables:
        table = next(iter(tables.values()))
        return reader.layout(table), table.headers


@dataclass
class _Reader:
    """One file, which is opened anew for each reading that is tried. `first` is its likeliest table, as it came."""

    open: Callable[[ColumnSettings], AbstractContextManager[dict[str, Table]]]
    name: str
    kind: Kind
    settings: Settings
    grain: Grain | None = None
    source: str | None = None
    known: Known = field(default_factory=Known)
    first: Table | None = None

    @property
    def columns(self) -> ColumnSettings:
        if self.source is None:
            return own_settings(self.settings.columns, self.kind)
        return self.settings.source(self.source, self.kind)

    @property
    def section(self) -> Section:
        """What `[columns]` names, every file of sales must have. So other kinds are given a source of their own."""
        if self.source or KINDS[self.kind].primary:
            return Section(self.kind, self.source, False)
        names = (f"{self.kind}-{n + 1}" if n else self.kind for n in range(len(self.settings.sources) + 1))
        return Section(self.kind, next(name for name in names if name not in self.settings.sources), True)

    def read(self) -> Reading:
        try:
            with self.open(self.columns) as tables:
                self.first = replace(next(iter(tables.values())), loaded={})
                answer = self.known.mappings.get(self.layout(self.first))
                reading = self._as_changed(answer) if answer else self._read(tables, self.columns)
            if not answer:
                self._refuse_new_layout(reading)
        except InputError as error:
            return self._weigh(error)
        return with_advice(reading, self._trials(_CELLS_FOR_WARNINGS, 0, answer), self.section)

    def layout(self, table: Table) -> str:
        """A digest of the headers but for dates, and of the user's settings, since an answer adds to those."""
        names = sorted(plain(header) for header in table.headers if header and not is_period(header))
        own = self.columns.model_dump(mode="json", exclude_defaults=True, include=set(ColumnSettings.model_fields))
        return digest(len(table.headers) if table.headless else names, own, self.columns.fields)[:12]

    def fitting_sources(self) -> list[str]:
        found = []
        for name, source in self.settings.sources.items():
            if source.kind == self.kind and not source.is_database:
                with suppress(InputError), self.open(source) as tables:
                    self._read(tables, source)
                    found.append(name)
        return found

    def _as_changed(self, answer: Fix) -> Reading:
        reading = (trials := self._trials(0, 1, answer)).read(trials.start)
        reading.decisions["mapping"] = f"{inline(answer)}, as was answered for these headers"
        return reading

    def _refuse_new_layout(self, reading: Reading) -> None:
        """The general rules may read a changed file otherwise than a person said of the one before it."""
        for answer in list(self.known.mappings.values())[-1:]:
            other = self._trials(0, 1).attempt(answer)
            if isinstance(other, Reading) and not other.rows.equals(reading.rows):
                cause = f"its headers have changed since it was answered that {inline(answer)}."
                raise Refusal(f"{self.name}: {cause}", reading.columns)

    def _weigh(self, error: InputError) -> Reading:
        """The one reading that stands, or else the refusal with all that helps to lift it."""
        section, table = self.section, self.first
        lines = [str(error).replace("[columns]", f"[sources.{self.source}]") if self.source else str(error)]
        if table is None:
            raise InputError(lines[0]) from None
        if headers := [shown(header) for header in table.headers if header]:
            more = f" and {len(headers) - _SHOWN_COLUMNS:,} more" if headers[_SHOWN_COLUMNS:] else ""
            opening = "Its first row holds" if table.headless else "Its columns are"
            lines.append(f"{opening} {', '.join(headers[:_SHOWN_COLUMNS])}{more}.")
        if self.source is None and (fitting := self.fitting_sources()):
            theirs = Section(self.kind, fitting[0], False)
            lines.append(f"The settings of [sources.{fitting[0]}] read it. If it is that source's, {theirs.delivery}.")
            if section.is_new:
                raise InputError("\n".join(lines)) from None
        answer = self.known.mappings.get(layout := self.layout(table), {})
        trials = self._trials(_CELLS_FOR_A_REFUSAL, 2)
        proposals = trials.proposals(error, answer, [] if answer else list(self.known.mappings.values()))
        # Once a person has had to say how these files are read, a change is theirs to confirm too.
        if len(lines) < 3 and not self.known.mappings and (one := trials.standing(proposals)):
            others = "".join(f"; with {inline(other.changes)}, {other.objections[0]}" for other in proposals[1:3])
            why = (
                f"It is read with {inline(one.changes)}, the only reading that fits the items and sales so far{others}"
            )
            one.reading.issues.append(Issue("warning", "proposed_columns", f"{self.name}: {why}."))
            return with_advice(one.reading, self._trials(_CELLS_FOR_WARNINGS, 0, one.changes), section)
        raise refusal(lines, proposals, section, trials.start, layout) from None

    def _trials(self, cells: int, fewest: int, answer: Fix | None = None) -> Trials:
        assert self.first is not None
        model = ColumnSettings if self.section.source is None else SourceSettings

        def read(values: Fix) -> Reading:
            try:
                columns = model.model_validate(values)
            except ValueError:
                raise InputError(f"{self.name}: {inline(values)} are no settings for {self.kind}.") from None
            with self.open(columns) as tables:
                return self._read(tables, columns)

        start = as_source(self.columns, self.kind, self.first) | (answer or {})
        if model is ColumnSettings:
            del start["kind"]
        most = cells // max(self.first.height * len(self.first.headers), 1)
        return Trials(read, start, self.known, min(_MAX_TRIALS, max(fewest, most)))

    def _read(self, tables: dict[str, Table], columns: ColumnSettings) -> Reading:
        for table in tables.values():
            table.known = self.known
        usable = _usable_sheets(tables, self.kind, _using(self.settings, columns))
        if KINDS[self.kind].documents and len(usable) > 1:
            return _joined([_read(self.name, sheet, self.kind, self.grain) for sheet in usable.values()])
        return _read(self.name, _choose_sheet(tables, usable, self.name, self.kind), self.kind, self.grain)


def _using(settings: Settings, columns: ColumnSettings) -> Settings:
    return settings.model_copy(update={"columns": columns})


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
    require_known_keys(table, kind, layout)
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
        advice={},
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
        fixes = [{"sheet": title} for title in titles]
        raise Refusal(f"{name}: {cause}. Save each as its own file.", fixes, "Only this sheet is read.")
    table = usable[titles[0]].table
    if others := [shown(title) for title in tables if title != titles[0]]:
        table.decisions["other sheets"] = ", ".join(others)
        if len(usable) > 1:
            table.warn("other_sheets", f"Only this sheet is read, not {', '.join(others)}.")
    return usable[titles[0]]


def _select(sheet: _Sheet, kind: Kind) -> IntArray | None:
    """Leave the rows that count, each with its keys. Returns those that were data, whether or not they count."""
    table, layout, columns = sheet.table, sheet.layout, sheet.settings.columns
    if KINDS[kind].has_items:
        fill_orders(table, layout, columns)
        leave_subtotals(table, kind, layout)
        complete_items(table, kind, layout, columns)
    fill_order_fields(table, layout)
    if layout.item or layout.date or layout.across:
        clear_clutter(table, kind, layout)
    had_rows, data = bool(len(table)), table.kept
    select_rows(table, kind, layout, columns)
    require_keys(table, kind, layout, columns)
    if KINDS[kind].journal and columns.item is None:
        refuse_lists(table, layout)
    if had_rows and not len(table):
        cause = f"every row is left out ({'; '.join(table.left_out[-3:])})"
        if not KINDS[kind].may_be_empty:
            raise table.refusal(f"{cause}. Check the export, and any keep or drop in the settings.")
        table.warn("rows_left_out", f"The list is empty, since {cause}.")
    if not len(table) and not KINDS[kind].may_be_empty:
        raise table.refusal("there are no rows below the header. Check the export's filters, and export it again.")
    return data


def _read(name: str, sheet: _Sheet, kind: Kind, wanted: Grain | None) -> Reading:
    table, layout, settings = sheet.table, sheet.layout, sheet.settings
    data, grain = _select(sheet, kind), None
    if KINDS[kind].primary:
        require_units(table, kind, layout)
    if kind in DATED_KINDS:
        rows, grain = read_dated(table, kind, layout, settings, wanted)
        rows = with_cancelled_sales(rows, grain, table, layout, settings) if kind == "sales" else rows
        table.decisions["grain"] = grain or "one date, which could be a day or a week"
    else:
        rows = LIST_READERS[kind](table, layout, settings)
    if value := next((name for name in ("on_hand", "quantity") if name in rows and table.amounts), None):
        check_totals(table, layout, data, rows[value].sum())
    told = " ".join([*table.decisions.values(), *table.left_out])
    if (layout.values or layout.fields) and (
        unused := [at for at in layout.rest if at not in layout.order and table.named([at]) not in told]
    ):
        table.decisions["not used"] = table.named(unused)
    said = (table.issues, table.decisions, table.left_out, table.copies)
    return Reading(name, kind, rows, grain, *said, sheet.declared, _columns(table, kind, layout), table.advice)


def _columns(table: Table, kind: Kind, layout: Layout) -> dict[str, str]:
    parts = {"location": layout.location, "item": layout.item, KINDS[kind].date or "date": layout.date}
    parts |= {value.name: layout.value} if (value := KINDS[kind].playing("value")) else {}
    single = {part: found[0] for part, found in (parts | layout.fields).items() if len(found) == 1}
    return {part: header_of(table, at) for part, at in single.items() if not table.is_reshaped(at)}
