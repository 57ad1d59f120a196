"""Which zeroes were empty shelves."""

from dataclasses import dataclass, replace
from hashlib import blake2b
from typing import Self

import numpy as np
import pandas as pd

from aid_core.arrays import FloatArray, IntArray, RowIndex
from aid_core.compute import Executor, shards
from aid_core.identify.compiled import plain
from aid_core.identify.flags import Flags
from aid_core.identify.intervals import interval_scores
from aid_core.identify.known import observe
from aid_core.identify.pace import tame
from aid_core.identify.pauses import PERIODS_A_YEAR, mark_closures, mark_off_seasons
from aid_core.identify.verdict import expected_sales, settle
from aid_core.identify.volume import Beliefs, Clues, chances, study
from aid_core.kinds import Grain
from aid_core.panel import KEY, Panel
from aid_core.settings.method import StockoutSettings

# An empty shelf at the end of the history is a stockout, whatever the odds, until it has lasted this many periods.
GRACE: dict[Grain, int] = {"day": 28, "week": 8, "month": 3}


@dataclass(frozen=True)
class Evidence:
    """All that the flags of some series depend on. Only the volume method has `clues`."""

    settings: StockoutSettings
    beliefs: Beliefs
    sales: FloatArray
    in_stock: FloatArray
    seen: IntArray
    clues: Clues | None = None

    def __len__(self) -> int:
        return len(self.sales)

    def take(self, rows: RowIndex) -> Self:
        """Some of the series."""
        clues = self.clues and self.clues.take(rows)
        return replace(self, sales=self.sales[rows], in_stock=self.in_stock[rows], seen=self.seen[rows], clues=clues)

    def fingerprints(self) -> IntArray:
        """For each series, a uint64 that changes when its evidence does."""
        shared = blake2b(repr((self.settings, self.beliefs)).encode(), digest_size=8)
        # NaN and zero each have several bit patterns.
        parts = [np.where(np.isnan(part), -1, part + 0) for part in (self.sales, self.in_stock)]
        digests = []
        for row in zip(*parts, self.seen, *(vars(self.clues).values() if self.clues else ()), strict=True):
            digest = shared.copy()
            digest.update(b"".join(part.tobytes() for part in row))
            digests.append(digest.digest())
        return np.frombuffer(b"".join(digests), np.uint64).copy()


def find_stockouts(panel: Panel, settings: StockoutSettings, executor: Executor) -> Flags:
    """The status of every period of the panel."""
    evidence = gather_evidence(panel, settings, executor)
    return Flags.stack(executor.map(flag, map(evidence.take, shards(len(panel)) or [slice(0)])))


def gather_evidence(panel: Panel, settings: StockoutSettings, executor: Executor) -> Evidence:
    """The part of the work that needs the whole panel."""
    sales, in_stock = plain(panel.sales, np.float64), plain(panel.in_stock, np.float32)
    seen = observe(sales, in_stock, panel.net_returns)
    locations, items = (pd.factorize(panel.keys[name])[0] for name in KEY)
    mark_closures(seen, locations, items, panel.grain)
    if settings.method == "intervals" or not seen.size:
        return Evidence(settings, Beliefs(panel.grain), sales, in_stock, seen)
    mark_off_seasons(seen, PERIODS_A_YEAR[panel.grain])
    clues, beliefs = study(sales, in_stock, seen, locations, items, panel.grain, executor)
    return Evidence(settings, beliefs, sales, in_stock, seen, clues)


def flag(evidence: Evidence) -> Flags:
    """The flags of each series, whichever others are taken along."""
    seen, settings, clues = plain(evidence.seen, np.int8), evidence.settings, evidence.clues
    withdrawn: FloatArray
    season: FloatArray
    if clues is None:
        chance, withdrawn = interval_scores(seen, settings.smoother == "lowess"), np.ones(len(seen))
        flagged, season = chance > settings.level, np.ones(seen.shape, np.float32)
    else:
        chance, withdrawn = chances(seen, clues, evidence.beliefs)
        flagged, season = chance > threshold(settings.level), clues.season
    status, probability, alive = settle(
        seen, chance, flagged, withdrawn, GRACE[evidence.beliefs.grain], clues is not None and settings.level < 1
    )
    expected = expected_sales(evidence.sales, tame(evidence.sales), evidence.in_stock, status, season)
    return Flags(status, probability, expected, alive)


def threshold(level: float) -> float:
    """The chance of an empty shelf above which the volume method flags a zero: 0.3 at the default level.

    The odds grow with the cube root of 1 / (1 - level), so that the usual levels all give useful thresholds.
    """
    return 0.3 / (0.3 + 0.7 * ((1 - level) / 0.001) ** (1 / 3)) if level < 1 else 1.0
