"""Runs Dagster's webserver and daemon as children that end together, and with this process."""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import timedelta
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from aid_core.domain.problems import RunError
from aid_core.store.home import Home
from aid_dagster.instance import dagster_home, open_instance, reap

STOP_SECONDS = 20
PR_SET_PDEATHSIG = 1
NICENESS = 19
DAEMON = ["dagster-daemon", "run"]


def supervise(home: Home, host: str, port: int) -> int:
    """Serve until interrupted, which gives 0, or until a child ends, which gives 1."""
    with suppress(KeyboardInterrupt):
        with _children(home, [_webserver(host, port), DAEMON]) as are_running:
            while are_running():
                time.sleep(0.5)
        return 1
    return 0


@contextmanager
def automation(home: Home, ui_port: int | None) -> Iterator[Callable[[], bool]]:
    """Run the daemon behind the desk, and any UI on loopback. They write to a log, and give way to the buyers."""
    commands = [DAEMON, *([_webserver("127.0.0.1", ui_port)] if ui_port else [])]
    log = home.state / "automation.log"
    with suppress(KeyboardInterrupt), _children(home, commands, log) as are_running:
        yield are_running
        if not are_running():
            raise RunError(f"The automation has stopped, so the desk stops too. Its log is {log}.")


def _webserver(host: str, port: int) -> list[str]:
    return ["dagster-webserver", "--host", host, "--port", str(port)]


@contextmanager
def _children(home: Home, commands: list[list[str]], log: Path | None = None) -> Iterator[Callable[[], bool]]:
    """Yields a test of whether all are still running."""
    environment = os.environ | {"AID_HOME": str(home.root), "DAGSTER_HOME": str(dagster_home(home))}
    shared = ["--module-name", "aid_dagster.definitions", "--log-level", "warning"]
    shared += ["--code-server-log-level", "warning"]
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(home.state / "ui.lock", timeout=0))
        except Timeout:
            cause = "`aid ui` or `aid serve` is running on this home already"
            raise RunError(f"{home.root}: {cause}. Use that one, or stop it.") from None
        with open_instance(home) as instance:
            reap(home, instance, launch_time=timedelta(0))
        output = stack.enter_context(log.open("wb")) if log else None
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        children: list[subprocess.Popen[bytes]] = []
        stack.callback(_stop, children)
        for name, *arguments in commands:
            child = subprocess.Popen(
                [_script(name), *arguments, *shared],
                env=environment,
                cwd=home.dagster,
                stdout=output,
                stderr=output,
                preexec_fn=_end_with_parent if sys.platform == "linux" else None,
            )
            children.append(child)
            if log and sys.platform != "win32":
                psutil.Process(child.pid).nice(NICENESS)
        yield lambda: all(child.poll() is None for child in children)


def _script(name: str) -> str:
    """A command of Dagster's, from this Python's own installation if it is there."""
    return shutil.which(name, path=sysconfig.get_path("scripts")) or name


def _stop(children: list[subprocess.Popen[bytes]]) -> None:
    for child in children:
        child.terminate()
    for child in children:
        with suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
            child.wait(STOP_SECONDS)
        child.kill()


def _end_with_parent() -> None:
    """If this process is killed, its children must not keep the port and go on launching runs."""
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
