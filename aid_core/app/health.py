"""What needs a person, and telling the webhook of it."""

import json
import logging
import time
import urllib.request
from dataclasses import asdict, dataclass
from datetime import timedelta
from http.client import HTTPException
from typing import Literal

from filelock import FileLock

from aid_core.app.inbox import misplaced
from aid_core.app.status import HomeStatus
from aid_core.domain.clock import now
from aid_core.settings import Settings
from aid_core.store.files import replacing
from aid_core.store.home import Home

WEBHOOK_SECONDS = 5
# How long a webhook that did not answer is left alone.
PAUSE_SECONDS = 60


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


def tell(home: Home, settings: Settings) -> None:
    """Send the webhook each problem that it has not had. One that cannot be sent is tried again later."""
    if settings.operations.webhook is None:
        return
    path, paused = home.state / "told.json", home.state / "webhook-paused"
    with FileLock(home.state / "told.lock"):
        if paused.exists() and time.time() - paused.stat().st_mtime < PAUSE_SECONDS:
            return
        current = {problem.text: problem for problem in problems(home, settings)}
        before = set(json.loads(path.read_bytes())) if path.exists() else set()
        told = before & current.keys()
        try:
            for text in (text for text in current if text not in before):
                _post(settings.operations.webhook, asdict(current[text]) | {"home": str(home.root)})
                told.add(text)
        except (OSError, ValueError, HTTPException) as error:
            logging.getLogger(__name__).warning("The webhook could not be told of a problem: %s", error)
            paused.touch()
        if told != before:
            with replacing(path) as draft:
                draft.write_text(json.dumps(sorted(told)))


def _post(url: str, body: dict[str, object]) -> None:
    request = urllib.request.Request(url, json.dumps(body).encode(), {"Content-Type": "application/json"})
    urllib.request.urlopen(request, timeout=WEBHOOK_SECONDS).close()
