"""Rows that give the same units over again, where only a column that is no key tells them from the others."""

import re

import numpy as np
import pandas as pd

from aid_core.domain.arrays import BoolArray, FloatArray
from aid_core.domain.kinds import KINDS, Kind
from aid_core.reading.detect.evidence import groups_of, variety
from aid_core.reading.detect.layout import Layout
from aid_core.reading.detect.topics import topics
from aid_core.reading.detect.vocabulary import TOTAL, meanings, plain
from aid_core.reading.detect.words import MAX_LABELS, SCENARIO, STOCK_STATUS, Labels
from aid_core.reading.mapping.fields import header_of, locate
from aid_core.reading.mapping.filters import leave_labelled
from aid_core.reading.table import Table, Text, shown
from aid_core.reading.values.numbers import holds_numbers, loose_numbers
from aid_core.settings.columns import ColumnSettings

_LABELLING = {"detail", "place", "lot", "variant", "vague_entry", "stock_status", "status", "vague_status"}
_LINE_NUMBER = re.compile(
    "(?:order|invoice|receipt)?(?:line(?:item)?|orderitem)(?:no|nr|num|number|id)|(?:po)?line|pos(?:ition)?|item(?:sd)?"
)
_JUDGED_ROWS = 50_000
_MAX_COLUMNS = 60


def leave_repetitions(table: Table, kind: Kind, layout: Layout, columns: list[int]) -> None:
    """Leave out totals over a channel or a bin, plans beside what was sold, and all stock beside its free part."""
    for at in columns if table.amounts else []:
        if set(meanings(table.headers[at])) - {"location"} or topics(table.headers[at]) - _LABELLING:
            continue
        if not isinstance(cells := table.column(at), Text) or len(cells.values) < 2:
            continue
        _leave_totals(table, layout, at)
        if KINDS[kind].journal and len(cells.values) <= MAX_LABELS:
            labels = Labels.of(table, at, SCENARIO)
            if labels.has("actual"):
                leave_labelled(table, at, labels.rows("planned"), "not what was sold", warn=True)
        elif KINDS[kind].is_count:
            _leave_gross_stock(table, at)


def _leave_totals(table: Table, layout: Layout, column: int) -> None:
    """A row called Total or All is one if it is the sum of the other rows of its series and date."""
    labelled = table.text(column).where(rf"\W*(?:{TOTAL}|all)\W*")
    if not labelled.any() or table.amounts is None:
        return
    amounts, keys = table.amounts(), [table.text(at).codes for at in layout.keys + layout.date]
    totals, parts = (pd.Series(amounts * rows).groupby(keys).transform("sum") for rows in (labelled, ~labelled))
    if np.allclose(totals[labelled], parts[labelled]):
        table.leave_out(labelled, f"a total over {shown(table.headers[column])}")
    elif np.isclose(totals[labelled], parts[labelled]).mean() > 0.5:
        cause = f"Most rows with {table.tally(column, labelled)} in {shown(table.headers[column])} are sums of others"
        fix = table.dropping(column, table.text(column).at(int(labelled.argmax())))
        table.warn("total_kept", f"{cause}, but not all, so they are kept.", fix)


def _leave_gross_stock(table: Table, column: int) -> None:
    """Where each state of the stock has a row, that for all on hand includes the one for what is available."""
    cells = table.text(column)
    gross = cells.where("on[ _-]?hand|physical")
    if gross.any() and (Labels.of(table, column, STOCK_STATUS).rows("good") & cells.where("available.*")).any():
        table.shown_topics.setdefault(column, "stock_status")
        leave_labelled(table, column, gross, "more than can be sold")


def count_figures_once(table: Table, kind: Kind, layout: Layout, settings: ColumnSettings) -> None:
    """An export that joins an item to its bins, or a line to its deliveries, repeats its figure on each row."""
    if settings.once_per:
        keys = [locate(table, "once_per", header) for header in settings.once_per]
        table.leave_out(
            _is_repeat(table, keys + layout.item + layout.value), f"a figure that is repeated for {table.named(keys)}"
        )
    is_count = KINDS[kind].is_count
    if settings.once_per is not None or not (layout.value and layout.rest and (is_count or layout.order)):
        return
    if table.is_reshaped(layout.value[0]) or not len(table):
        return
    lines = [at for at in layout.rest if not is_count and _LINE_NUMBER.fullmatch(plain(table.headers[at]))]
    lines = [at for at in lines if holds_numbers(table, at)][:1]
    # The deliveries of one line of a purchase order are due on different days.
    keys = (
        layout.keys + ([] if KINDS[kind].stock == "on order" else layout.date) + layout.order * (not is_count) + lines
    )
    # An item's total over all its locations may stand on the row of each.
    for scope in (keys, layout.item + layout.date)[: 1 + bool(is_count and layout.location)]:
        _take_once(table, layout, scope, 1 if lines else 2 if scope is keys and is_count else None)


def _take_once(table: Table, layout: Layout, keys: list[int], fewest: int | None) -> None:
    """With no other evidence, equal figures in so many groups are suspect. None where they may well be meant."""
    cells = table.text(layout.item[0])
    rows = np.flatnonzero(cells.codes % (len(table) // _JUDGED_ROWS + 1) == 0)
    groups, value = groups_of(table, keys, rows), layout.value[0]
    sizes = np.bincount(groups)

    def figures(at: int) -> FloatArray:
        return np.nan_to_num(loose_numbers(table.column(at)[rows]))

    def repeats(at: int) -> int:
        """In how many groups a column has one figure on several rows, or 0 if it varies in any."""
        spans = pd.Series(figures(at)).groupby(groups).agg(["min", "max"])
        return int(((sizes > 1) & (spans["max"] != 0)).sum()) if spans["min"].equals(spans["max"]) else 0

    if sizes.max(initial=0) < 2 or not (times := repeats(value)):
        for at in [at for at in layout.less if fewest and sizes.max(initial=0) > 1 and repeats(at) > 1]:
            table.loaded[at] = table.text(at).otherwise(Text.constant("", len(table)), _is_repeat(table, keys))
            table.decisions["taken off once"] = f"{table.named([at])}, as it is the same on all of an item's rows"
        return
    totals = np.bincount(groups, figures(value)) / sizes
    numeric = [at for at in layout.rest[:_MAX_COLUMNS] if at not in keys + layout.less and holds_numbers(table, at)]
    shares = {at: np.isclose(np.bincount(groups, figures(at)), totals)[totals != 0] for at in numeric}
    parts = [at for at in numeric if shares[at].all()]
    same = f"{table.named([value])} is the same on all rows of one {table.named(keys)}"
    if parts and (fewest or times > 1 or "total" in plain(table.headers[value])):
        layout.value, layout.rest = parts[:1], [at for at in layout.rest if at != parts[0]]
        table.decisions["added up"] = f"{table.named(parts[:1])} instead, since {same}, and is their sum"
        _take_once(table, layout, keys, fewest)
        return
    several = sizes[totals != 0] > 1
    is_total = "total" in plain(table.headers[value]) or any(share[several].mean() > 0.5 for share in shares.values())
    # Rows that are alike in every cell are an export that was saved twice, and ones are serial numbers.
    differ = variety(table, *keys, *layout.rest[:_MAX_COLUMNS]) > variety(table, *keys)
    if differ and (is_total or (fewest and times >= fewest)) and (totals[sizes > 1] > 1).any():
        headers = [header_of(table, at) for at in keys if not table.is_reshaped(at)]
        doubt = "once_per counts that figure once. With [], all rows are added up."
        raise table.refusal(
            f"{same}, so it may be their total.", fix=[{"once_per": headers}, {"once_per": []}], doubt=doubt
        )


def _is_repeat(table: Table, keys: list[int]) -> BoolArray:
    return pd.Series(groups_of(table, keys)).duplicated().to_numpy()
