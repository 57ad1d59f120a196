"""What needs a person."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

from aid_core.domain.clock import now
from aid_core.domain.questions import TOPICS
from aid_core.settings import Settings
from aid_core.store.files import replacing
from aid_core.store.home import Home
from aid_core.store.inbox import misplaced
from aid_core.store.status import HomeStatus

Event = Literal["failure", "held_file", "held_plan", "missing_data", "misplaced_file", "question"]


@dataclass(frozen=True)
class Problem:
    """Something to tell. One that is not `urgent` leaves the plan sound."""

    event: Event
    text: str
    urgent: bool = True


def problems(home: Home, settings: Settings) -> list[Problem]:
    """Everything that is wrong with the home now."""
    status, found = HomeStatus.read(home), []
    last, pull = status.last_run, pull_failure(home, settings)
    if pull:
        found.append(Problem("failure", pull))
    if last and last.outcome in ("failed", "refused") and last.message != pull:
        found.append(Problem("failure", f"The last run failed. {last.message}"))
    if last and last.killed:
        text = f"The run started at {last.started_at:%Y-%m-%d %H:%M:%S} UTC was killed. The next run finishes its work."
        found.append(Problem("failure", text))
    found += [Problem("held_file", text) for text in status.held_files.values()]
    found += [Problem("held_plan", text) for text in status.held_plans.values()]
    if status.as_of_since and now() - status.as_of_since > timedelta(days=settings.operations.stale_days):
        text = f"No new week of sales has been planned since {status.as_of_since:%Y-%m-%d}. Check the export."
        found.append(Problem("missing_data", text))
    for number, (topic, text) in status.open_questions.items():
        event: Event = "missing_data" if topic in ("unplaced_orders", "late_sales") else "question"
        found.append(
            Problem(
                event, f"Question {number}: {text} Answer with `aid answer {number} {'|'.join(TOPICS[topic].choices)}`."
            )
        )
    found += [Problem("missing_data", text, urgent=False) for text in status.gaps]
    advice = "is in no kind's folder, so it is not read. Move it to one, such as inbox/sales."
    return found + [Problem("misplaced_file", f"inbox/{name} {advice}") for name in misplaced(home)]


def pull_failure(home: Home, settings: Settings) -> str | None:
    """Why the last pull from the databases failed, if it did."""
    if any(source.is_database for source in settings.sources.values()):
        with suppress(FileNotFoundError):
            return (home.state / "pull-failure.txt").read_text("utf-8")
    return None


def note_pull_failure(home: Home, message: str | None) -> None:
    """It stands until a pull succeeds, whatever other runs do meanwhile."""
    path = home.state / "pull-failure.txt"
    if message is None:
        path.unlink(missing_ok=True)
    else:
        with replacing(path) as draft:
            draft.write_text(message, "utf-8")
