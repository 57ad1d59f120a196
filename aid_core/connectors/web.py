"""Posts JSON to a URL. No message made here holds the URL, which may be a secret."""

import base64
import json
import re
import urllib.request
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from http import HTTPStatus
from http.client import HTTPException, InvalidURL
from typing import Any
from urllib.error import URLError
from urllib.parse import unquote, urljoin, urlsplit

from aid_core.domain.problems import RunError

WEBHOOK_SECONDS = 5
MOST_REDIRECTS = 5
MOVED = (301, 302, 307, 308)
LOGIN_PAGE = re.compile(r"log[_-]?[io]n|sign[_-]?[io]n|\b(?:o?auth|sso|saml)", re.IGNORECASE)


class Unreachable(RunError):
    """The request was not sent, or not all of it."""


class Unanswered(RunError):
    """The request was sent, and may have been acted on."""


@dataclass(frozen=True)
class Answer:
    """A response of any status. `location` is the whole address to which it redirects."""

    status: int
    body: bytes
    location: str
    is_page: bool

    @property
    def is_success(self) -> bool:
        return self.status // 100 == 2

    def __str__(self) -> str:
        text = "a web page" if self.is_page else " ".join(self.body.decode(errors="replace").split())[:200]
        return f"status {self.status}" + f", with {text}" * bool(text)


class _AnyStatus(urllib.request.HTTPErrorProcessor):
    """By itself, urllib follows a redirected POST with an empty GET, and calls that a success."""

    def http_response(self, request: urllib.request.Request, response: Any) -> Any:
        return response

    https_response = http_response


def post(
    url: str,
    body: object,
    seconds: float,
    headers: Mapping[str, str] | None = None,
    encode: Callable[[Any], Any] = str,
) -> Answer:
    """One request. A user and password in the URL are sent as Basic authorisation.

    `encode` stands in for values that JSON lacks.
    """
    try:
        parts, sent = urlsplit(url), {"Content-Type": "application/json"}
        if parts.scheme not in ("http", "https"):
            raise ValueError
        if parts.username is not None:
            login = f"{unquote(parts.username)}:{unquote(parts.password or '')}"
            sent["Authorization"] = f"Basic {base64.b64encode(login.encode()).decode()}"
        address = parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()
        request = urllib.request.Request(address, json.dumps(body, default=encode).encode(), sent | dict(headers or {}))
        with urllib.request.build_opener(_AnyStatus).open(request, timeout=seconds) as response:
            content = response.read()
            is_page = bool(content) and (response.headers.get_content_type() == "text/html" or _is_html(content))
            return Answer(response.status, content, urljoin(url, response.headers.get("Location", "")), is_page)
    except (ValueError, InvalidURL):
        raise Unreachable("the URL cannot be read. Write / ? # and @ in a password as %2F %3F %23 and %40") from None
    except URLError as error:
        raise Unreachable(f"the server cannot be reached ({error.reason})") from None
    except TimeoutError:
        raise Unanswered(f"the server had not answered after {seconds:g} seconds") from None
    except (OSError, HTTPException) as error:
        raise Unanswered(f"the server's answer was cut off ({type(error).__name__})") from None


def post_alert(url: str, body: dict[str, object]) -> int:
    """Follows a webhook that has moved. Returns the status: 200 for any that took it, and 401 for a login page."""
    for redirects in range(MOST_REDIRECTS + 1):
        answer = post(url, body, WEBHOOK_SECONDS)
        is_redirect = answer.status in (*MOVED, HTTPStatus.SEE_OTHER)
        if is_redirect and LOGIN_PAGE.search(answer.location) and not LOGIN_PAGE.search(url):
            return HTTPStatus.UNAUTHORIZED
        if redirects and answer.is_success and answer.is_page:
            return HTTPStatus.UNAUTHORIZED
        if answer.is_success or answer.status == HTTPStatus.SEE_OTHER:
            return HTTPStatus.OK
        if not is_redirect or urlsplit(answer.location).scheme not in ("https", urlsplit(url).scheme):
            break
        url = answer.location
    return answer.status


def _is_html(content: bytes) -> bool:
    return content.lstrip()[:14].lower().startswith((b"<!doctype html", b"<html"))
