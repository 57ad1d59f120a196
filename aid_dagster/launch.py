"""Runs the job in this process, on the instance that the UI shows."""

from collections.abc import Callable

from sqlalchemy.exc import OperationalError

from aid_core.home import Home
from aid_core.pipeline.status import Status, this_process
from aid_core.problems import InputError, RunError
from aid_dagster.automation import JOB, QUIET
from aid_dagster.factory import build_definitions
from aid_dagster.instance import PROCESS_TAG, open_instance, reap
from aid_dagster.resources import STARTED_BY_TAG


def run_job(home: Home, progress: Callable[[str], object]) -> None:
    """Plan the latest week. A held plan is left to the status; any other failure is raised."""
    job = build_definitions(home, progress).resolve_job_def(JOB.name)
    tags = {STARTED_BY_TAG: "command", PROCESS_TAG: this_process()}
    try:
        with open_instance(home) as instance:
            reap(instance)
            result = job.execute_in_process(QUIET, instance, raise_on_error=False, tags=tags)
    except OperationalError as error:
        advice = "Check the disk's free space and the home's permissions, and run again."
        raise RunError(f"{home.dagster}: Dagster cannot record the run ({error.orig}). {advice}") from None
    last = Status.read(home).last_run
    ours = last if last and last.run_id == result.run_id else None
    if result.success or (ours and ours.outcome == "held"):
        return
    if ours and ours.outcome == "refused":
        raise InputError(ours.message)
    faults = [getattr(event.event_specific_data, "error", None) for event in result.all_events]
    cause = (ours and ours.message) or next(((one.cause or one).message.strip() for one in faults if one), "")
    raise RunError(f"The run failed. {cause} (`aid ui` shows the log of run {result.run_id[:8]}.)")
