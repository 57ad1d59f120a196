"""Series a second on one core: `aid_core.classify` against `greybox.aid`, on VN2, in CPU time, compilation excluded.

python -m benchmarks.classify_speed
"""

import os
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import aid_core
from aid_core.compute.executor import LocalExecutor
from aid_core.domain.panel import KEY, Panel
from aid_core.identify import identify
from aid_core.identify.stockouts import gather_evidence
from aid_core.settings import Settings
from benchmarks import datasets
from benchmarks.peers import run_peer

# greybox takes one series at a time, so a sample gives its rate.
PEER_STEP = 4
REPEATS = 5


def long_frame(panel: Panel, copies: int) -> pd.DataFrame:
    """The panel as rows, each copy at locations of its own."""
    keys = panel.keys.loc[panel.keys.index.repeat(panel.periods)]
    rows = keys.assign(date=np.tile(panel.dates, len(panel)), quantity=panel.sales.ravel())
    return pd.concat([rows.assign(location=f"{copy}-" + rows["location"]) for copy in range(copies)], ignore_index=True)


def our_rate(frame: pd.DataFrame, method: str) -> float:
    """Series a second, from the frame to the table of classes."""
    series = len(aid_core.classify(frame, method=method, level=0.999, threads=1))
    seconds = []
    for _ in range(REPEATS):
        start = time.process_time()
        aid_core.classify(frame, method=method, level=0.999, threads=1)
        seconds.append(time.process_time() - start)
    return series / median(seconds)


def peer_rate(panel: Panel) -> float:
    """Series a second, from arrays that are already in memory."""
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    with TemporaryDirectory() as folder:
        sample, path = panel.sales[::PEER_STEP], Path(folder) / "sales.npy"
        np.save(path, sample)
        return len(sample) / float(run_peer("greybox_job.py", path))


def at_scale(series: int = 31_018, weeks: int = 342) -> None:
    """Time the default method at the size of the paper's case study, and see how far a correction reaches."""
    random, settings, executor = np.random.default_rng(0), Settings(), LocalExecutor(1)
    m5 = datasets.m5().sales.astype(int)
    drawn = np.hstack([m5, m5])[random.integers(len(m5), size=series), -weeks:]
    keys = pd.DataFrame(dict(zip(KEY, np.divmod(np.arange(series), series // 10 + 1), strict=True))).astype(str)
    panel = Panel.of(random.binomial(drawn, random.uniform(0.3, 1, (series, 1))).astype(float), keys)
    start = time.process_time()
    identify(panel, settings, executor)
    print(f"identify, volume, {series:,} series of {weeks} weeks: {time.process_time() - start:.1f} CPU seconds")
    before = gather_evidence(panel, settings.stockouts, executor).fingerprints()
    panel.sales[random.integers(series, size=5), -8:] += 5
    changed = gather_evidence(panel, settings.stockouts, executor).fingerprints() != before
    print(f"correcting 8 weeks of 5 series changes the evidence of {changed.sum()}")


def main() -> None:
    panel = datasets.vn2(availability=False)
    peer = peer_rate(panel)
    print(f"greybox.aid: {peer:.1f} series a second")
    for method, copies in (("intervals", 1), ("intervals", 10), ("volume", 1)):
        rate = our_rate(long_frame(panel, copies), method)
        print(f"classify, {method}, {copies * len(panel):,} series: {rate:,.0f} a second, {rate / peer:,.0f} times")
    at_scale()


if __name__ == "__main__":
    main()
