"""Puts each order in a database table, with a row for each line, from which the other system takes it."""

from functools import cached_property

import sqlalchemy as sql

from aid_core.connectors.databases import Database
from aid_core.connectors.erp import Connector, Order, Refused
from aid_core.domain.problems import RunError
from aid_core.settings.outbox import OutboxSettings

TEXT = sql.Unicode(255)


class System(Connector):
    settings: OutboxSettings

    @property
    def numbers_later(self) -> bool:
        return True

    def send(self, order: Order) -> str | None:
        table, heading, committing = self._table, order.model_dump(exclude={"lines"}), []
        rows = [heading | line.model_dump() | {"line": number} for number, line in enumerate(order.lines, 1)]

        def insert(connection: sql.Connection) -> None:
            table.create(connection, checkfirst=True)
            # An earlier try may still commit after this look. The primary key then refuses this one.
            if not connection.execute(table.select().filter_by(purchase_order=order.purchase_order)).first():
                connection.execute(table.insert(), rows)
            committing.append(True)
            if not database.abandoned.is_set():
                connection.commit()

        try:
            (database := self._database()).run(insert)
        except RunError as error:
            raise (RunError if committing else Refused)(str(error)) from None
        return None

    def number_of(self, purchase_order: str) -> str | None:
        query = sql.select(sql.func.max(self._table.c.erp_number)).where(self._table.c.purchase_order == purchase_order)
        number = self._database().run(lambda connection: connection.scalar(query))
        return str(number or "").strip() or None

    def _database(self) -> Database:
        return Database(self.place, self.url, self.folder, self.settings.timeout_seconds)

    @cached_property
    def _table(self) -> sql.Table:
        schema, _, name = self.settings.table.rpartition(".")
        return sql.Table(
            name,
            sql.MetaData(schema or None),
            sql.Column("purchase_order", TEXT, primary_key=True),
            sql.Column("line", sql.Integer, primary_key=True, autoincrement=False),
            *(sql.Column(text, TEXT) for text in ("supplier", "location", "item", "supplier_item", "currency")),
            *(sql.Column(figure, sql.Double) for figure in ("quantity", "unit_cost")),
            *(sql.Column(day, sql.Date) for day in ("placed_on", "due")),
            sql.Column("erp_number", TEXT),
        )
