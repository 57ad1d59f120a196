"""The warehouse's copy of the ledger. Plans and readers are served from it, since SQLite is slow to read in bulk.

It only ever catches up with the ledger, so a kill between the two loses nothing.
"""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import pandas as pd

from aid_core.domain.problems import RunError
from aid_core.orders.book import Book
from aid_core.orders.events import LINE_COLUMNS, QUOTED
from aid_core.store.connection import Connection, records, transaction
from aid_core.store.home import Home
from aid_core.store.ledger import open_ledger
from aid_core.store.ledger.orders import as_book, changes_since
from aid_core.store.ledger.questions import as_question

STATE = [
    "status",
    "reference",
    "ordered",
    "received",
    "open",
    "placed_on",
    "due",
    "received_on",
    "answers",
    *QUOTED,
]


@dataclass(frozen=True)
class Entry:
    """The change that a file, or a placing, made."""

    change: int
    entry: str
    week: date
    delivery: int | None
    at: datetime
    period: str


class LedgerCopy:
    """Reads and writes the `ledger_` tables. Call it outside any transaction."""

    def __init__(self, connection: Connection, home: Home) -> None:
        self.connection = connection
        self.home = home

    @property
    def version(self) -> int:
        return self._value("select coalesce(max(change), 0) from ledger_changes")

    @property
    def last_change_by_hand(self) -> int:
        return self._value("select coalesce(max(change), 0) from ledger_changes where origin = 'person'")

    @property
    def last_event(self) -> int:
        return self._value("select coalesce(max(event), 0) from ledger_events")

    def catch_up(self) -> None:
        """Copy the ledger's new changes."""
        version = self.version
        with open_ledger(self.home) as ledger:
            new = changes_since(ledger, version)
        own = self.connection.execute("select token from ledger_changes where change = ?", [version]).fetchall()
        if version and own != [(token,) for token in new["changes"]["token"][:1]]:
            cause = "lacks changes that earlier plans saw, so orders would be forgotten"
            raise RunError(f"{self.home.ledger}: {cause}. Restore it from the same backup as the rest of the home.")
        new["changes"] = new["changes"][new["changes"]["change"] > version]
        if new["changes"].empty:
            return
        with transaction(self.connection):
            # A line that has changed loses its row, and comes back without its state.
            self._with(new["lines"], "delete from ledger_lines where line in (select line from given)")
            for table, rows in new.items():
                self._with(rows, f"insert into ledger_{table} by name from given")

    def book(self, since: date = date.min, week: date = date.max, version: int | None = None) -> Book:
        """The lines that are open or had events `since` a day, as the plan of a `week` sees them at a `version`."""
        active = """select line from ledger_lines where open is distinct from 0
            union select line from ledger_events where day >= $since"""
        return self._book(active, {"since": since}, week, version)

    def book_of_change(self, change: int) -> Book:
        return self._book("select line from ledger_events where change = $change", {"change": change})

    def book_of_entry(self, entry: Entry) -> tuple[Book, pd.DataFrame]:
        """Its lines, and those of its events that stand. Some may be of the times that it was entered before."""
        changes = "select change from ledger_changes where entry = $entry"
        book = self._book(f"select line from ledger_events where change in ({changes})", {"entry": entry.entry})
        own = [change for (change,) in self.connection.execute(changes, {"entry": entry.entry}).fetchall()]
        return book, book.standing[book.standing["change"].isin(own)]

    def entries(self) -> list[Entry]:
        """Those that have not been undone, oldest first."""
        query = """select change, entry, week, delivery, "at", period from ledger_changes where entry is not null
            and change not in (select undoes from ledger_changes where undoes is not null) order by change"""
        return [Entry(**row) for row in records(self.connection, query)]

    def work_out_lines(self) -> None:
        """Give the lines that have changed their state, for `order_lines`."""
        book = self._book("select line from ledger_lines where open is null", {})
        state = book.lines[STATE].reindex(book.keys.index).fillna({"open": 0}).reset_index(names="line")
        columns = ", ".join(f"{name} = given.{name}" for name in STATE)
        self._with(state, f"update ledger_lines set {columns} from given where given.line = ledger_lines.line")

    def copy_questions(self, rows: list[dict[str, Any]]) -> None:
        """For the table `questions`."""
        columns = [name for (name, *_) in self.connection.execute("describe ledger_questions").fetchall()]
        choices = [row | {"choices": ", ".join(as_question(row).choices)} for row in rows]
        self.connection.execute("delete from ledger_questions")
        self._with(pd.DataFrame(choices, columns=columns), "insert into ledger_questions by name from given")

    def _book(self, chosen: str, values: dict[str, object], week: date = date.max, version: int | None = None) -> Book:
        version = self.version if version is None else version
        # What was done before the home changed its period answers none of its plans, and the latest sees all of it.
        events = f"""select
                ledger_events.* replace (if(period = getvariable('grain'), answers, null) as answers), origin,
                coalesce(ledger_changes.delivery, placings.delivery) as delivery
            from ledger_events join ledger_changes using (change)
            left join (select entry, delivery from deliveries) as placings using (entry)
            where line in ({chosen}) and change <= $version and (week <= $week or period <> getvariable('grain')
                and $week >= (select max(as_of) from deliveries where kind = 'sales' and state = 'accepted'))
            order by event"""
        lines = f"select line, {', '.join(LINE_COLUMNS)} from ledger_lines where line in ({chosen})"
        frames = (
            self.connection.sql(query, params=given).to_arrow_table().to_pandas(date_as_object=False)
            for query, given in (
                (f"{lines} order by line", values),
                (events, values | {"week": week, "version": version}),
            )
        )
        return as_book(next(frames), next(frames), version)

    def _with(self, rows: pd.DataFrame, statement: str) -> None:
        if len(rows):
            self.connection.register("given", rows)
            self.connection.execute(statement)
            self.connection.unregister("given")

    def _value(self, query: str) -> int:
        return self.connection.execute(query).fetchall()[0][0]
