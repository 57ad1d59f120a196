"""`aid outbox`: the orders that were handed to another system, and those that are stuck."""

from typing import Annotated

import typer

from aid_dagster.cli.options import HomeOption, progress


def outbox(
    send: Annotated[
        str | None, typer.Option(metavar="ORDER", help="Hand it over now: the other system does not have it.")
    ] = None,
    done: Annotated[
        str | None, typer.Option(metavar="ORDER", help="Record that the other system has it as it now stands.")
    ] = None,
    number: Annotated[str | None, typer.Option(metavar="N", help="With --done: its number there.")] = None,
    home: HomeOption = None,
) -> None:
    """List the orders that were handed to your ERP system, and settle any that is stuck.

    Exits with 1 while one is stuck.
    """
    from aid_core.app.courier import courier
    from aid_core.app.health import outbox_problems
    from aid_core.app.outbox import mark_start
    from aid_core.domain.problems import InputError
    from aid_core.store.home import Home

    place = Home.locate(home)
    settings = place.settings()
    if (number and not done) or (send and done):
        raise InputError("Give either --send ORDER, or --done ORDER with any --number.")
    if (start := mark_start(place, settings)) is None:
        raise InputError("There is no outbox. Give [outbox] a url in aid.toml, and then run `aid run`.")
    with courier(place, settings, progress) as own:
        if send:
            own.send_anew(send.strip())
        if done:
            own.mark_done(done.strip(), number and number.strip())
        found = own.outbox.entries(start)
    typer.echo(f"{'Order':<24}{'State':<12}{'Tried, UTC':<18}Number there" if found else "The outbox has had no order.")
    for entry in found:
        tried = f"{entry.tried_at:%Y-%m-%d %H:%M}" if entry.tried_at else ""
        typer.echo(f"{entry.purchase_order:<23} {entry.state:<12}{tried:<18}{entry.number or ''}".rstrip())
    for problem in (problems := outbox_problems(place, settings)):
        typer.echo(f"- {problem.text}")
    if problems:
        raise typer.Exit(1)
