"""A second process for libraries that take seconds to import, so that they load while this one does its own work."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from threading import RLock
from typing import IO, Any, TypeVar

from aid_core.compute.process import tune_process

Result = TypeVar("Result")


class _Sidecar:
    """It takes one call at a time. If anything goes wrong there, that call and all later ones are made here."""

    def __init__(self, modules: tuple[str, ...]) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, *modules],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        )
        self.lock = RLock()
        self._call: Callable[[], Any] | None = None

    def start(self, call: Callable[[], Any]) -> None:
        self.finish()
        self._call = call
        assert self.process.stdin is not None
        try:
            _send(call, self.process.stdin)
        except OSError:
            self.process.kill()

    def finish(self) -> Any:
        """The result of the call that was started last, unless that has been taken."""
        call, self._call = self._call, None
        assert self.process.stdout is not None
        try:
            return call and pickle.load(self.process.stdout)
        except (OSError, EOFError, pickle.PickleError):
            self.process.kill()
        return call and call()


_running: list[_Sidecar] = []


@contextmanager
def sidecar(*modules: str) -> Iterator[None]:
    """Within the block, calls go to a process that imports the modules at once. It ends with this one in any case."""
    if _running or all(name in sys.modules for name in modules):
        yield
        return
    _running.append(own := _Sidecar(modules))
    try:
        yield
        catch_up()
    finally:
        _running.clear()
        own.process.kill()
        with suppress(OSError):
            own.process.communicate()


def aside(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call a module-level function in the sidecar, or here if there is none."""
    if not _running:
        return function(*arguments)
    with _running[0].lock:
        meanwhile(function, *arguments)
        return _running[0].finish()


def meanwhile(function: Callable[..., object], *arguments: Any) -> None:
    """As `aside`, without waiting. The call is over before the next one starts, or the block ends."""
    if not _running:
        function(*arguments)
        return
    with _running[0].lock:
        _running[0].start(partial(function, *arguments))


def catch_up() -> None:
    """Wait for the sidecar's last call."""
    for own in _running:
        with own.lock:
            own.finish()


def _send(value: Any, pipe: IO[bytes]) -> None:
    pipe.write(pickle.dumps(value))
    pipe.flush()


def _serve(modules: list[str]) -> None:
    """Any error ends the process, and so does the end of its input. The caller then meets that error for itself."""
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    tune_process()
    for name in modules:
        import_module(name)
    while True:
        _send(pickle.load(sys.stdin.buffer)(), results)


if __name__ == "__main__":
    _serve(sys.argv[1:])
