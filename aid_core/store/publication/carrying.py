"""Starts an edition's database from a copy of the last one, whose history is most of it and mostly still holds."""

import json
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from aid_core.compute.version import version
from aid_core.store.warehouse.plans import PlanRecord

NOTE = "plans.json"
# With a shorter history, to copy and clear the rest takes longer than to write it anew.
FEWEST_PLANS = 6


def carry_over(last: Path, database: Path, history: Sequence[PlanRecord], in_tables: int | None) -> list[PlanRecord]:
    """Copy the `last` file to `database`, and return those of the plans that it holds; or none, and copy nothing.

    Only a file that this release wrote with as many plans `in_tables`, and that nobody has touched since, is copied.
    """
    last = last.resolve()
    try:
        note = json.loads(last.with_name(NOTE).read_bytes())
        carried = [plan for plan in history if _name(plan) in note["plans"]]
        # A file does not shrink, so one that would be mostly empty is not used either.
        if len(carried) < max(FEWEST_PLANS, len(note["plans"]) / 2) or note["file"] != _signature(last, in_tables):
            return []
    except (OSError, ValueError, KeyError, TypeError):
        return []
    shutil.copyfile(last, database)
    if note["file"] == _signature(last, in_tables):
        return carried
    database.unlink()
    return []


def note_history(database: Path, history: Sequence[PlanRecord], in_tables: int | None) -> None:
    """Record which plans a finished file holds."""
    note = {"file": _signature(database, in_tables), "plans": list(map(_name, history))}
    database.with_name(NOTE).write_text(json.dumps(note), "utf-8")


def _name(plan: PlanRecord) -> str:
    """A warehouse that was restored from a backup gives its numbers out again."""
    return f"{plan.plan} {plan.run_id} {plan.key}"


def _signature(database: Path, in_tables: int | None) -> list[Any]:
    found = database.stat()
    return [version(), in_tables, found.st_size, found.st_mtime_ns]
