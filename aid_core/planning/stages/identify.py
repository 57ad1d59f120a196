"""The stages that look back: why each zero happened, and what kind of demand each series has.

Both keep a fingerprint of each series' inputs, and compute again only the series whose fingerprint is new.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from aid_core.assembly.demand.overrides import with_cells
from aid_core.compute.digests import row_digests
from aid_core.domain.arrays import FloatArray, IntArray, shards
from aid_core.domain.panel import Panel
from aid_core.identify.categories import categorise
from aid_core.identify.flags import Flags, Status
from aid_core.identify.stockouts import Evidence, flag, gather_evidence
from aid_core.planning.past_weeks import spells
from aid_core.planning.series_tables import numbered
from aid_core.planning.stage import Work, stage
from aid_core.settings.method import ClassSettings


@dataclass(frozen=True)
class FlagsResult:
    flags: Flags
    flag_prints: IntArray
    stockouts: pd.DataFrame
    model_in_stock: FloatArray


@stage(settings=("calendar", "stockouts"))
def stockout_flags(work: Work, panel: Panel, shelf_overrides: pd.DataFrame) -> FlagsResult:
    flags, prints = _flag_what_changed(work, _evidence(work, panel))
    flags = _overruled(flags, panel.sales, shelf_overrides)
    # Overruled flags do not follow from their evidence alone, so nothing may take them over.
    prints[shelf_overrides["row"]] = 0
    return FlagsResult(
        flags=flags,
        flag_prints=prints,
        stockouts=spells(panel, flags, shelf_overrides, work.executor),
        model_in_stock=_model_in_stock(work, panel, shelf_overrides),
    )


@dataclass(frozen=True)
class ClassesResult:
    demand_classes: pd.DataFrame
    class_prints: IntArray


@stage(settings=("classes",))
def demand_classes(work: Work, panel: Panel, flags: Flags) -> ClassesResult:
    saved_prints, saved = work.previous("class_prints", "demand_classes") or (None, None)
    prints, known = np.empty(len(panel), np.uint64), _Known(saved_prints)

    def tasks() -> Iterator[tuple[FloatArray, IntArray]]:
        for rows in shards(len(panel)):
            demand, status = flags.uncensored(panel.sales, rows), flags.status[rows]
            prints[rows] = row_digests(demand, status)
            new = known.places(prints[rows]) < 0
            yield demand[new], status[new]

    parts = work.executor.map(partial(_categorise, settings=work.settings.classes), tasks())
    old = [] if saved is None else [saved.drop(columns="row")]
    places = known.places(prints)
    work.recomputed = int((places < 0).sum())
    places[places < 0] = sum(map(len, old)) + np.arange(work.recomputed)
    return ClassesResult(demand_classes=numbered(pd.concat(old + parts).iloc[places]), class_prints=prints)


class _Known:
    """The fingerprints of the series in a stage's last result."""

    def __init__(self, prints: IntArray | None) -> None:
        distinct, self._first = np.unique(np.empty(0, np.uint64) if prints is None else prints, return_index=True)
        self._index = pd.Index(distinct)

    def places(self, prints: IntArray) -> IntArray:
        """The row that each had in that result, or -1."""
        return np.append(self._first, -1)[self._index.get_indexer(prints)]


def _categorise(given: tuple[FloatArray, IntArray], settings: ClassSettings) -> pd.DataFrame:
    return categorise(*given, settings)


def _evidence(work: Work, panel: Panel) -> Evidence:
    return gather_evidence(panel, work.settings.stockouts, work.executor, work.settings.calendar.country)


def _flag_what_changed(work: Work, evidence: Evidence) -> tuple[Flags, IntArray]:
    """The flags and the fingerprints."""
    saved_prints, saved = work.previous("flag_prints", "flags") or (None, None)
    prints, known, parts = np.empty(len(evidence), np.uint64), _Known(saved_prints), shards(len(evidence))

    def tasks() -> Iterator[Evidence]:
        for rows in parts:
            some = evidence.take(rows)
            prints[rows] = some.fingerprints()
            new = np.flatnonzero(known.places(prints[rows]) < 0)
            yield some if len(new) == len(some) else some.take(new)

    def with_saved(found: Flags, rows: slice) -> Flags:
        places = known.places(prints[rows])
        if saved is None or (places < 0).all():
            return found
        both = Flags.stack([saved.take(places[places >= 0]), found], len(places))
        return both.take(np.argsort(np.argsort(places < 0, kind="stable")))

    flags = evidence.overwritten(map(with_saved, work.executor.stream(flag, tasks()), parts))
    work.recomputed = int((known.places(prints) < 0).sum())
    return flags, prints


def _overruled(flags: Flags, sales: FloatArray, given: pd.DataFrame) -> Flags:
    """The flags with the planner's word on stockouts."""
    if given.empty:
        return flags
    sold = sales[given["row"], given["column"]]
    status = np.select(
        [given["value"] == 0, np.isnan(sold), sold > 0],
        [Status.STOCKOUT, Status.UNKNOWN, Status.SOLD],
        Status.NO_DEMAND,
    )
    # To say that an item is out of stock now is to say that it is still on sale.
    alive = flags.alive.copy()
    alive[given.loc[(given["value"] == 0) & (given["column"] == sales.shape[1] - 1), "row"]] = 1
    return replace(
        flags,
        status=with_cells(flags.status, given.assign(value=status)),
        probability=with_cells(flags.probability, given.assign(value=1 - given["value"])),
        alive=alive,
    )


def _model_in_stock(work: Work, panel: Panel, given: pd.DataFrame) -> FloatArray:
    """For each override of a shelf, 1 if the week would not have been flagged without overrides, else 0."""
    if given.empty:
        return np.array([])
    delivered = replace(panel, in_stock=with_cells(panel.in_stock, given.assign(value=given["was"])))
    flags = flag(_evidence(work, delivered).take(given["row"].to_numpy()))
    return 1.0 * (flags.status[np.arange(len(given)), given["column"]] != Status.STOCKOUT)
