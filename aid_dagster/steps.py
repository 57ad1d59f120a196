"""What every asset does around its own work: fail clearly, and report under the week that it planned."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import TYPE_CHECKING, cast

import dagster as dg

from aid_core.problems import InputError, RunError, describe
from aid_dagster.partitions import PARTITION_TAG, partition_of

if TYPE_CHECKING:
    from aid_core.pipeline.run import Run


@contextmanager
def step(context: dg.AssetExecutionContext, doing: str) -> Iterator["Run"]:
    """The run. A fault that the user can mend fails the step with its message in place of a traceback."""
    run: Run = context.resources.run
    run.progress(doing)
    try:
        with run.step():
            yield run
    except (InputError, RunError, OSError) as error:
        raise dg.Failure(describe(error)) from None


def name_partition(context: dg.AssetExecutionContext, as_of: date) -> None:
    """Give a run that was started without a partition the one that it turned out to plan.

    The as-of week is known only once the new files are read, which is the run's own work. Dagster looks a run's
    partition up in its tags at each use, so the tag is set in storage and in this process' copy.
    """
    if not context.has_partition_key:
        tag = {PARTITION_TAG: partition_of(as_of)}
        context.instance.add_run_tags(context.run.run_id, tag)
        cast(dict[str, str], context.run.tags).update(tag)
