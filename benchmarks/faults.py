"""Kills `aid run` at random moments and fills its disk. Readers must see a whole plan, and the next run must finish.

python -m benchmarks.faults [KILLS]
"""

import random
import shutil
import signal
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from aid_core.store.home import Home
from benchmarks.killing import Aim, Scenario

# Moments too short for a timer to hit: inside the migration, a load, a stored plan and the swap.
AIMS = [
    Aim("create table deliveries"),
    Aim("format_version as"),
    Aim("delete from observations"),
    Aim("insert into plan_forecasts"),
    Aim("create table edition.orders"),
    Aim("published/.current"),
]
FREE_KILOBYTES = (0, 40, 150, 400, 800, 1500, 3000, 5000, 8000, 12000)


def kills(count: int) -> bool:
    """Kill `count` runs at random times, and one at each aim."""
    chance, outcomes = random.Random(0), Counter[tuple[str, str, bool]]()
    with TemporaryDirectory() as name:
        scenarios = [Scenario(Path(name, str(first_load)), first_load) for first_load in (True, False)]
        lengths = [_length(scenario) for scenario in scenarios]
        for aim in AIMS:
            home = scenarios[0].fresh_home(Path(name, "home"))
            assert scenarios[0].finish(home, aim) == -signal.SIGKILL, aim
            outcomes[f"after {aim.words}", *_verdict(scenarios[0], home)] += 1
        while outcomes.total() < len(AIMS) + count:
            scenario, length = chance.choice(list(zip(scenarios, lengths, strict=True)))
            process = scenario.start(home := scenario.fresh_home(Path(name, "home")))
            process.join(chance.uniform(0, length))
            process.kill()
            process.join()
            if process.exitcode == -signal.SIGKILL:
                said = [line for line in scenario.log.read_text().splitlines() if not line.startswith(" ")] or ["Start"]
                outcomes[" ".join(said[-1].split()[:2]), *_verdict(scenario, home)] += 1
    for (moment, shown, recovered), times in sorted(outcomes.items()):
        print(f"{times:3} x  {moment:<36} readers saw {shown:<14} next run {'finished' if recovered else 'FAILED'}")
    return all(recovered and "broken" not in shown for _, shown, recovered in outcomes)


def full_disks(disk: Path) -> bool:
    """Run with less and less room, on a small file system of this process' own."""
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=96m", "tmpfs", disk], check=True)
    sound = True
    with TemporaryDirectory() as name:
        scenario = Scenario(Path(name), first_load=False)
        for free in FREE_KILOBYTES:
            home, ballast = scenario.fresh_home(disk / "home"), disk / "ballast"
            ballast.write_bytes(bytes(shutil.disk_usage(disk).free - 1024 * free))
            status, said = scenario.finish(home), scenario.log.read_text()
            ballast.unlink()
            shown, recovered = _verdict(scenario, home)
            print(f"{free:6} KB free: exit {status}, readers saw {shown}, next run finished: {recovered}")
            print(f"    {said.splitlines()[-1].replace(str(disk), '')[:200]}", flush=True)
            sound &= recovered and "broken" not in shown and "Traceback" not in said
    return sound


def _length(scenario: Scenario) -> float:
    home = scenario.fresh_home(scenario.folder / "timed")
    scenario.shown(home)
    start = time.perf_counter()
    scenario.finish(home)
    return time.perf_counter() - start


def _verdict(scenario: Scenario, home: Home) -> tuple[str, bool]:
    shown = "/".join(scenario.shown(home))
    recovered = scenario.finish(home) == 0 and scenario.shown(home) == ("new", "new")
    if not recovered:
        print(scenario.log.read_text()[-1500:], file=sys.stderr)
    return shown, recovered


def main(arguments: list[str]) -> bool:
    if arguments[:1] == ["--disk"]:
        return full_disks(Path(arguments[1]))
    print("Readers saw: the DuckDB file / the Parquet tables", flush=True)
    with TemporaryDirectory() as disk:
        apart = ["unshare", "--map-root-user", "--mount", sys.executable, "-m", "benchmarks.faults", "--disk", disk]
        sound = subprocess.run(apart, check=False).returncode == 0
    return kills(int(arguments[0]) if arguments else 50) and sound


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
