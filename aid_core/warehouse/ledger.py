"""The record of every file that was delivered, and of what became of it."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from datetime import date, datetime
from typing import Literal

from aid_core.kinds import Grain, Kind
from aid_core.problems import Issue
from aid_core.warehouse.connection import Connection, records
from aid_core.warehouse.issues import add_issues, issues_of

State = Literal["new", "accepted", "held", "refused", "superseded", "withdrawn"]


@dataclass(frozen=True)
class Delivery:
    """A row of `deliveries`. The fields after `state` are known once the file has been read."""

    delivery: int
    kind: Kind
    name: str
    inbox_path: str | None
    digest: str
    received_at: datetime
    state: State = "new"
    tried_with: str | None = None
    read_with: str | None = None
    grain: Grain | None = None
    row_count: int | None = None
    first_date: date | None = None
    last_date: date | None = None
    locations: list[str] | None = None
    changed_data: bool = False
    as_of: date | None = None

    @property
    def days(self) -> int:
        """The days that one of its rows covers."""
        return 7 if self.grain == "week" else 1

    @property
    def span(self) -> range:
        """The ordinals of the days from its first row to the end of its last; empty if it has no dates."""
        if self.first_date is None or self.last_date is None:
            return range(0)
        return range(self.first_date.toordinal(), self.last_date.toordinal() + self.days)

    def overlaps(self, other: "Delivery") -> bool:
        """Whether the two may hold rows for the same series and day."""
        dates = max(self.span.start, other.span.start) < min(self.span.stop, other.span.stop)
        return dates and not set(self.locations or ()).isdisjoint(other.locations or ())


class Ledger:
    """Reads and writes `deliveries` and `delivery_issues`."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection

    def find(self, *states: State, kind: Kind | None = None) -> list[Delivery]:
        """The deliveries in any of the states, or all of them, oldest first."""
        query = """from deliveries where (len($states) = 0 or list_contains($states, state))
            and kind = coalesce($kind, kind) order by delivery"""
        return [Delivery(**row) for row in records(self.connection, query, {"states": list(states), "kind": kind})]

    def next_number(self) -> int:
        return self.connection.execute("select coalesce(max(delivery), 0) + 1 from deliveries").fetchall()[0][0]

    def save(self, delivery: Delivery, issues: Sequence[Issue] | None = None) -> None:
        """Add or rewrite a delivery, and its issues if they are given. Call it within a transaction."""
        values = astuple(delivery)
        self.connection.execute("delete from deliveries where delivery = ?", [delivery.delivery])
        self.connection.execute(f"insert into deliveries values ({', '.join('?' * len(values))})", values)
        if issues is not None:
            self.connection.execute("delete from delivery_issues where delivery = ?", [delivery.delivery])
            add_issues(self.connection, "delivery", delivery.delivery, issues)

    def issues(self, delivery: Delivery) -> list[Issue]:
        return issues_of(self.connection, "delivery", delivery.delivery)

    def stamp(self, as_of: date) -> None:
        """Date the deliveries accepted since the last plan. After a withdrawal, none stays dated in the future."""
        query = "update deliveries set as_of = $1 where state = 'accepted' and (as_of is null or as_of > $1)"
        self.connection.execute(query, [as_of])
