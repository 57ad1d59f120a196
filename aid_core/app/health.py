"""What needs a person."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

from aid_core.app.inbox import misplaced
from aid_core.app.status import HomeStatus
from aid_core.domain.clock import now
from aid_core.settings import Settings
from aid_core.store.home import Home


@dataclass(frozen=True)
class Problem:
    """Something to tell. One that is not `urgent` leaves the plan sound."""

    event: Literal["failure", "held_file", "held_plan", "missing_data", "misplaced_file"]
    text: str
    urgent: bool = True


def problems(home: Home, settings: Settings) -> list[Problem]:
    """Everything that is wrong with the home now."""
    status, found = HomeStatus.read(home), []
    last = status.last_run
    if last and last.outcome in ("failed", "refused"):
        found.append(Problem("failure", f"The last run failed. {last.message}"))
    if last and last.killed:
        text = f"The run started at {last.started_at:%Y-%m-%d %H:%M:%S} UTC was killed. The next run finishes its work."
        found.append(Problem("failure", text))
    found += [Problem("held_file", text) for text in status.held_files.values()]
    found += [Problem("held_plan", text) for text in status.held_plans.values()]
    if status.as_of_since and now() - status.as_of_since > timedelta(days=settings.operations.stale_days):
        text = f"No new week of sales has been planned since {status.as_of_since:%Y-%m-%d}. Check the export."
        found.append(Problem("missing_data", text))
    found += [Problem("missing_data", text, urgent=False) for text in status.gaps]
    advice = "is in no kind's folder, so it is not read. Move it to one, such as inbox/sales."
    return found + [Problem("misplaced_file", f"inbox/{name} {advice}") for name in misplaced(home)]
