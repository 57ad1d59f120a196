"""An executor on a `dask.distributed` cluster."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any, TypeVar

from aid_core.compute.executor import Executor, ahead_by
from aid_core.compute.version import versions
from aid_core.domain.problems import InputError, RunError

try:
    import dask
    from distributed import Client
    from distributed.comm import CommClosedError
except ImportError:
    raise InputError(
        '[compute] scheduler needs Dask. In a checkout, run pip install ".[distributed]", or remove the setting.'
    ) from None

Result = TypeVar("Result")

CONNECT_SECONDS = 5
# How long a cluster may be without any worker, as when its only one restarts.
NO_WORKER_SECONDS = 30
# One task travels while another runs. More would only fill the memory of the scheduler.
TASKS_A_THREAD = 2


class ClusterExecutor(Executor):
    """Sends each task with its arguments, so workers need no disk and a lost worker's tasks run again."""

    def __init__(self, client: Client) -> None:
        self.client = client

    def stream(self, function: Callable[..., Result], *arguments: Iterable[Any]) -> Iterator[Result]:
        futures = (self._submit(_Task(function, task, versions())) for task in zip(*arguments, strict=False))
        try:
            ahead = TASKS_A_THREAD * max(sum(self.client.nthreads().values()), 1)
            yield from map(self._result, ahead_by(ahead, futures))
        except Exception as error:
            # Which error Dask raises depends on the call that was under way.
            if self.client.status == "running" and not isinstance(error, CancelledError | CommClosedError):
                raise
            raise RunError("The Dask scheduler was lost during the run. Start it again, and then run again.") from error

    def _submit(self, task: "_Task") -> Any:
        # Dask advises against large arguments, but data scattered to a worker would be lost with it.
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
            return self.client.submit(task, pure=False)

    def _result(self, future: Any) -> Any:
        while True:
            try:
                return future.result(timeout=CONNECT_SECONDS)
            except TimeoutError:
                if future.done():
                    return future.result()
                _require_worker(self.client, NO_WORKER_SECONDS)


class _Task:
    """A call that Dask does not look inside, and that refuses a worker which joined with another version."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...], wanted: dict[str, str]) -> None:
        self.function, self.arguments, self.wanted = function, arguments, wanted

    def __call__(self) -> Any:
        _require_versions("A worker", versions(), self.wanted)
        return self.function(*self.arguments)


@contextmanager
def connect(address: str) -> Iterator[ClusterExecutor]:
    """Connect to a scheduler whose workers all run this build."""
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(f'[compute] scheduler = "{address}" is refused: {error}. Write "tcp://host:8786".') from None
    except OSError:
        raise RunError(
            f"The Dask scheduler at {address} does not answer. Start it, or correct or remove [compute] scheduler."
        ) from None
    with client:
        _require_worker(client, CONNECT_SECONDS)
        for worker, found in client.run(versions, on_error="return").items():
            _require_versions(f"The worker at {worker}", found, versions())
        yield ClusterExecutor(client)


def _require_worker(client: Client, seconds: float) -> None:
    try:
        client.wait_for_workers(1, timeout=seconds)
    except TimeoutError:
        raise RunError("The Dask scheduler has no workers. Start one with `dask worker ADDRESS`.") from None


def _require_versions(worker: str, found: dict[str, str] | Exception, wanted: dict[str, str]) -> None:
    fix = "Install the same versions on every machine."
    if isinstance(found, Exception):
        raise RunError(f"{worker} cannot load this product ({found}). {fix}")
    if differences := [
        f"{name} {found.get(name)}, not {wanted[name]}" for name in wanted if found.get(name) != wanted[name]
    ]:
        raise RunError(f"{worker} has {'; '.join(differences)}. {fix}")
