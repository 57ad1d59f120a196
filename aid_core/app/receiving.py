"""Takes files into the archive and the ledger, from the inbox or from the command line."""

import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from aid_core.app.inbox import Dropped, look, settled
from aid_core.app.status import HomeStatus, note_work, updating
from aid_core.domain.clock import now
from aid_core.domain.deliveries import Delivery
from aid_core.domain.kinds import DATED_KINDS, Kind
from aid_core.domain.panel import KEY, Panel
from aid_core.domain.problems import InputError, Issue, RunError
from aid_core.inventory.policies import resolve_policies
from aid_core.reading import Reading, read_file
from aid_core.settings import Settings
from aid_core.store import archive
from aid_core.store.home import Home
from aid_core.store.warehouse import Warehouse, open_warehouse

# Whoever starts a run by hand has finished copying, so a moment's quiet is enough.
MOMENT = 1.0


def deliver(home: Home, settings: Settings, files: Sequence[tuple[Kind, Path]]) -> list[Delivery]:
    """Deliver the files that are not repeats. If any cannot be read, none is delivered."""
    with open_warehouse(home) as warehouse:
        number, earlier = warehouse.ledger.next_number(), warehouse.ledger.find("new", "accepted")
    new: list[Delivery] = []
    try:
        for kind, path in files:
            new.append(archive.store(home, number + len(new), kind, path))
            if _repeats(new[-1], earlier + new[:-1]):
                archive.discard(home, new.pop())
            else:
                new[-1] = read(home, new[-1], settings)
    except BaseException:
        for delivery in new:
            archive.discard(home, delivery)
        raise
    if new:
        note_work(home)
        with open_warehouse(home) as warehouse, warehouse.transaction():
            for delivery in new:
                warehouse.ledger.save(delivery)
    return new


def collect(home: Home, settle_seconds: float | None = None) -> list[Delivery]:
    """Archive the inbox files that are new and have finished arriving. They are read later, each on its own."""
    waiting = HomeStatus.read(home).waiting(home)
    if settle_seconds is None and waiting:
        time.sleep(max(MOMENT - min(file.age for file in waiting), 0))
        waiting = HomeStatus.read(home).waiting(home)
    ready = settled(waiting, MOMENT if settle_seconds is None else settle_seconds)
    if not ready:
        return []
    with open_warehouse(home) as warehouse:
        last = {delivery.inbox_path: delivery.digest for delivery in warehouse.ledger.find()}
        taken = [_take(home, warehouse, file, last.get(file.name)) for file in ready]
    return list(filter(None, taken))


def read(home: Home, delivery: Delivery, settings: Settings) -> Delivery:
    """Read a delivery's file with these settings and keep its rows, or raise `InputError`."""
    try:
        reading = read_file(archive.original(home, delivery), delivery.kind, settings, name=delivery.name)
    except (InputError, RunError, OSError, MemoryError):
        raise
    except Exception as error:
        # Whatever a file does to the reader, it must not hold up the files behind it.
        raise InputError(f"{delivery.name}: cannot be read ({error!r}). Export it again, as CSV.") from error
    if delivery.kind == "items":
        _check_terms(reading, settings)
    key = archive.reading_key(delivery.kind, settings)
    delivery = replace(delivery, tried_with=key, read_with=key, row_count=len(reading.rows))
    archive.save_reading(home, delivery, reading)
    return delivery


def _take(home: Home, warehouse: Warehouse, file: Dropped, last_digest: str | None) -> Delivery | None:
    number, issues = warehouse.ledger.next_number(), []
    try:
        delivery = archive.store(home, number, file.kind, file.path)
    except InputError as error:
        delivery = Delivery(number, file.kind, Path(file.name).name, None, "", now(), "refused")
        issues = [Issue("error", "unreadable", str(error))]
    after = look(home, file.kind, file.path)
    whole = after is not None and after.stamp == file.stamp
    # A file that was only touched, or restored from a backup, must not undo the corrections that came after it.
    new = whole and delivery.digest != last_digest
    if new:
        note_work(home)
        with warehouse.transaction():
            warehouse.ledger.save(replace(delivery, inbox_path=file.name), issues)
    else:
        archive.discard(home, delivery)
    if whole:
        with updating(home) as status:
            status.seen[file.name] = file.stamp
    return delivery if new else None


def _repeats(delivery: Delivery, earlier: list[Delivery]) -> bool:
    """Whether the same file is in force already, with nothing delivered since that it would undo."""
    since: list[Delivery] = []
    for other in reversed([other for other in earlier if other.kind == delivery.kind]):
        if (other.name, other.digest) == (delivery.name, delivery.digest):
            apart = (one.state == other.state == "accepted" and not one.overlaps(other) for one in since)
            return other.state == "accepted" and (all(apart) if delivery.kind in DATED_KINDS else not since)
        since.append(other)
    return False


def _check_terms(items: Reading, settings: Settings) -> None:
    """Terms that no plan could use are refused with their file, before they can stop every run."""
    panel = Panel.of(np.zeros((len(items.rows), 1)), items.rows[KEY])
    try:
        resolve_policies(replace(panel, terms=items.rows), settings.policy)
    except InputError as error:
        raise InputError(f"{items.name}: {str(error).removeprefix('items: ')}") from None
