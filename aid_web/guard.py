"""What every request passes before any route sees it: its host, its origin, and who it is from."""

import hmac
import ipaddress
import os
import socket
from collections.abc import Callable
from urllib.parse import urlsplit

import psutil
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.middleware.body_limit import RequestBodyLimitMiddleware
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from aid_core.app.desk.accounts import Account
from aid_core.app.desk.state import Desk
from aid_core.domain.clock import acting_as, user
from aid_core.domain.problems import RunError

MOST_BYTES = 2**20
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Guard:
    """Answers a foreign `Host` with 400, a write from a foreign `Origin` with 403, and a missing login with 401."""

    def __init__(self, app: ASGIApp, desk: Desk, host: str, login_page: Callable[[Request], Response]) -> None:
        self.app = app
        self.desk = desk
        self.is_local = is_loopback(host)
        self.names = {"localhost", "127.0.0.1", "::1", host.lower(), *(() if self.is_local else _own_names())}
        self.login_page = login_page

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
            return

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        request = Request(scope)
        if refusal := await run_in_threadpool(self._refusal, request):
            await refusal(scope, receive, with_headers)
            return
        account, is_upload = request.state.account, scope["path"] == "/api/uploads"
        most = int(self.desk.settings.desk.max_upload_mb * 10**6) if is_upload else MOST_BYTES
        with acting_as(account.name if account else "nobody"):
            await RequestBodyLimitMiddleware(self.app, most)(scope, receive, with_headers)

    def _refusal(self, request: Request) -> Response | None:
        host, url = request.headers.get("host", "").lower(), self.desk.settings.desk.url.lower().rstrip("/")
        if (name := _host_name(host)) is None or name not in {*self.names, urlsplit(url).hostname}:
            return _error(400, "This host name is not the desk's. If it should be, set url under [desk] in aid.toml.")
        if request.method not in ("GET", "HEAD"):
            origin, site = request.headers.get("origin"), request.headers.get("sec-fetch-site", "none")
            own = {f"{request.scope['scheme']}://{host}", url} - {""}
            if (origin.lower() not in own) if origin is not None else (site not in ("none", "same-origin")):
                return _error(403, "Another site cannot make changes at the desk.")
        try:
            request.state.account = self._account(request, name)
        except RunError as error:
            return _error(503, str(error))
        if request.state.account or (request.method, request.scope["path"]) == ("POST", "/login"):
            return None
        if request.scope["path"].startswith("/api/"):
            return _error(401, "Log in, or send a token.", {"WWW-Authenticate": "Bearer"})
        return self.login_page(request)

    def _account(self, request: Request, host: str) -> Account | None:
        accounts, headers = self.desk.accounts, request.headers
        scheme, _, token = headers.get("authorization", "").partition(" ")
        for secret in (token.strip() if scheme.lower() == "bearer" else None, request.session.get("secret")):
            if secret and (account := accounts.holder(secret)):
                return account
        header, shared = self.desk.settings.desk.user_header, os.environ.get("AID_PROXY_SECRET", "")
        is_vouched = shared and hmac.compare_digest(headers.get("x-proxy-secret", "").encode(), shared.encode())
        if header and is_vouched and (account := accounts.named(headers.get(header, ""))):
            return account
        is_proxied = any(name in headers for name in ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip"))
        is_open = self.is_local and is_loopback(host) and not is_proxied and not accounts.all()
        return Account(user(), "admin") if is_open else None


def _host_name(header: str) -> str | None:
    try:
        parts = urlsplit(f"//{header}")
        _ = parts.port
    except ValueError:
        return None
    return parts.hostname if parts.netloc == header and "@" not in header else None


def _own_names() -> set[str]:
    addresses = (one.address for found in psutil.net_if_addrs().values() for one in found if one.netmask)
    return {socket.gethostname().lower(), socket.getfqdn().lower(), *addresses}


def _error(status: int, detail: str, headers: dict[str, str] | None = None) -> Response:
    return JSONResponse({"detail": detail}, status, headers)
