"""The stages that look back: why each zero happened, and what kind of demand each series has.

Both keep a fingerprint of each series' inputs, and compute again only the series whose fingerprint is new.
"""

from dataclasses import replace
from itertools import repeat

import numpy as np
import pandas as pd

from aid_core.assembly.overrides import with_cells
from aid_core.compute.digests import row_digests
from aid_core.compute.executor import shards
from aid_core.domain.arrays import FloatArray, IntArray
from aid_core.domain.panel import Panel
from aid_core.identify.categories import categorise
from aid_core.identify.flags import Flags, Status
from aid_core.identify.stockouts import flag, gather_evidence
from aid_core.planning.past_weeks import spells
from aid_core.planning.series_tables import numbered
from aid_core.planning.stage import Made, Work, stage


@stage(makes=("flags", "flag_prints", "stockouts", "model_in_stock"), settings=("stockouts",))
def stockout_flags(work: Work, panel: Panel, shelf_overrides: pd.DataFrame) -> Made:
    evidence = gather_evidence(panel, work.settings.stockouts, work.executor)
    prints = evidence.fingerprints()
    saved_prints, saved = work.previous("flag_prints", "flags") or (None, None)
    changed, place = _reuse(saved_prints, prints)
    parts = work.executor.map(flag, map(evidence.take, _in_shards(changed)))
    del evidence
    flags = Flags.stack(parts) if saved is None else Flags.stack([saved, *parts]).take(place)
    flags = _overruled(flags, panel.sales, shelf_overrides)
    # Overruled flags do not follow from their evidence alone, so nothing may take them over.
    prints[shelf_overrides["row"]] = 0
    work.recomputed = len(changed)
    return {
        "flags": flags,
        "flag_prints": prints,
        "stockouts": spells(panel, flags, shelf_overrides),
        "model_in_stock": _model_in_stock(work, panel, shelf_overrides),
    }


@stage(makes=("demand_classes", "class_prints"), settings=("classes",))
def demand_classes(work: Work, panel: Panel, flags: Flags) -> Made:
    prints = row_digests(panel.sales, flags.status, flags.drawn)
    saved_prints, saved = work.previous("class_prints", "demand_classes") or (None, None)
    changed, place = _reuse(saved_prints, prints)
    rows = _in_shards(changed)
    demand = (flags.take(at).uncensored(panel.sales[at]) for at in rows)
    parts = work.executor.map(categorise, demand, (flags.status[at] for at in rows), repeat(work.settings.classes))
    classes = pd.concat(parts if saved is None else [saved.drop(columns="row"), *parts]).iloc[place]
    work.recomputed = len(changed)
    return {"demand_classes": numbered(classes), "class_prints": prints}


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
    flags = flag(gather_evidence(delivered, work.settings.stockouts, work.executor).take(given["row"].to_numpy()))
    return 1.0 * (flags.status[np.arange(len(given)), given["column"]] != Status.STOCKOUT)


def _reuse(saved: IntArray | None, wanted: IntArray) -> tuple[IntArray, IntArray]:
    """The series to compute, and each series' place among the saved results followed by the computed ones."""
    saved = wanted[:0] if saved is None else saved
    distinct, first = np.unique(saved, return_index=True)
    found = pd.Index(distinct).get_indexer(wanted)
    changed = np.flatnonzero(found < 0)
    place = np.append(first, 0)[found]
    place[changed] = len(saved) + np.arange(len(changed))
    return changed, place


def _in_shards(rows: IntArray) -> list[IntArray]:
    return [rows[part] for part in shards(len(rows))]
