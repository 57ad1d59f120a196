"""Where work runs. Numerical code splits its work into tasks and hands them to an `Executor`."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, Protocol, TypeVar

from aid_core.settings.deployment import ComputeSettings

Result = TypeVar("Result")

SHARD_SERIES = 2048


class Executor(Protocol):
    """Runs independent tasks.

    A task is a module-level function of picklable arguments. It uses one thread and no disk, and its result does
    not depend on where it runs.
    """

    def map(self, function: Callable[..., Result], *arguments: Iterable[Any]) -> list[Result]:
        """As the built-in `map`, with the results in order."""


class LocalExecutor:
    """Threads on this machine's cores. Numba kernels and LightGBM release the GIL."""

    def __init__(self, threads: int | None = None) -> None:
        self.threads = threads or _usable_cores()

    def map(self, function: Callable[..., Result], *arguments: Iterable[Any]) -> list[Result]:
        with ThreadPoolExecutor(self.threads) as pool:
            return list(pool.map(function, *arguments))


@contextmanager
def executor_for(settings: ComputeSettings) -> Iterator[Executor]:
    """The executor that the settings ask for."""
    if settings.scheduler is None:
        yield LocalExecutor(settings.threads)
        return
    from aid_core.compute.cluster import connect

    with connect(settings.scheduler) as cluster:
        yield cluster


def shards(series: int, size: int = SHARD_SERIES) -> list[slice]:
    """Consecutive runs of series. They do not depend on the number of workers, so neither do results."""
    return [slice(start, min(start + size, series)) for start in range(0, series, size)]


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
