"""Runs a command and measures it."""

import os
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import psutil

AID = str(Path(sys.executable).with_name("aid"))


@dataclass(frozen=True)
class Cost:
    """What a command took. `gb_at` is its memory by the clock's time."""

    seconds: float
    cpu_seconds: float
    peak_gb: float
    gb_at: Mapping[float, float] = field(default_factory=dict, repr=False)

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.cpu_seconds:.1f} CPU s, {self.peak_gb:.2f} GB"


def measure(command: Sequence[object], environment: Mapping[str, str] | None = None) -> Cost:
    """Run a command to its end. Its memory includes that of the processes that it starts.

    The caller must be small: a child's peak memory starts from its parent's.
    """
    start, gb_at = time.perf_counter(), {}
    with TemporaryFile("w+") as said:
        process = psutil.Popen(list(map(str, command)), stdout=said, stderr=said, env=environment)
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            with suppress(psutil.Error):
                gb_at[time.time()] = sum(one.memory_info().rss for one in (process, *process.children(True))) / 1e9
            time.sleep(0.1)
        _, status, usage = ended
        said.seek(0)
        if status:
            raise RuntimeError(f"{command} failed: {said.read()[-2000:]}")
    peak = max([usage.ru_maxrss * 1024 / 1e9, *gb_at.values()])
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak, gb_at)


def apart(function: Callable[..., Any], *arguments: object) -> Any:
    """Call a function in a process of its own, so that its memory is not this one's."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()
