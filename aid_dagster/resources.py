"""Gives each Dagster run its turn on the home."""

from collections.abc import Callable, Iterator
from datetime import date
from typing import TYPE_CHECKING

import dagster as dg

from aid_core.home import Home
from aid_core.pipeline.status import this_process
from aid_dagster.instance import PROCESS_TAG
from aid_dagster.partitions import PARTITION_TAG, last_day

if TYPE_CHECKING:
    from aid_core.pipeline.run import Run

STARTED_BY_TAG = "aid/started_by"


def run_resource(home: Home, progress: Callable[[str], object] | None) -> dg.ResourceDefinition:
    """A `Run`, shared by the steps of one Dagster run. Without a partition, it plans the latest week in the data."""

    @dg.resource(description=f"The deployment in {home.root}. One run at a time works on it.")
    def run(context: dg.InitResourceContext) -> Iterator["Run"]:
        assert context.run and context.instance and context.log
        tags, run_id = context.run.tags, context.run.run_id
        context.instance.add_run_tags(run_id, {PROCESS_TAG: this_process()})
        # Imported here: the sensor and the UI load the definitions, and need none of the numerical libraries.
        from aid_core.pipeline.run import Run

        partition = tags.get(PARTITION_TAG) or tags.get("dagster/asset_partition_range_end")
        work = Run(
            home,
            run_id,
            started_by=tags.get(STARTED_BY_TAG, "backfill" if "dagster/backfill" in tags else "ui"),
            by=last_day(partition) if partition else date.max,
            progress=progress or context.log.info,
        )
        with work.session():
            yield work

    return run
