"""Tells the webhook of each problem, once."""

import json
import logging
import re
import time
from contextlib import suppress
from dataclasses import asdict
from http import HTTPStatus

from filelock import FileLock

from aid_core.app.health import Problem, problems
from aid_core.connectors.web import post_alert
from aid_core.domain.problems import InputError, RunError
from aid_core.store.files import replacing
from aid_core.store.home import Home
from aid_core.store.status import HomeStatus

# How long a webhook that did not answer is left alone.
PAUSE_SECONDS = 60
# The webhook will never take this message, however often it is sent.
REJECTED = (400, 413, 422)
FAILURE = "failure: "
WEBHOOK_LINE = re.compile(r"""^\s*webhook\s*=\s*["'](https?://[^"'\s]+)["']""", re.MULTILINE)


def tell(home: Home) -> None:
    """Send the webhook each problem that it has not had. One that cannot be sent is tried again later."""
    path, paused = home.state / "told.json", home.state / "webhook-paused"
    with FileLock(home.state / "told.lock"):
        url, found = _webhook_and_problems(home)
        if url is None or (paused.exists() and time.time() - paused.stat().st_mtime < PAUSE_SECONDS):
            return
        current = {_name(problem): problem for problem in found}
        before = set(json.loads(path.read_bytes())) if path.exists() else set()
        is_mended = _is_past_failures(HomeStatus.read(home))
        told = {name for name in before if name in current or (name.startswith(FAILURE) and not is_mended)}
        with suppress(RunError):
            for name in (name for name in current if name not in before):
                if _post(url, asdict(current[name]) | {"home": str(home.root)}):
                    told.add(name)
        if not told >= current.keys():
            paused.touch()
        if told != before:
            with replacing(path) as draft:
                draft.write_text(json.dumps(sorted(told)))


def _post(url: str, body: dict[str, object]) -> bool:
    """Whether the message is done with. Raises if the server does not answer, so that no other waits for it."""
    log = logging.getLogger(__name__)
    try:
        status = post_alert(url, body)
    except RunError as error:
        log.warning("The webhook could not be told of a problem: %s.", error)
        raise
    if status != HTTPStatus.OK:
        log.warning("The webhook did not take a message: status %d.", status)
    return status in (HTTPStatus.OK, *REJECTED)


def _name(problem: Problem) -> str:
    """Each try at a run fails in the same words, but for times and numbers."""
    return FAILURE + re.sub(r"\b\d+\b", "", problem.text) if problem.event == "failure" else problem.text


def _is_past_failures(status: HomeStatus) -> bool:
    """While a failed run is tried again, its failure is out of sight but not over."""
    return status.last_run is None or (status.last_run.outcome != "running" and status.finished_with is not None)


def _webhook_and_problems(home: Home) -> tuple[str | None, list[Problem]]:
    """Settings that are refused stop every run, so that is told too: to the webhook in their text, or else the last."""
    memory = home.state / "webhook"
    last = memory.read_text("utf-8") if memory.exists() else ""
    try:
        settings = home.settings()
    except InputError as error:
        with suppress(OSError):
            last = next(iter(WEBHOOK_LINE.findall(home.settings_file.read_text("utf-8", "replace"))), last)
        return last or None, [Problem("failure", f"Nothing runs until the settings are mended. {error}")]
    url = settings.operations.webhook
    if (url or "") != last:
        with replacing(memory) as draft:
            draft.touch(0o600)
            draft.write_text(url or "", "utf-8")
    return url, problems(home, settings) if url else []
