"""How far each placed order has got on its way to another system. It is in the ledger's file, so backups cover it."""

from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Literal

from sqlalchemy import Column, DateTime, Integer, MetaData, Table, Text, text
from sqlalchemy.schema import CreateTable

from aid_core.store.ledger import Ledger

# waiting     not tried yet
# failed      the other system certainly does not have it
# unsure      it may have it
# unnumbered  it has it, and is yet to give its number
# sent        it has it
# changed     it has it as it was before a change here
# dropped     it ended here before it was sent
State = Literal["waiting", "failed", "unsure", "unnumbered", "sent", "changed", "dropped"]

OUTBOX = Table(
    "outbox",
    MetaData(),
    Column("purchase_order", Text, primary_key=True),
    Column("state", Text, nullable=False),
    *(Column(name, Text) for name in ("number", "message", "terms", "fault")),
    *(Column(name, Integer, nullable=False) for name in ("version", "tries")),
    Column("tried_at", DateTime),
)
_EVENTS = "changes join events using (token) join lines using (line) join orders using (purchase_order)"
_NEW = f"""select distinct purchase_order from {_EVENTS}
    where change > :start and action = 'placed' and type = 'purchase'
    and purchase_order not in (select purchase_order from outbox)
    and purchase_order not in (select purchase_order from {_EVENTS} where change <= :start and action = 'placed')"""
_UNFINISHED = f"""state in ('waiting', 'failed', 'unsure', 'unnumbered') or purchase_order in (
    select purchase_order from {_EVENTS} join outbox using (purchase_order)
    where change > :start and change > outbox.version and action in ('placed', 'amended', 'cancelled', 'reversed'))"""


@dataclass(frozen=True)
class Entry:
    """One order.

    Attributes:
        number: The other system's.
        message: The order as it was last sent, in JSON, and `terms` a digest of its quantities then.
        version: The ledger's, when the order was last looked at.
    """

    purchase_order: str
    state: State = "waiting"
    number: str | None = None
    message: str | None = None
    terms: str | None = None
    fault: str | None = None
    version: int = 0
    tries: int = 0
    tried_at: datetime | None = None


class Outbox:
    """Each `save` is on disk when it returns."""

    def __init__(self, ledger: Ledger) -> None:
        self.connection = ledger.connection
        self.connection.execute(CreateTable(OUTBOX, if_not_exists=True))

    def save(self, entry: Entry) -> Entry:
        self.connection.execute(OUTBOX.insert().prefix_with("or replace"), asdict(entry))
        return entry

    def get(self, purchase_order: str) -> Entry:
        return next(iter(self._where("purchase_order = :number", number=purchase_order)), Entry(purchase_order))

    def troubled(self) -> list[Entry]:
        """Those that have failed, may have, or were changed."""
        return self._where("state in ('failed', 'unsure', 'changed')")

    def entries(self, start: int) -> list[Entry]:
        """All, with the purchases that were first placed after the version `start`."""
        return self._where("true") + self._new(start)

    def unfinished(self, start: int) -> list[Entry]:
        """Those of the `entries` for which there may be something to do."""
        return self._new(start) + self._where(_UNFINISHED, start=start)

    def _new(self, start: int) -> list[Entry]:
        return list(map(Entry, sorted(self.connection.scalars(text(_NEW), {"start": start}))))

    def _where(self, condition: str, **values: object) -> list[Entry]:
        query = OUTBOX.select().where(text(condition)).order_by(OUTBOX.c.tried_at)
        return [Entry(**row) for row in self.connection.execute(query, values).mappings()]
