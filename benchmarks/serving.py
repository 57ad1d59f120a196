"""A running `aid ui` or `aid serve` on a free port of loopback."""

import socket
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Self

import psutil

from aid_core.store.home import Home
from benchmarks.measure import AID


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_for(condition: Callable[[], object], seconds: float, what: str) -> None:
    """Poll until the condition holds, or raise."""
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {seconds:.0f} s for {what}")
        time.sleep(0.2)


@dataclass
class Served:
    """Leaving the block kills it and all that it started."""

    home: Home
    command: str = AID
    port: int = field(default_factory=free_port)
    service: str = "ui"

    def __enter__(self) -> Self:
        with (self.home.create().root / "ui.log").open("a") as log:
            arguments = [self.command, self.service, "--home", str(self.home.root), "--port", str(self.port)]
            self.process = subprocess.Popen(arguments, stdout=log, stderr=log, cwd=self.home.root)
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.port}"

    def is_up(self) -> bool:
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port), 1):
            return True
        return False

    def kill(self) -> None:
        """As a power cut would."""
        family = psutil.Process(self.process.pid).children(recursive=True) if self.process.poll() is None else []
        self.process.kill()
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()
