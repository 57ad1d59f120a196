"""Puts the desk together, and serves it."""

import asyncio
import gc
import hashlib
import socket
import sys
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial
from threading import Lock
from typing import Any

import uvicorn
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from limits.storage import MemoryStorage
from limits.strategies import MovingWindowRateLimiter
from starlette.concurrency import run_in_threadpool
from starlette.middleware.sessions import SessionMiddleware
from starlette.staticfiles import StaticFiles

from aid_core.app.desk import tasks
from aid_core.app.desk.accounts import SESSION, Forbidden
from aid_core.app.desk.orders import prepared
from aid_core.app.desk.state import Conflict, Desk, NotFound
from aid_core.compute.version import version
from aid_core.domain.problems import InputError, RunError, describe
from aid_core.store.home import Home
from aid_core.store.ledger import pooled
from aid_web import orders, pages, people, planning
from aid_web.guard import Guard, is_loopback

STATUS = {Forbidden: 403, NotFound: 404, Conflict: 409, InputError: 422, RunError: 503, OSError: 503}
CHORE_SECONDS = 0.5
# A request gives way at each of its many queries, and then waits so long for a thread that is busy. Python's is 0.005.
SWITCH_SECONDS = 0.0005
ABOUT = (
    "What the desk's pages use. Routes are listed under the role that they need. Once there are accounts, send "
    "`Authorization: Bearer TOKEN`. A refusal has its reason in `detail`, and 409 means that someone else was first."
)


class Static(StaticFiles):
    def file_response(self, *arguments: Any, **options: Any) -> Response:
        """A browser may keep it, but asks each time whether an upgrade has changed it."""
        response = super().file_response(*arguments, **options)
        response.headers["Cache-Control"] = "private, no-cache"
        return response


def create_app(home: Home, host: str = "127.0.0.1") -> FastAPI:
    """The desk of a home, to be served on `host`."""
    desk = Desk(home)
    if not is_loopback(host) and not desk.accounts.all():
        cause = f"--host {host} would let others in, and there is no account to keep them out"
        raise InputError(f"{cause}. Add one first, with `aid user add NAME --role admin`.")
    app = FastAPI(
        title="The buyers' desk",
        description=ABOUT,
        version=version(),
        openapi_url="/api/openapi.json",
        # FastAPI's own pages about the API load their scripts from other hosts.
        docs_url=None,
        redoc_url=None,
        lifespan=_with_chores,
    )
    app.state.desk = desk
    app.state.logins = MovingWindowRateLimiter(MemoryStorage())
    app.state.checking_password = Lock()
    for router in (pages.router, *orders.ROUTERS, *planning.ROUTERS, *people.ROUTERS):
        app.include_router(router)
    app.mount("/static", Static(packages=[("aid_web", "static"), ("aid_core.report", "web")]))
    for kind in (*STATUS, RequestValidationError):
        app.add_exception_handler(kind, _refusal)
    app.add_middleware(Guard, desk=desk, host=host, login_page=pages.login_page)
    key = desk.accounts.cookie_key()
    app.add_middleware(
        SessionMiddleware,
        secret_key=key,
        # A browser shares cookies between ports, so each home's has a name of its own.
        session_cookie=f"aid_{hashlib.sha256(key.encode()).hexdigest()[:8]}",
        max_age=int(SESSION.total_seconds()),
        https_only=desk.settings.desk.url.startswith("https:"),
    )
    return app


def run(app: FastAPI, listener: socket.socket, goes_on: Callable[[], bool]) -> None:
    """Serve until interrupted, or until `goes_on` says no."""

    async def watch() -> None:
        server.should_exit |= not goes_on()

    sys.setswitchinterval(SWITCH_SECONDS)
    options: dict[str, Any] = {"log_level": "warning", "server_header": False, "timeout_graceful_shutdown": 10}
    # With less than the wait between two of a page's requests, a connection may close just as the next one comes.
    options["timeout_keep_alive"] = 60
    server = uvicorn.Server(uvicorn.Config(app, ws="none", callback_notify=watch, timeout_notify=1, **options))
    server.run([listener])


@asynccontextmanager
async def _with_chores(app: FastAPI) -> AsyncIterator[None]:
    """Between requests, do the changes that wait for the home's lock, and read any new edition."""

    async def repeat() -> None:
        while True:
            # What is wrong with the home is shown to whoever asks for a page, and may be mended by the next turn.
            with suppress(Exception):
                await run_in_threadpool(_do_chores, app.state.desk)
            await asyncio.sleep(CHORE_SECONDS)

    with pooled(app.state.desk.home):
        chores = asyncio.create_task(repeat())
        yield
        chores.cancel()


def _do_chores(desk: Desk) -> None:
    if desk.tend(partial(prepared, desk)):
        # A large plan is a million objects, and each full collection of garbage would stop every request to visit them.
        gc.collect(1)
        gc.freeze()
    tasks.work(desk)


async def _refusal(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        # Without the values, which may hold a password.
        faults = (f"{fault['loc'][-1]}: {fault['msg']}." for fault in error.errors())
        return JSONResponse({"detail": " ".join(faults)}, 422)
    return JSONResponse(
        {"detail": describe(error)}, next(code for kind, code in STATUS.items() if isinstance(error, kind))
    )
