"""The record of every file that was delivered, and of what became of it."""

from collections.abc import Sequence
from dataclasses import astuple

from aid_core.domain.deliveries import Delivery, DeliveryState
from aid_core.domain.kinds import Kind
from aid_core.domain.problems import Issue
from aid_core.store.connection import Connection, records
from aid_core.store.warehouse.issues import add_issues, issues_of


class Deliveries:
    """Reads and writes `deliveries` and `delivery_issues`."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection

    def find(self, *states: DeliveryState, kind: Kind | None = None) -> list[Delivery]:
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

    def start_batch(self) -> None:
        """Number alike the deliveries that are about to be taken in, and any that a killed pass left."""
        self.connection.execute(
            """update deliveries set batch = (
                select min(if(batch = 0, delivery, batch)) from deliveries
                where batch = 0 or state = 'new'
            ) where batch = 0"""
        )
