"""Runs Dagster's webserver and daemon as two children that end together, and with this process."""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import time
from contextlib import suppress

from filelock import FileLock, Timeout

from aid_core.domain.problems import RunError
from aid_core.store.home import Home
from aid_dagster.instance import dagster_home

STOP_SECONDS = 20
PR_SET_PDEATHSIG = 1


def supervise(home: Home, host: str, port: int) -> int:
    """Serve until interrupted, which gives 0, or until a child ends, which gives 1."""
    try:
        with FileLock(home.state / "ui.lock", timeout=0):
            return _serve(home, host, port)
    except Timeout:
        raise RunError(f"{home.root}: `aid ui` is running on this home already. Use that one, or stop it.") from None


def _serve(home: Home, host: str, port: int) -> int:
    environment = os.environ | {"AID_HOME": str(home.root), "DAGSTER_HOME": str(dagster_home(home))}
    shared = ["--module-name", "aid_dagster.definitions", "--log-level", "warning"]
    shared += ["--code-server-log-level", "warning"]
    commands = (["dagster-webserver", "--host", host, "--port", str(port)], ["dagster-daemon", "run"])
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    children = [
        subprocess.Popen(
            [_script(name), *arguments, *shared],
            env=environment,
            cwd=home.dagster,
            preexec_fn=_end_with_parent if sys.platform == "linux" else None,
        )
        for name, *arguments in commands
    ]
    try:
        while all(child.poll() is None for child in children):
            time.sleep(0.5)
    except KeyboardInterrupt:
        return 0
    finally:
        _stop(children)
    return 1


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
    """If `aid ui` is killed, its children must not keep the port and go on launching runs."""
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
