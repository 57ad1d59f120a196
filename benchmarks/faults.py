"""Kills commands and fills their disk. Readers must see a whole plan, and the same work must then finish.

python -m benchmarks.faults [disks] [aimed] [KILLS]
"""

import random
import shutil
import signal
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

from aid_core.examples.demo import LAST_WEEK
from aid_core.planning.stages import STAGES
from aid_core.store.home import Home
from aid_dagster.instance import open_instance
from benchmarks.killing import Aim, Scenario
from benchmarks.scenarios import (
    AtTheDesk,
    FirstLoad,
    HandingOver,
    Placing,
    Pull,
    ReceiptsFile,
    Receiving,
    Upgrade,
    WeeklyRun,
)

SCENARIOS = (AtTheDesk, HandingOver, ReceiptsFile, Receiving, Placing, WeeklyRun, FirstLoad, Pull, Upgrade)
# Moments too short for a timer to hit. A stage is hit with its first file half written, and just after its rename.
STAGE_AIMS = [Aim(words) for stage in STAGES for words in (f"/.{stage}.draft/", f"{LAST_WEEK}/{stage}")]
PLAN_AIMS = [
    Aim(words) for words in ("insert into plan_forecasts", "create table edition.orders", "published/.current")
]
LOAD_AIMS = [Aim(words) for words in ("rows-", "insert into deliveries", "delete from observations")]
AIMS: dict[type[Scenario], list[Aim]] = {
    FirstLoad: [Aim("create table deliveries"), Aim("format_version as"), *LOAD_AIMS, *PLAN_AIMS],
    WeeklyRun: [
        *LOAD_AIMS,
        *STAGE_AIMS,
        Aim(".weekly_demand.parquet.draft"),
        Aim("/weekly_demand.parquet"),
        *PLAN_AIMS,
    ],
    Placing: [Aim("insert into ledger_events"), Aim("insert into deliveries"), *PLAN_AIMS],
    Receiving: [Aim("insert into ledger_events"), Aim("update ledger_lines")],
    ReceiptsFile: [Aim("rows-"), Aim("insert into ledger_events")],
    Pull: [Aim("pulls/tills/.part"), Aim("pulls/stock/stock.parquet"), *LOAD_AIMS, Aim("insert into deliveries", 2)],
    Upgrade: [
        Aim(words) for words in ("alter table", "/weekly_demand.parquet", "drop table plan_", "format_version as")
    ],
}
FREE_KILOBYTES = (0, 40, 150, 1500, 5000)
WHOLE = ("old/old", "new/new")

Outcomes = Counter[tuple[str, str, bool]]


def aimed_kills(kind: type[Scenario]) -> Outcomes:
    """Kill one run at each aim."""
    outcomes = Outcomes()
    with TemporaryDirectory() as name:
        scenario = kind(Path(name))
        for aim in AIMS[kind]:
            home = scenario.fresh_home(Path(name, "home"))
            assert scenario.finish(home, aim) == -signal.SIGKILL, (kind, aim)
            outcomes[f"{kind.__name__}, after {aim.words}", *_verdict(scenario, home)] += 1
    return outcomes


def random_kills(kind: type[Scenario], count: int) -> Outcomes:
    """Kill so many runs at random times."""
    chance, outcomes = random.Random(kind.__name__), Outcomes()
    with TemporaryDirectory() as name:
        scenario = kind(Path(name))
        length = _length(scenario)
        while outcomes.total() < count:
            process = scenario.start(home := scenario.fresh_home(Path(name, "home")))
            process.join(chance.uniform(0, length))
            process.kill()
            process.join()
            if process.exitcode == -signal.SIGKILL:
                said = [line for line in scenario.log.read_text().splitlines() if not line.startswith(" ")] or ["Start"]
                outcomes[f"{kind.__name__}, at {' '.join(said[-1].split()[:2])}", *_verdict(scenario, home)] += 1
    return outcomes


def report(title: str, found: Iterable[Outcomes]) -> bool:
    sound = total = 0
    for outcomes in found:
        for (moment, shown, recovered), times in sorted(outcomes.items()):
            ended = "finished" if recovered else "FAILED"
            print(f"{times:3} x  {moment:<56} readers saw {shown:<10} next run {ended}", flush=True)
            sound += times * (recovered and shown in WHOLE)
        total += outcomes.total()
    print(f"{title}: {sound} of {total} left a whole plan and recovered", flush=True)
    return sound == total


def full_disks(disk: Path) -> bool:
    """Run with less and less room, on a small file system of this process' own."""
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=96m", "tmpfs", disk], check=True)
    sound = True
    # Dagster's logs meet a full disk first, so in most cases they lie on another, to let the product's own writes fail.
    for kind, with_logs in ((WeeklyRun, True), *((one, False) for one in SCENARIOS if one not in (FirstLoad, Pull))):
        with TemporaryDirectory() as name:
            scenario = kind(Path(name))
            for free in FREE_KILOBYTES:
                home, ballast = scenario.fresh_home(disk / "home"), disk / "ballast"
                if not with_logs:
                    _move_logs(home, Path(name, f"logs-{free}"))
                ballast.write_bytes(bytes(shutil.disk_usage(disk).free - 1024 * free))
                status, said = scenario.finish(home), scenario.log.read_text()
                ballast.unlink()
                shown, recovered = _verdict(scenario, home)
                print(f"{kind.__name__}, {free} KB free: exit {status}, readers saw {shown}, recovered: {recovered}")
                print(f"    {said.splitlines()[-1].replace(str(disk), '')[:200]}", flush=True)
                sound &= recovered and shown in WHOLE and "Traceback" not in said and "dagster._core" not in said
    return sound


def _move_logs(home: Home, elsewhere: Path) -> None:
    open_instance(home).dispose()
    home.dagster.symlink_to(shutil.move(home.dagster, elsewhere), target_is_directory=True)


def _length(scenario: Scenario) -> float:
    home = scenario.fresh_home(scenario.folder / "timed")
    start = time.perf_counter()
    scenario.finish(home)
    return time.perf_counter() - start


def _verdict(scenario: Scenario, home: Home) -> tuple[str, bool]:
    shown = "/".join(scenario.shown(home))
    recovered = scenario.finish(home) == 0 and scenario.is_done(home)
    if not recovered:
        print(scenario.log.read_text()[-1500:], file=sys.stderr)
    return shown, recovered


def main(arguments: list[str]) -> bool:
    if arguments[:1] == ["--disk"]:
        return full_disks(Path(arguments[1]))
    print("Readers saw: the DuckDB file / the Parquet tables", flush=True)
    sound = True
    if "disks" in arguments:
        with TemporaryDirectory() as disk:
            apart = ["unshare", "--map-root-user", "--mount", sys.executable, "-m", "benchmarks.faults", "--disk", disk]
            sound = subprocess.run(apart, check=False).returncode == 0
    if "aimed" in arguments:
        sound &= report("Aimed kills", map(aimed_kills, AIMS))
    for count in map(int, filter(str.isdigit, arguments)):
        sound &= report("Random kills", (random_kills(kind, -(-count // len(SCENARIOS))) for kind in SCENARIOS))
    return sound


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:] or ["disks", "aimed", "300"]))
