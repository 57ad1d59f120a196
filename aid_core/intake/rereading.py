"""Reads accepted files again, with today's settings and rules. Nothing accepted changes until a person asks."""

from dataclasses import dataclass, replace

from aid_core.domain.deliveries import Delivery
from aid_core.domain.kinds import KINDS
from aid_core.domain.problems import InputError
from aid_core.intake.receiving import read_original, with_source
from aid_core.reading import Reading
from aid_core.reading.summary import difference
from aid_core.settings import Settings
from aid_core.store import archive
from aid_core.store.home import Home
from aid_core.store.warehouse import Warehouse


@dataclass(frozen=True)
class Rereading:
    """An accepted file that now reads otherwise, with the source that it would have. `reading` is None if refused."""

    delivery: Delivery
    reading: Reading | None
    change: str

    def __str__(self) -> str:
        return f"Delivery {self.delivery.delivery} ({self.delivery.name}): {self.change}."


def still_used(warehouse: Warehouse) -> list[Delivery]:
    """The accepted files that were read from a user's file, less the lists that later ones have ended."""
    accepted, current = warehouse.deliveries.find("accepted"), warehouse.plans.current()
    last = {one.kind: one.delivery for one in accepted}
    used = {*last.values(), *(current.deliveries if current else ())}
    return [
        one
        for one in accepted
        if one.read_with != archive.OWN_ROWS and (KINDS[one.kind].timing == "dated" or one.delivery in used)
    ]


def reread(home: Home, delivery: Delivery, settings: Settings) -> Rereading | None:
    """None if the file would give what it gave."""
    placed = with_source(delivery, settings)
    try:
        reading = read_original(home, placed, settings)
    except InputError as error:
        return Rereading(delivery, None, f"it would be refused, so it stays as it is ({str(error).rstrip('.')})")
    before = archive.load_reading(home, delivery)
    changes = [difference(before.rows, reading.rows)]
    if reading.grain not in (None, delivery.grain or before.grain):
        changes.append(f"its rows would be {reading.grain}s")
    if placed.source != delivery.source:
        changes.append(f"it would belong to the source {placed.source}")
    change = ", and ".join(filter(None, changes))
    return Rereading(replace(placed, row_count=len(reading.rows)), reading, change) if change else None
