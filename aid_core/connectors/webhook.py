"""Posts JSON to a URL."""

import json
import urllib.request
from typing import Any

WEBHOOK_SECONDS = 5


class _PostAgain(urllib.request.HTTPRedirectHandler):
    """By itself, urllib follows a redirected POST with an empty GET, and calls that a success."""

    def redirect_request(self, request: urllib.request.Request, *answer: Any) -> urllib.request.Request | None:
        moved = urllib.request.Request(answer[-1], request.data, dict(request.headers))
        return moved if moved.type in ("https", request.type) else None


def post(url: str, body: dict[str, object]) -> None:
    request = urllib.request.Request(url, json.dumps(body).encode(), {"Content-Type": "application/json"})
    urllib.request.build_opener(_PostAgain).open(request, timeout=WEBHOOK_SECONDS).close()
