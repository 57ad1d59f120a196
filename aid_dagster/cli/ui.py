"""`aid ui`: Dagster's UI and daemon on a home."""

import socket
from typing import Annotated

import typer

from aid_core.domain.problems import RunError
from aid_dagster.cli.options import HomeOption, progress


def ui(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to serve on.")] = 3000,
    host: Annotated[str, typer.Option(help="The address to serve on. The UI has no login.")] = "127.0.0.1",
    home: HomeOption = None,
) -> None:
    """Watch the inbox, and plan whenever files arrive.

    Also reads any databases on Mondays at 06:00 UTC, and serves Dagster's web UI, which shows the runs. Ctrl-C stops
    it. The orders are not in this UI, but in the home's published/report.html.
    """
    from aid_core.store.home import Home
    from aid_dagster.service import supervise

    place = Home.locate(home).create()
    place.settings()
    listen(host, port).close()
    progress(f"Serving {place.root} at http://{host}:{port}. Drop files in {place.inbox('sales')}. Ctrl-C stops it.")
    raise typer.Exit(supervise(place, host, port))


def listen(host: str, port: int, flag: str = "--port") -> socket.socket:
    """A socket that listens there, or a refusal that names the flag to change."""
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise RunError(f"Cannot serve on {host}:{port} ({error.strerror}). Choose another {flag}.") from None
