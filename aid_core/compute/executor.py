"""Where work runs. Numerical code splits its work into tasks and hands them to an `Executor`."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from aid_core.compute.cores import usable_cores

if TYPE_CHECKING:
    from aid_core.settings.deployment import ComputeSettings

Result = TypeVar("Result")


class Executor(Protocol):
    """Runs independent tasks.

    A task is a module-level function of picklable arguments. It uses one thread and no disk, and its result does
    not depend on where it runs.
    """

    def stream(self, function: Callable[..., Result], *arguments: Iterable[Any]) -> Iterator[Result]:
        """As the built-in `map`. Arguments are taken only a few tasks ahead, so that few shards are in memory."""

    @property
    def here(self) -> "LocalExecutor":
        """For work on arrays of the whole panel, which is not worth sending. Its tasks may share and fill arrays."""
        return LocalExecutor()

    def map(self, function: Callable[..., Result], *arguments: Iterable[Any]) -> list[Result]:
        """All the results of `stream`."""
        return list(self.stream(function, *arguments))


class LocalExecutor(Executor):
    """Threads on this machine's cores. Numba kernels and LightGBM release the GIL."""

    def __init__(self, threads: int | None = None) -> None:
        self.threads = threads or usable_cores()

    @property
    def here(self) -> "LocalExecutor":
        return self

    def stream(self, function: Callable[..., Result], *arguments: Iterable[Any]) -> Iterator[Result]:
        with ThreadPoolExecutor(self.threads) as pool:
            futures = (pool.submit(function, *task) for task in zip(*arguments, strict=False))
            for future in ahead_by(self.threads + 1, futures):
                yield future.result()


def ahead_by(count: int, values: Iterable[Result]) -> Iterator[Result]:
    """The values, of which `count` more have been made than were handed on."""
    waiting: deque[Result] = deque()
    for value in values:
        waiting.append(value)
        if len(waiting) > count:
            yield waiting.popleft()
    while waiting:
        yield waiting.popleft()


@contextmanager
def executor_for(settings: "ComputeSettings") -> Iterator[Executor]:
    """The executor that the settings ask for."""
    if settings.scheduler is None:
        yield LocalExecutor(settings.threads)
        return
    from aid_core.compute.cluster import connect

    with connect(settings.scheduler) as cluster:
        yield cluster
