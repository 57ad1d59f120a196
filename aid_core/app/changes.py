"""What a person changes on purpose in a home. The caller holds its lock, and the next run plans again."""

from collections.abc import Callable, Sequence
from pathlib import Path

from aid_core.domain.deliveries import Delivery, Mode
from aid_core.domain.kinds import Kind
from aid_core.domain.problems import InputError
from aid_core.intake.receiving import collect, deliver
from aid_core.intake.rereading import Rereading
from aid_core.intake.settling import Intake
from aid_core.store.home import Home
from aid_core.store.status import note_work
from aid_core.store.warehouse import open_warehouse
from aid_core.store.warehouse.plans import PlanRecord


def deliver_files(
    home: Home,
    files: Sequence[tuple[Kind, Path]],
    progress: Callable[[str], object],
    source: str | None = None,
    mode: Mode | None = None,
) -> None:
    """Deliver the files named in a command. Those of the kind of `source` are its own."""
    # What waits in the inbox came earlier, so these files must be able to correct it.
    collect(home, mode=mode)
    if files:
        progress(f"Reading {', '.join(path.name for _, path in files)}")
        deliver(home, home.settings(), files, source, mode)


def accept_delivery(home: Home, number: int) -> Delivery:
    """Use a held or withdrawn file."""
    with open_warehouse(home) as warehouse:
        return Intake(home, home.settings(), warehouse).accept(number)


def withdraw_delivery(home: Home, number: int) -> Delivery:
    """Undo a delivery."""
    with open_warehouse(home) as warehouse:
        return Intake(home, home.settings(), warehouse).withdraw(number)


def reread_deliveries(home: Home, numbers: Sequence[int], apply: bool) -> list[Rereading]:
    """How accepted files would now be read otherwise. With `apply`, that is how they are read from now on."""
    with open_warehouse(home) as warehouse:
        intake = Intake(home, home.settings(), warehouse)
        found = intake.rereadings(numbers)
        if apply and found:
            intake.apply_rereadings(found)
    return found


def release_plans(home: Home) -> list[PlanRecord]:
    """Let the held plans through."""
    with open_warehouse(home) as warehouse:
        held = warehouse.plans.find("held")
        if not held:
            raise InputError(f"{home.root}: no plan is held, so there is nothing to release.")
        note_work(home)
        with warehouse.transaction():
            for plan in held:
                warehouse.plans.promote(plan)
    return held
