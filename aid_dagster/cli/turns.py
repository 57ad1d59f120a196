"""What follows a command that changes a home: run the jobs if there is work, and say how things stand."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from aid_core.compute.sidecar import catch_up, sidecar
from aid_dagster.cli.options import progress

if TYPE_CHECKING:
    from aid_core.store.home import Home
    from aid_core.store.status import HomeStatus

SLOW_TO_IMPORT = ("aid_core.quality.data_docs",)
SLOW_FOR_ORDERS = ("scipy.stats",)


@contextmanager
def then_run(folder: Path | None, only_orders: bool = False, may_be_idle: bool = False) -> Iterator["Home"]:
    """Hold the home's lock for a change. With `only_orders`, it is one that no forecast depends on.

    If the command `may_be_idle`, nothing slow is loaded until there is work.
    """
    with nullcontext() if may_be_idle else sidecar(*SLOW_TO_IMPORT):
        from aid_core.app.outbox import hand_over, mark_start
        from aid_core.store.home import Home
        from aid_core.store.status import HomeStatus

        home = Home.locate(folder)
        with home.lock(lambda: progress("Waiting for another run on this home")):
            mark_start(home, home.settings())
            before = HomeStatus.read(home)
            yield home
            _run(home, before, only_orders)
        hand_over(home, home.settings(), progress, at_once=True)
        _publish_new_orders(home)
    _summarise(home, before)


@contextmanager
def then_publish(folder: Path | None) -> Iterator["Home"]:
    """Let a buyer write the ledger at once, even while a plan runs. Then publish that, or leave it to that plan."""
    with sidecar(*SLOW_FOR_ORDERS):
        from aid_core.app.outbox import hand_over, mark_start
        from aid_core.store.status import HomeStatus

        home = upgraded(folder)
        mark_start(home, home.settings())
        before = HomeStatus.read(home)
        yield home
        hand_over(home, home.settings(), progress)
        with home.lock_if_free() as is_free:
            if not is_free:
                progress("A plan is running on this home. The running plan will publish this change when it ends.")
                return
            _run(home, before, only_orders=True)
        _publish_new_orders(home)
    _summarise(home, before)


def upgraded(folder: Path | None) -> "Home":
    """The home, planned anew first if an earlier release made what is published."""
    from aid_core.app.ordering import has_ledger_tables
    from aid_core.store.home import Home
    from aid_core.store.status import HomeStatus

    if not has_ledger_tables(home := Home.locate(folder)):
        progress("Upgrading this home")
        with home.lock():
            _run(home, HomeStatus.read(home), only_orders=False)
    return home


def _run(home: "Home", before: "HomeStatus", only_orders: bool) -> None:
    from aid_core.store.status import has_work

    settings = home.settings()
    if not has_work(home, settings):
        progress("Nothing is new.")
        return
    try:
        if only_orders and before.is_current_but_for_orders(home, settings) and not before.waiting(home):
            # A buyer is waiting, and to start Dagster would take half as long again as the work.
            from aid_core.app.run import publish_orders

            publish_orders(home, progress)
        else:
            with sidecar(*SLOW_TO_IMPORT):
                from aid_dagster.launch import run_jobs

                run_jobs(home, progress)
    finally:
        catch_up()


def _publish_new_orders(home: "Home") -> None:
    """Buyers who found the lock held have left their changes to its holder, who looks only once it is free."""
    from aid_core.store.status import HomeStatus

    while (status := HomeStatus.read(home)).orders_changed(home):
        with home.lock_if_free() as is_free:
            if not is_free:
                return
            _run(home, status, only_orders=True)


def _summarise(home: "Home", before: "HomeStatus") -> None:
    from aid_core.app.summary import summarise

    summary = summarise(home, home.settings(), before)
    for lines, say in (
        (summary.done + summary.warnings, progress),
        (summary.plan, typer.echo),
        (summary.problems, progress),
    ):
        for line in lines:
            say(line)
    if summary.exit_status:
        raise typer.Exit(summary.exit_status)
