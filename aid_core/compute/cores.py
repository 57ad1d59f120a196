"""How many cores this process may use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def usable_cores(root: Path = Path("/")) -> int:
    """Those that it may run on, or fewer under the CPU quota of a container or a service."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([cores, *(math.ceil(quota) for quota in _quotas(root) if quota > 0)])


def _quotas(root: Path) -> Iterator[float]:
    """In cores: of the process's control group on Linux, and of each group that holds it."""
    groups, own = root / "sys/fs/cgroup", Path()
    with suppress(OSError):
        own = Path((root / "proc/self/cgroup").read_text().rpartition("::/")[2].strip())
    places = [[groups / folder / "cpu.max"] for folder in (own, *own.parents)]
    # Version 1 of control groups has the two figures in two files.
    places.append([groups / "cpu/cpu.cfs_quota_us", groups / "cpu/cpu.cfs_period_us"])
    for files in places:
        with suppress(OSError, ValueError):
            quota, period = " ".join(file.read_text() for file in files).split()
            yield int(quota) / int(period)
