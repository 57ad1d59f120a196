"""One set of definitions for the UI, the command line and the tests."""

from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta

import dagster as dg

from aid_core.home import Home
from aid_core.problems import InputError
from aid_core.settings import Settings
from aid_dagster.assets import ASSETS, published
from aid_dagster.automation import JOB, inbox_sensor, weekly_schedule
from aid_dagster.resources import run_resource


def build_definitions(home: Home, progress: Callable[[str], object] | None = None) -> dg.Definitions:
    """`progress` is told of each long step; by default, the run's log is."""
    settings = Settings()
    # Bad settings fail a run with their message, and must not keep the UI from loading.
    with suppress(InputError):
        settings = home.settings()
    freshness = dg.FreshnessPolicy.time_window(timedelta(days=settings.operations.stale_days, minutes=1))
    watched = published.map_asset_specs(lambda spec: spec.replace_attributes(freshness_policy=freshness))
    return dg.Definitions(
        assets=[*ASSETS, watched],
        jobs=[JOB],
        sensors=[inbox_sensor(home)],
        schedules=[weekly_schedule(home)],
        resources={"run": run_resource(home, progress), "io_manager": dg.mem_io_manager},
        # Steps hand their arrays on in memory, and a process for each would cost seconds.
        executor=dg.in_process_executor,
    )
