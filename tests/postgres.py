"""A PostgreSQL server of the tests' own on loopback, and a relay to it that can fail."""

import os
import shutil
import socket
import subprocess
import tempfile
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from benchmarks.serving import free_port

PASSWORD = "s3cr@t/word"


@contextmanager
def postgres():
    """The port of a server with the user `shop`."""
    found = [*filter(None, [shutil.which("initdb")]), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))]
    if not found:
        pytest.skip("PostgreSQL is not installed")
    # The server refuses to run as root.
    tools, user, port = Path(found[0]).resolve().parent, "nobody" if os.geteuid() == 0 else None, free_port()
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)
        Path(folder, "password").write_text(PASSWORD)

        def run(tool, *arguments):
            command = [tools / tool, "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        try:
            run("initdb", "-U", "shop", "--pwfile=password", "--auth=scram-sha-256", "--no-sync", "-E", "UTF8")
            run("pg_ctl", "start", "-w", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k '' -F")
        except (OSError, subprocess.CalledProcessError) as error:
            pytest.skip(f"PostgreSQL cannot be started here: {error}")
        try:
            yield port
        finally:
            run("pg_ctl", "stop", "-m", "immediate")


@contextmanager
def cut_off(port, after):
    """A port that relays one connection to `port`, and drops it once `after` bytes have come back."""

    def copy(source, target, most):
        with suppress(OSError):
            while most > 0 and (block := source.recv(4096)):
                target.sendall(block)
                most -= len(block)
            target.shutdown(socket.SHUT_RDWR)

    def relay():
        with listener.accept()[0] as client, socket.create_connection(("127.0.0.1", port)) as server:
            threading.Thread(target=copy, args=(client, server, float("inf")), daemon=True).start()
            copy(server, client, after)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=relay, daemon=True).start()
        yield listener.getsockname()[1]
