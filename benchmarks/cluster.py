"""The same plan from Dask workers that share only a network, of which one is lost in mid-run.

python -m benchmarks.cluster [tenth | chain]

It needs Linux. All of it runs in a network namespace of its own, with no way out, and each worker in another.
"""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from benchmarks.measure import AID, apart
from benchmarks.scale import FIRST_LOAD, aid_run, write_exports
from benchmarks.serving import wait_for

DASK, SCHEDULER = str(Path(AID).with_name("dask")), "10.99.0.1"
ADDRESS = f"tcp://{SCHEDULER}:8786"
Process = subprocess.Popen[bytes]


def ip(words: str, inside: Process | None = None) -> None:
    entering = ["nsenter", "--target", str(inside.pid), "--net"] if inside else []
    subprocess.run([*entering, "ip", *words.split()], check=True)


@contextmanager
def running(*command: str) -> Iterator[Process]:
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as found:
        try:
            yield found
        finally:
            found.kill()


@contextmanager
def worker(number: int) -> Iterator[Process]:
    """It starts once it has its link to the bridge."""
    address, own = f"10.99.0.{number + 2}", Path("/proc/self/ns/net").readlink()
    options = ["--host", address, "--nthreads", "1", "--no-nanny", "--no-dashboard", "--memory-limit", "0"]
    with running(
        "unshare", "--net", "sh", "-c", 'read go; exec "$@"', "sh", DASK, "worker", ADDRESS, *options
    ) as found:
        wait_for(lambda: Path(f"/proc/{found.pid}/ns/net").readlink() != own, 10, "a namespace")
        ip(f"link add near{number} up master bridge0 type veth peer name far netns {found.pid}")
        for words in ("link set lo up", f"address add {address}/24 dev far", "link set far up"):
            ip(words, inside=found)
        assert found.stdin is not None
        found.stdin.close()
        yield found


def plan(folder: Path, name: str, settings: str, mishap: Callable[[], object] = lambda: None) -> str:
    """Run a first load, with the mishap a moment into its stockouts, and give a digest of the plan."""
    home = folder / name
    home.mkdir()
    (home / "aid.toml").write_text(settings)
    start, command = time.perf_counter(), list(map(str, aid_run(home, folder, FIRST_LOAD)))
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        assert process.stdout is not None
        said = ""
        for line in process.stdout:
            said += line
            if line.startswith("Finding stockouts"):
                mishap()
    if process.returncode:
        raise RuntimeError(said)
    print(f"{name}: {time.perf_counter() - start:.0f} s", end=", ")
    return apart(_digest, home)


def _digest(home: Path) -> str:
    from aid_core.store.home import Home
    from benchmarks.killing import digests

    return str(digests(Home(home)))


def _peak(process: Process) -> str:
    status = dict(line.split(":") for line in Path(f"/proc/{process.pid}/status").read_text().splitlines())
    return f"{int(status['VmHWM'].split()[0]) * 1024 / 1e9:.2f} GB"


def _once_at_work(process: Process, mishap: Callable[[], object]) -> None:
    """When a worker has spent a second on tasks."""
    idle = psutil.Process(process.pid).cpu_times().user
    wait_for(lambda: psutil.Process(process.pid).cpu_times().user > idle + 1, 120, "the worker to work")
    mishap()


def compare(size: str) -> bool:
    for words in ("link set lo up", "link add bridge0 up type bridge", f"address add {SCHEDULER}/24 dev bridge0"):
        ip(words)
    with TemporaryDirectory() as name, ExitStack() as stack:
        folder = Path(name)
        print(apart(write_exports, size, folder))
        wanted, same = plan(folder, "threads", ""), True
        print("the plan to match", flush=True)
        scheduler = stack.enter_context(running(DASK, "scheduler", "--host", SCHEDULER, "--no-dashboard"))
        killed, unplugged, last = (stack.enter_context(worker(number)) for number in range(3))
        mishaps: dict[str, Callable[[], object]] = {
            "three workers": lambda: None,
            "one is killed": partial(_once_at_work, killed, killed.kill),
            "one loses its link": partial(_once_at_work, unplugged, partial(ip, "link set near1 down")),
        }
        for title, mishap in mishaps.items():
            equal = plan(folder, title, f'[compute]\nscheduler = "{ADDRESS}"\n', mishap) == wanted
            print("the same plan" if equal else "ANOTHER PLAN", flush=True)
            same &= equal
        print(f"Peak memory: scheduler {_peak(scheduler)}, the last worker {_peak(last)}")
    return same


if __name__ == "__main__":
    if sys.argv[1:2] == ["--inside"]:
        sys.exit(not compare(sys.argv[2]))
    again = [sys.executable, "-m", "benchmarks.cluster", "--inside", *(sys.argv[1:] or ["chain"])]
    sys.exit(subprocess.run(["unshare", "--map-root-user", "--net", *again], check=False).returncode)
