"""The home's Dagster instance, and the upkeep that lets it run unattended."""

import shutil
from datetime import UTC, datetime, timedelta
from importlib import resources

import dagster as dg
from filelock import FileLock

from aid_core.home import Home
from aid_core.pipeline.status import is_alive

PROCESS_TAG = "aid/process"
LAUNCHED = [dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED, dg.DagsterRunStatus.CANCELING]
ENDED = [dg.DagsterRunStatus.SUCCESS, dg.DagsterRunStatus.FAILURE, dg.DagsterRunStatus.CANCELED]
# A launched run names its process within seconds.
LAUNCH_TIME = timedelta(minutes=2)
KEPT_RUNS = 1000


def open_instance(home: Home) -> dg.DagsterInstance:
    """The instance that `aid run` and `aid ui` share. It is set up under another name, so a kill leaves none or all."""
    with FileLock(home.create().state / "dagster.lock"):
        if not home.dagster.exists():
            draft = home.dagster.with_suffix(".draft")
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir()
            (draft / "dagster.yaml").write_bytes((resources.files("aid_dagster") / "dagster.yaml").read_bytes())
            with dg.DagsterInstance.from_config(str(draft)) as instance:
                _ = instance.run_storage, instance.event_log_storage, instance.schedule_storage
            draft.rename(home.dagster)
    return dg.DagsterInstance.from_config(str(home.dagster))


def reap(instance: dg.DagsterInstance, launch_time: timedelta = LAUNCH_TIME) -> None:
    """Fail the runs whose process has gone. Dagster would leave them started, and its queue blocked, for good."""
    for record in instance.get_run_records(dg.RunsFilter(statuses=[*LAUNCHED, dg.DagsterRunStatus.NOT_STARTED])):
        run = record.dagster_run
        if PROCESS_TAG in run.tags:
            dead = not is_alive(run.tags[PROCESS_TAG])
        else:
            dead = datetime.now(UTC) - record.update_timestamp.replace(tzinfo=UTC) > launch_time
        if dead and not (instance.get_run_by_id(run.run_id) or run).is_finished:
            instance.report_run_failed(run, "The run's process was killed. The next run finishes its work.")


def is_busy(instance: dg.DagsterInstance, job_name: str) -> bool:
    """Whether a run of the job is queued or under way, other than a backfill's."""
    waiting = [*LAUNCHED, dg.DagsterRunStatus.QUEUED]
    runs = instance.get_runs(dg.RunsFilter(job_name=job_name, statuses=waiting))
    return any("dagster/backfill" not in run.tags for run in runs)


def forget_old_runs(instance: dg.DagsterInstance) -> None:
    """Each run leaves a log of its own, so only the latest are kept."""
    ended = dg.RunsFilter(statuses=ENDED)
    if (surplus := instance.get_runs_count(ended) - KEPT_RUNS) > 0:
        for record in instance.get_run_records(ended, limit=min(surplus, 20), ascending=True):
            instance.delete_run(record.dagster_run.run_id)
