"""Which zeroes were empty shelves, which periods sold out, and what they would have sold."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Self

import numpy as np
import pandas as pd

from aid_core.compute.digests import row_digests
from aid_core.compute.executor import Executor
from aid_core.compute.kernels import plain
from aid_core.domain.arrays import BoolArray, FloatArray, IntArray, RowIndex, by_shard, shards
from aid_core.domain.calendar import Calendar
from aid_core.domain.panel import KEY, MOST_DRIVERS, Panel
from aid_core.domain.periods import Grain, weekday
from aid_core.identify.censoring import impute
from aid_core.identify.closed_days import ClosedDays, closed_by_drivers
from aid_core.identify.closing_stock import closing_stock, written_off
from aid_core.identify.closures import closed_locations, mark_off_seasons
from aid_core.identify.driver_changes import driver_changes
from aid_core.identify.flags import Flags, ran_out
from aid_core.identify.intervals import interval_scores
from aid_core.identify.known import Seen, observe, settle_by_counts
from aid_core.identify.sold_out import find_sold_out
from aid_core.identify.status import assign_status, expected_sales
from aid_core.identify.volume import Emissions, Hyperparameters, Pooled, chances, fit_volume_model
from aid_core.identify.zero_probability import winsorise
from aid_core.settings.method import StockoutSettings

# An empty shelf at the end of the history is a stockout, whatever the odds, until it has lasted this many periods.
GRACE: dict[Grain, int] = {"day": 28, "week": 8, "month": 3}


@dataclass(frozen=True)
class Evidence:
    """All that the flags of some series depend on. Only the volume method has `pooled`."""

    settings: StockoutSettings
    hyperparameters: Hyperparameters
    sales: FloatArray
    in_stock: FloatArray
    seen: IntArray
    source: IntArray
    drivers: tuple[FloatArray, ...]
    active: BoolArray
    pooled: Pooled | None = None

    def __len__(self) -> int:
        return len(self.sales)

    def take(self, rows: RowIndex) -> Self:
        """Some of the series."""
        pooled = self.pooled and self.pooled.take(rows)
        arrays = {name: getattr(self, name)[rows] for name in ("sales", "in_stock", "seen", "source", "active")}
        return replace(self, pooled=pooled, drivers=tuple(values[rows] for values in self.drivers), **arrays)

    def overwritten(self, parts: Iterable[Flags]) -> Flags:
        """The flags of its shards, each written over the evidence that it was made from. That halves the memory."""
        pooled = {"probability": self.pooled.out, "expected": self.pooled.risk} if self.pooled else {}
        return Flags.stack(parts, len(self), status=self.seen, source=self.source, **pooled)

    def fingerprints(self) -> IntArray:
        """For each series, a uint64 that changes when its evidence does."""
        # NaN and zero each have several bit patterns.
        parts = [np.where(np.isnan(part), -1, part + 0) for part in (self.sales, self.in_stock, *self.drivers)]
        pooled = (self.pooled.season, self.pooled.risk, self.pooled.out) if self.pooled else ()
        return row_digests(
            *parts, self.seen, self.source, self.active, *pooled, shared=(self.settings, self.hyperparameters)
        )


def find_stockouts(panel: Panel, settings: StockoutSettings, executor: Executor, country: str | None = None) -> Flags:
    """The status of every period of the panel."""
    evidence = gather_evidence(panel, settings, executor, country)
    return evidence.overwritten(executor.stream(flag, map(evidence.take, shards(len(panel)) or [slice(0)])))


def gather_evidence(
    panel: Panel, settings: StockoutSettings, executor: Executor, country: str | None = None
) -> Evidence:
    """The part of the work that needs the whole panel."""
    sales, in_stock = panel.sales, panel.in_stock
    seen = by_shard(observe, sales, in_stock, panel.net_returns)
    locations, items = (pd.factorize(panel.keys[name])[0] for name in KEY)
    _mark_closures(seen, panel, locations, items, country)
    by_volume = settings.method == "volume" and seen.size > 0
    if by_volume:
        mark_off_seasons(seen, panel.calendar.mean_year)
    # Counts come after the calendar: a closed shop has stock, and an item out of season has none.
    source = np.empty(seen.shape, np.int8)
    parts, ceilings = shards(len(panel)), by_volume and settings.level < 1
    settled = executor.stream(_with_counts, map(panel.take, parts), (seen[rows] for rows in parts), repeat(ceilings))
    for rows, found in zip(parts, settled, strict=True):
        seen[rows], source[rows] = found
    drivers = tuple(values[:, : panel.periods] for values in panel.drivers.values())[:MOST_DRIVERS]
    active = np.zeros(len(panel), bool) if panel.active is None else panel.active
    if not by_volume:
        return Evidence(settings, Hyperparameters(panel.grain), sales, in_stock, seen, source, drivers, active)
    pooled, hyperparameters = fit_volume_model(sales, in_stock, seen, locations, items, panel.grain, executor)
    return Evidence(settings, hyperparameters, sales, in_stock, seen, source, drivers, active, pooled)


def _mark_closures(seen: IntArray, panel: Panel, locations: IntArray, items: IntArray, country: str | None) -> None:
    if panel.grain != "day" or not seen.size:
        closed = closed_locations(seen, locations, items, panel.calendar)[locations]
        seen[closed & (seen == Seen.ZERO.value)] = Seen.CLOSED
        return
    past = ClosedDays.of(panel, country)
    closed = past.closed[locations] | past.idle[:, weekday(panel.dates)] | closed_by_drivers(panel, panel.periods)
    seen[closed & (seen >= Seen.ZERO.value) & (seen <= Seen.EMPTY.value)] = Seen.CLOSED


def _with_counts(panel: Panel, seen: IntArray, ceilings: bool) -> tuple[IntArray, IntArray]:
    """`seen` as far as counts settle it, and each period's `Source`."""
    closing, seen = closing_stock(panel), seen.copy()
    if panel.grain == "day":
        closing[written_off(panel, closing)] = np.nan
    settle_by_counts(seen, closing)
    return seen, find_sold_out(plain(panel.sales, np.float64), panel.in_stock, closing, seen, ceilings)


def flag(evidence: Evidence) -> Flags:
    """The flags of each series, whichever others are taken along."""
    seen, sales, settings = plain(evidence.seen, np.int8), plain(evidence.sales, np.float64), evidence.settings
    emissions = Emissions.of(sales, seen, evidence.pooled) if evidence.pooled else None
    withdrawn: FloatArray
    season: FloatArray
    if emissions is None:
        chance, withdrawn = interval_scores(seen, settings.smoother == "lowess"), np.ones(len(seen))
        flagged, season = chance > settings.level, np.ones(seen.shape, np.float32)
    else:
        chance, withdrawn = chances(seen, emissions, evidence.hyperparameters)
        flagged, season = chance > threshold(settings.level), emissions.season
    status, probability, alive = assign_status(
        seen,
        chance,
        flagged,
        np.where(evidence.active, 0.0, withdrawn),
        GRACE[evidence.hyperparameters.grain],
        emissions is not None and settings.level < 1,
    )
    # A zero that the detector doubts was judged by later sales, so the filter takes it as it would have come.
    on_sale = (seen <= Seen.STOCKED_ZERO.value) | (seen == Seen.OFF_SEASON.value)
    sold_out, drivers = (
        ran_out(evidence.source),
        driver_changes(evidence.drivers, seen.shape, Calendar(evidence.hyperparameters.grain)),
    )
    mean, drawn = impute(sales, sold_out, plain(evidence.in_stock, np.float32), on_sale, drivers, len(evidence.drivers))
    typical = expected_sales(winsorise(np.maximum(sales, mean)), status, season)
    return Flags(status, probability, np.where(mean > 0, mean, typical), alive, evidence.source, drawn)


def threshold(confidence: float) -> float:
    """The chance of an empty shelf above which the volume method flags a zero: 1/4 at the default level.

    The odds grow with the cube root of 1 / (1 - confidence), so that the usual levels all give useful thresholds.
    """
    return 1 / (1 + 3 * ((1 - confidence) / 0.001) ** (1 / 3)) if confidence < 1 else 1.0
