"""Which zeroes were empty shelves."""

from dataclasses import dataclass, replace
from hashlib import blake2b
from typing import Self

import numpy as np

from aid_core.arrays import FloatArray, IntArray, RowIndex
from aid_core.compute import Executor, shards
from aid_core.identify.flags import Flags
from aid_core.identify.intervals import interval_scores
from aid_core.identify.known import Seen, observe
from aid_core.identify.verdict import expected_sales, settle
from aid_core.panel import Panel
from aid_core.settings.method import StockoutSettings


@dataclass(frozen=True)
class Evidence:
    settings: StockoutSettings
    sales: FloatArray
    in_stock: FloatArray
    seen: IntArray

    def __len__(self) -> int:
        return len(self.sales)

    def take(self, rows: RowIndex) -> Self:
        return replace(self, sales=self.sales[rows], in_stock=self.in_stock[rows], seen=self.seen[rows])

    def fingerprints(self) -> IntArray:
        shared = self.settings.model_dump_json().encode()
        rows = zip(self.sales, self.in_stock, self.seen, strict=True)
        digests = (blake2b(shared + b"".join(part.tobytes() for part in row), digest_size=8).digest() for row in rows)
        return np.frombuffer(b"".join(digests), np.uint64).copy()


def gather_evidence(panel: Panel, settings: StockoutSettings, executor: Executor) -> Evidence:
    return Evidence(settings, panel.sales, panel.in_stock, observe(panel.sales, panel.in_stock, panel.net_returns))


def flag(evidence: Evidence) -> Flags:
    seen, settings = np.require(evidence.seen, np.int8, "CW"), evidence.settings
    sales, in_stock = np.require(evidence.sales, np.float64, "CW"), np.require(evidence.in_stock, np.float32, "CW")
    season = np.ones(seen.shape, np.float32)
    scores = interval_scores(seen, settings.smoother == "lowess")
    flagged = scores > settings.level
    if settings.method == "volume" and settings.level < 1:
        level = expected_sales(sales, in_stock, settle(seen, flagged, np.zeros(len(seen), bool)), season)
        flagged |= (seen == Seen.ZERO) & (level > 10)
    empty = flagged | (seen == Seen.EMPTY) | (seen == Seen.SALE_THEN_EMPTY)
    gone = empty[:, -16:].all(axis=1)
    status = settle(seen, flagged, gone)
    return Flags(status, empty.astype(np.float32), expected_sales(sales, in_stock, status, season), 1.0 - gone)


def find_stockouts(panel: Panel, settings: StockoutSettings, executor: Executor) -> Flags:
    evidence = gather_evidence(panel, settings, executor)
    return Flags.stack(executor.map(flag, map(evidence.take, shards(len(panel)))))
