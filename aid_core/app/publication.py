"""Swaps a new edition in for readers. At every moment, each published path is the old edition or the new, whole."""

import shutil
import uuid
from contextlib import suppress
from pathlib import Path

import psutil
from tenacity import Retrying, retry_if_exception_type, stop_after_attempt, wait_exponential

from aid_core.app.status import HomeStatus, is_published, updating
from aid_core.compute.digests import digest
from aid_core.compute.version import version
from aid_core.domain.clock import now
from aid_core.domain.deliveries import Delivery
from aid_core.domain.periods import add_weeks
from aid_core.domain.problems import RunError, errors
from aid_core.report.page import write_report
from aid_core.store.edition import write_edition, write_plan
from aid_core.store.files import flush, replacing
from aid_core.store.home import Home
from aid_core.store.published import open_published
from aid_core.store.warehouse import Warehouse, open_warehouse

# About half a minute in all.
PATIENCE = Retrying(
    retry=retry_if_exception_type(PermissionError), stop=stop_after_attempt(7), wait=wait_exponential(0.5), reraise=True
)
GAP_CHECKS = ("missing_week", "partial_week")


def publish(home: Home) -> dict[str, int]:
    """Bring the published files up to date with the warehouse. Returns the tables' row counts, if any were written."""
    with open_warehouse(home) as warehouse:
        _note_problems(home, warehouse)
        if _is_up_to_date(home, warehouse):
            return {}
        key, as_of = _key(warehouse), current.as_of if (current := warehouse.plans.current()) else None
        with updating(home) as status:
            status.publication = None
        _clear_editions(home)
        edition = _editions(home) / uuid.uuid4().hex[:12]
        edition.mkdir(parents=True)
        _write_held_plan(home, warehouse)
        counts = write_edition(warehouse, edition / "aid.duckdb", edition)
    for path in edition.iterdir():
        flush(path)
    # DuckDB would replay a stray log of the old file into the new one.
    Path(f"{home.database}.wal").unlink(missing_ok=True)
    _swap(edition / "aid.duckdb", home.database)
    _switch(edition, home.parquet)
    with open_published(home.database) as published, replacing(home.report) as draft:
        write_report(published, draft)
    with updating(home) as status:
        status.publication = key
        if status.as_of != as_of:
            status.as_of, status.as_of_since = as_of, now()
    return counts


def held_files(warehouse: Warehouse) -> dict[int, str]:
    """By delivery, why a file is held or refused, and what can be done."""
    return {one.delivery: _why(warehouse, one) for one in warehouse.ledger.find("held", "refused")}


def _is_up_to_date(home: Home, warehouse: Warehouse) -> bool:
    """Whether readers have all that the warehouse has for them."""
    if not warehouse.plans.current() and not warehouse.ledger.find("held", "refused") and not home.database.exists():
        return not warehouse.plans.find("held")
    return HomeStatus.read(home).publication == _key(warehouse) and is_published(home)


def _key(warehouse: Warehouse) -> str:
    plans = [[plan.plan for plan in warehouse.plans.find(state)] for state in ("published", "held")]
    files = [
        (one.delivery, one.state) for one in warehouse.ledger.find() if one.changed_data or one.state != "accepted"
    ]
    return digest(version(), plans, files)


def _note_problems(home: Home, warehouse: Warehouse) -> None:
    current = warehouse.plans.current()
    gaps = [issue for issue in warehouse.plans.issues(current) if issue.check in GAP_CHECKS] if current else []
    with updating(home) as status:
        status.held_files = held_files(warehouse)
        status.held_plans = {
            plan.plan: f"The plan as of {plan.as_of} is held. "
            + " ".join(issue.message for issue in errors(warehouse.plans.issues(plan)))
            + f" Its tables are in {home.held_plan}, and `aid release` publishes it."
            for plan in warehouse.plans.find("held")
        }
        status.gaps = [
            f"Location {issue.location}, week of {issue.week}: {issue.message}"
            for issue in gaps
            if current and issue.week and issue.week >= add_weeks(current.as_of, -1)
        ][:5]


def _why(warehouse: Warehouse, delivery: Delivery) -> str:
    causes = " ".join(issue.message for issue in errors(warehouse.ledger.issues(delivery))[:3])
    number = delivery.delivery
    accept = f"`aid accept {number}` uses it as it is, and " if delivery.state == "held" else ""
    return (
        f"Delivery {number} ({delivery.name}) is {delivery.state}. {causes} {accept}`aid withdraw {number}` drops it."
    )


def _write_held_plan(home: Home, warehouse: Warehouse) -> None:
    shutil.rmtree(home.held_plan, ignore_errors=True)
    for plan in warehouse.plans.find("held"):
        write_plan(warehouse, plan, home.held_plan / str(plan.as_of))


def _editions(home: Home) -> Path:
    return home.published / ".editions"


def _clear_editions(home: Home) -> None:
    """An edition stays until the next but one, so that a reader who resolved the link can finish."""
    for folder in _editions(home).glob("*"):
        if folder != home.parquet.resolve():
            shutil.rmtree(folder, ignore_errors=True)


def _switch(edition: Path, link: Path) -> None:
    """Point the folder's link at the edition, which switches all its files in one step."""
    draft = link.with_name(f".{link.name}.draft")
    draft.unlink(missing_ok=True)
    if link.is_dir() and not link.is_symlink():
        _swap(link, edition.with_suffix(".old"))
    try:
        draft.symlink_to(edition.relative_to(link.parent), target_is_directory=True)
    except (PermissionError, NotImplementedError):
        # Without links, the folder is absent for a moment, but never mixed.
        draft = edition
    _swap(draft, link)


def _swap(draft: Path, path: Path) -> None:
    try:
        PATIENCE(draft.replace, path)
    except PermissionError:
        holders = ", ".join(_holders(path)) or "the program that has it open"
        raise RunError(
            f"{path}: the system refuses to replace it. Close it in {holders}, or check its permissions. "
            "The next run publishes the plan."
        ) from None


def _holders(path: Path) -> list[str]:
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if any(Path(file.path).is_relative_to(path.resolve()) for file in process.open_files()):
                found.append(f"{process.name()} (process {process.pid}, user {process.username()})")
    return found
