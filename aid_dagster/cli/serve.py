"""`aid serve` and `aid user`: the buyers' desk, and who may use it."""

import sys
from typing import Annotated, Literal

import typer

from aid_dagster.cli.options import HomeOption, progress
from aid_dagster.cli.ui import listen

user = typer.Typer(help="Manage the accounts of the desk.", no_args_is_help=True, rich_markup_mode=None)
Name = Annotated[str, typer.Argument(metavar="NAME", help="What the person logs in with.")]


def serve(
    host: Annotated[str, typer.Option(help="The address to serve on. Any but loopback needs accounts.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to serve on.")] = 8000,
    dagster_port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Also serve Dagster's UI on this port, on loopback only.")
    ] = None,
    home: HomeOption = None,
) -> None:
    """Open the buyers' desk: upload, order and receive in a browser.

    It also plans whenever files arrive, as `aid ui` does. Ctrl-C stops it.
    """
    from aid_core.app.first_home import initialise
    from aid_dagster.cli.turns import upgraded
    from aid_dagster.service import automation
    from aid_web.server import create_app, run

    place = upgraded(home)
    initialise(place)
    desk = create_app(place, host)
    if dagster_port:
        listen("127.0.0.1", dagster_port, "--dagster-port").close()
    with listen(host, port) as socket, automation(place, dagster_port) as is_running:
        address = f"[{host}]" if ":" in host else host
        progress(f"The desk for {place.root} is at http://{address}:{port}. Ctrl-C stops it.")
        run(desk, socket, is_running)


@user.command()
def add(
    name: Name,
    role: Annotated[
        Literal["viewer", "buyer", "approver", "admin"],
        typer.Option(help="A viewer reads, a buyer orders, an approver also approves, and an admin manages accounts."),
    ],
    home: HomeOption = None,
) -> None:
    """Add an account. From the first one on, the desk needs a login.

    The password is prompted for, or read from standard input.
    """
    from aid_core.app.desk.accounts import Accounts
    from aid_core.store.home import Home

    if sys.stdin.isatty():
        password = typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
    else:
        password = sys.stdin.readline().rstrip("\r\n")
    Accounts(Home.locate(home)).add(name, role, password)
    typer.echo(f"Added {name}, as {role}.")


@user.command()
def remove(name: Name, home: HomeOption = None) -> None:
    """Remove an account, and end its sessions and tokens."""
    from aid_core.app.desk.accounts import Accounts
    from aid_core.store.home import Home

    (accounts := Accounts(Home.locate(home))).remove(name)
    typer.echo(f"Removed {name}.")
    if not accounts.all():
        progress("No account is left. The desk now opens on this machine only, without a login.")


@user.command("list")
def list_accounts(home: HomeOption = None) -> None:
    """List the accounts, with their roles."""
    from aid_core.app.desk.accounts import Accounts
    from aid_core.store.home import Home

    accounts = Accounts(Home.locate(home)).all()
    for account in accounts:
        typer.echo(f"{account.name}\t{account.role}")
    if not accounts:
        progress("There are no accounts.")
