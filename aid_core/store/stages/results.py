"""Each stage's result for an as-of week, in `state/stages/<week>/<stage>`. All of it can be computed again."""

import json
import shutil
from collections.abc import Callable
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any

import pyarrow as pa

from aid_core.domain.tables import PLAN_TABLES
from aid_core.planning.results import ByName, LostResult, Manifest
from aid_core.planning.series_tables import keys_of
from aid_core.store.home import Home
from aid_core.store.stages import parquet_values

# A backfill keeps the results of the latest week in the data, and of so many that were backfilled before it.
OTHER_WEEKS = 1
MANIFEST = "manifest.json"


class StoredResults:
    """`Results` as Parquet files. A published table is `<table>.parquet`, with its locations and items."""

    def __init__(self, home: Home, as_of: date) -> None:
        self.folder = home.stages / as_of.isoformat()

    def manifest(self, stage: str) -> Manifest | None:
        try:
            return Manifest(**self._index(stage)["manifest"])
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def load(self, stage: str, name: str, upstream: Callable[[str], Any]) -> Any:
        try:
            return parquet_values.read(self.folder / stage, self._index(stage)["layouts"][name], upstream)
        except (OSError, ValueError, KeyError, pa.ArrowException) as error:
            raise LostResult(f"{self.folder / stage}: {error}") from error

    def save(self, stage: str, manifest: Manifest, made: ByName, read: ByName) -> None:
        """Written under another name, so that a kill leaves the old result, none, or the new one."""
        draft = self.folder / f".{stage}.draft"
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(parents=True)
        try:
            writer = parquet_values.Writer(draft, read)
            layouts = {
                name: writer.write_frame(value, name, keys_of(name, value, (read | made)["panel"]))
                if name in PLAN_TABLES
                else writer.write(value, name)
                for name, value in made.items()
            }
            (draft / MANIFEST).write_text(json.dumps({"manifest": asdict(manifest), "layouts": layouts}), "utf-8")
            (self.folder / stage / MANIFEST).unlink(missing_ok=True)
            shutil.rmtree(self.folder / stage, ignore_errors=True)
            draft.replace(self.folder / stage)
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def table_file(self, stage: str, name: str) -> Path:
        return self.folder / stage / f"{name}.parquet"

    def prune_other_weeks(self, latest: date) -> None:
        """Note that this week is in use, and delete the results of weeks that have not been for longest."""
        self.folder.mkdir(parents=True, exist_ok=True)
        self.folder.touch()
        others = [week for week in self.folder.parent.iterdir() if week.name not in (self.folder.name, str(latest))]
        kept = OTHER_WEEKS * (self.folder.name != str(latest))
        for week in sorted(others, key=lambda week: -week.stat().st_mtime_ns)[kept:]:
            shutil.rmtree(week, ignore_errors=True)

    def _index(self, stage: str) -> dict[str, Any]:
        return json.loads((self.folder / stage / MANIFEST).read_bytes())
