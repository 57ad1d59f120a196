"""`aid ui`: Dagster's UI and daemon on a home."""

import socket
from datetime import timedelta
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
    from aid_dagster.instance import open_instance, reap
    from aid_dagster.service import supervise

    place = Home.locate(home).create()
    place.settings()
    _require_free(host, port)
    with open_instance(place) as instance:
        reap(place, instance, launch_time=timedelta(0))
    progress(f"Serving {place.root} at http://{host}:{port}. Drop files in {place.inbox('sales')}. Ctrl-C stops it.")
    raise typer.Exit(supervise(place, host, port))


def _require_free(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        raise RunError(f"Cannot serve on {host}:{port} ({error.strerror}). Choose another --port.") from None
