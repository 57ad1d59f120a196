"""A second process for libraries that take seconds to import, so that they load while this one does its own work."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from importlib import import_module
from typing import IO, Any, TypeVar

from aid_core.compute.process import tune_process

Result = TypeVar("Result")

_SIDECAR: ContextVar[subprocess.Popen[bytes] | None] = ContextVar("sidecar", default=None)


@contextmanager
def sidecar(*modules: str) -> Iterator[None]:
    """Within the block, `aside` uses a process that imports the modules at once. It ends with this one in any case."""
    if _SIDECAR.get() or all(name in sys.modules for name in modules):
        yield
        return
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, *modules],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
    )
    _SIDECAR.set(process)
    try:
        yield
    finally:
        _SIDECAR.set(None)
        process.kill()
        with suppress(OSError):
            process.communicate()


def aside(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call a module-level function in the sidecar. With none, or if anything goes wrong there, it is called here."""
    if (process := _SIDECAR.get()) and process.stdin and process.stdout and process.poll() is None:
        try:
            _send((function, arguments), process.stdin)
            return pickle.load(process.stdout)
        except (OSError, EOFError, pickle.PickleError):
            process.kill()
    return function(*arguments)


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
        function, arguments = pickle.load(sys.stdin.buffer)
        _send(function(*arguments), results)


if __name__ == "__main__":
    _serve(sys.argv[1:])
