"""One file's categories or stockouts, with no home."""

from collections.abc import Callable, Iterator
from pathlib import Path

import pandas as pd

from aid_core.assembly.readings import panel_of
from aid_core.compute.executor import executor_for
from aid_core.domain.arrays import shards
from aid_core.domain.periods import Grain
from aid_core.identify import identify
from aid_core.planning.past_weeks import periods_table
from aid_core.reading import read_file
from aid_core.settings import Settings

SERIES_AT_ONCE = 2000


def classify_file(
    file: Path, settings: Settings, grain: Grain, periods: bool, warn: Callable[[str], object]
) -> Iterator[pd.DataFrame]:
    """The parts of a table with each series' category or, for `periods`, each period's status."""
    panel, issues = panel_of(read_file(file, "sales", settings, grain=grain), grain, settings.calendar)
    for issue in {issue.check: issue for issue in reversed(issues)}.values():
        about = ", ".join(str(part) for part in (issue.location, issue.item, issue.week) if part)
        warn(f"Warning: {about + ': ' if about else ''}{issue.message}")
    with executor_for(settings.compute) as executor:
        flags, classes = identify(panel, settings, executor)
    if not periods:
        yield panel.keys.join(classes)
        return
    for rows in shards(len(panel), SERIES_AT_ONCE):
        some = panel.take(rows)
        table = periods_table(some, flags.take(rows)).rename(columns={"week": "date"}).join(some.keys, on="row")
        yield table[["location", "item", "date", "status", "stockout_probability"]]
