"""Runs a script in the peers' own environment, so that no peer is a dependency of the project."""

import subprocess
import sys
from pathlib import Path

from filelock import FileLock

FOLDER = Path(__file__).parent


def requirements(script: str) -> Path:
    """Chronos has an environment of its own, so that the other peers need no PyTorch."""
    return FOLDER / ("chronos.txt" if script == "chronos_job.py" else "peers.txt")


def peer_command(script: str, *arguments: object) -> list[str]:
    """The command that runs `peer_scripts/<script>`, after installing the peers if need be."""
    wanted = requirements(script)
    environment = FOLDER.parent / f".venv-{wanted.stem}"
    python, installed = environment / "bin" / "python", environment / wanted.name
    with FileLock(f"{environment}.lock"):
        if not installed.exists() or installed.read_text() != wanted.read_text():
            subprocess.run([sys.executable, "-m", "venv", str(environment)], check=True)
            subprocess.run([str(python), "-m", "pip", "install", "--quiet", "-r", str(wanted)], check=True)
            installed.write_text(wanted.read_text())
    return [str(python), str(FOLDER / "peer_scripts" / script), *map(str, arguments)]


def run_peer(script: str, *arguments: object) -> str:
    """Run a peer's script and return what it printed."""
    return subprocess.run(peer_command(script, *arguments), check=True, stdout=subprocess.PIPE, text=True).stdout
