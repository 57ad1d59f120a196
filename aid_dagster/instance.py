"""The home's Dagster instance, and the upkeep that lets it run unattended."""

import hashlib
import os
import re
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import UTC, datetime, timedelta
from importlib import resources
from pathlib import Path

import dagster as dg
from filelock import FileLock

from aid_core.domain.problems import InputError
from aid_core.store.files import replacing
from aid_core.store.home import Home
from aid_core.store.status import is_alive, this_process

# Given by a caller that carries the run out itself, and so knows the process before the run starts.
PROCESS_TAG = "aid/process"
LAUNCHED = [dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED, dg.DagsterRunStatus.CANCELING]
ENDED = [dg.DagsterRunStatus.SUCCESS, dg.DagsterRunStatus.FAILURE, dg.DagsterRunStatus.CANCELED]
# A launched run names its process within seconds.
LAUNCH_TIME = timedelta(minutes=2)
KEPT_RUNS = 1000
# The release of Dagster for which its storage was made or last migrated. It does not migrate by itself.
VERSION_FILE = "dagster-version"
# Dagster globs the path of dagster.yaml, and puts that of its database in a URL.
MISREAD = re.compile(r"[\[?*%]")


def open_instance(home: Home) -> dg.DagsterInstance:
    """The instance that `aid run` and `aid ui` share. It is set up under another name, so a kill leaves none or all."""
    with FileLock(home.create().state / "dagster.lock"):
        if not home.dagster.exists():
            draft = dagster_home(home).with_suffix(".draft")
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir()
            (draft / "dagster.yaml").write_bytes((resources.files("aid_dagster") / "dagster.yaml").read_bytes())
            with dg.DagsterInstance.from_config(str(draft)) as instance:
                _ = instance.run_storage, instance.event_log_storage, instance.schedule_storage
            (draft / VERSION_FILE).write_text(dg.__version__)
            draft.rename(dagster_home(home))
        instance = dg.DagsterInstance.from_config(str(dagster_home(home)))
        migrated = home.dagster / VERSION_FILE
        if not migrated.exists() or migrated.read_text() != dg.__version__:
            instance.upgrade()
            migrated.write_text(dg.__version__)
    return instance


def dagster_home(home: Home) -> Path:
    """The instance's folder, by a path that Dagster reads as it is. It would take some characters for a pattern."""
    if not MISREAD.search(str(home.state)):
        return home.dagster
    name = hashlib.sha256(os.fsencode(home.state)).hexdigest()[:16]
    link = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "aid", name)
    try:
        link.parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileExistsError):
            link.symlink_to(home.state, target_is_directory=True)
    except OSError:
        raise InputError(f"{home.root}: Dagster misreads a path with [, ?, * or %. Rename the folder.") from None
    return link / home.dagster.name


@contextmanager
def logs_held_open(home: Home, run_id: str) -> Iterator[None]:
    """Dagster connects anew for each event, and SQLite rewrites a file's log whenever its last connection closes."""
    with ExitStack() as stack:
        for name in ("runs.db", "runs/index.db", f"runs/{run_id}.db"):
            with suppress(sqlite3.Error):
                address = f"{(home.dagster / 'history' / name).as_uri()}?mode=rw"
                connection = stack.enter_context(closing(sqlite3.connect(address, uri=True, check_same_thread=False)))
                connection.execute("pragma schema_version").fetchall()
        yield


def launched_here(home: Home, run_id: str) -> None:
    """Note that this process carries out a run, so that `reap` can tell when it has gone."""
    with replacing(_process_file(home, run_id)) as draft:
        draft.write_text(this_process(), encoding="utf-8")


def reap(home: Home, instance: dg.DagsterInstance, launch_time: timedelta = LAUNCH_TIME) -> None:
    """Fail the runs whose process has gone. Dagster would leave them started, and its queue blocked, for good."""
    noted = {}
    for path in _process_file(home, "").glob("[!.]*"):
        with suppress(FileNotFoundError):
            noted[path.name] = path.read_text(encoding="utf-8")
    for record in instance.get_run_records(dg.RunsFilter(statuses=[*LAUNCHED, dg.DagsterRunStatus.NOT_STARTED])):
        run = record.dagster_run
        if process := noted.pop(run.run_id, None) or run.tags.get(PROCESS_TAG):
            dead = not is_alive(process)
        else:
            dead = datetime.now(UTC) - record.update_timestamp.replace(tzinfo=UTC) > launch_time
        if dead and not (instance.get_run_by_id(run.run_id) or run).is_finished:
            instance.report_run_failed(run, "The run's process was killed. The next run finishes its work.")
    for run_id in noted:
        _process_file(home, run_id).unlink(missing_ok=True)


def is_busy(instance: dg.DagsterInstance) -> bool:
    """Whether a run is queued or under way, other than a backfill's."""
    waiting = [*LAUNCHED, dg.DagsterRunStatus.QUEUED]
    runs = instance.get_runs(dg.RunsFilter(statuses=waiting))
    return any("dagster/backfill" not in run.tags for run in runs)


def forget_old_runs(instance: dg.DagsterInstance) -> None:
    """Each run leaves a log of its own, so only the latest are kept."""
    ended = dg.RunsFilter(statuses=ENDED)
    if (surplus := instance.get_runs_count(ended) - KEPT_RUNS) > 0:
        for record in instance.get_run_records(ended, limit=min(surplus, 20), ascending=True):
            instance.delete_run(record.dagster_run.run_id)


def _process_file(home: Home, run_id: str) -> Path:
    return home.state / "processes" / run_id
