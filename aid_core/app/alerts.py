"""Tells the webhook of each problem, once."""

import json
import logging
import re
import time
from contextlib import suppress
from dataclasses import asdict
from http.client import HTTPException

from filelock import FileLock

from aid_core.app.health import Problem, problems
from aid_core.connectors.webhook import post
from aid_core.domain.problems import InputError
from aid_core.store.files import replacing
from aid_core.store.home import Home

# How long a webhook that did not answer is left alone.
PAUSE_SECONDS = 60
WEBHOOK_LINE = re.compile(r"""^\s*webhook\s*=\s*["'](https?://[^"'\s]+)["']""", re.MULTILINE)


def tell(home: Home) -> None:
    """Send the webhook each problem that it has not had. One that cannot be sent is tried again later."""
    path, paused = home.state / "told.json", home.state / "webhook-paused"
    with FileLock(home.state / "told.lock"):
        url, found = _webhook_and_problems(home)
        if url is None or (paused.exists() and time.time() - paused.stat().st_mtime < PAUSE_SECONDS):
            return
        current = {problem.text: problem for problem in found}
        before = set(json.loads(path.read_bytes())) if path.exists() else set()
        told = before & current.keys()
        try:
            for text in (text for text in current if text not in before):
                post(url, asdict(current[text]) | {"home": str(home.root)})
                told.add(text)
        except (OSError, ValueError, HTTPException) as error:
            logging.getLogger(__name__).warning("The webhook could not be told of a problem: %s", error)
            paused.touch()
        if told != before:
            with replacing(path) as draft:
                draft.write_text(json.dumps(sorted(told)))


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
