"""Opens the private warehouse. The caller holds the home's lock."""

import shutil
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from aid_core.domain.calendar import Calendar
from aid_core.domain.problems import InputError
from aid_core.store.connection import Connection, connect, literal, transaction, use_calendar
from aid_core.store.files import replacing
from aid_core.store.home import Home
from aid_core.store.warehouse.deliveries import Deliveries
from aid_core.store.warehouse.ledger_copy import LedgerCopy
from aid_core.store.warehouse.migrations import migrate
from aid_core.store.warehouse.observations import Observations
from aid_core.store.warehouse.plans import Plans


class Warehouse:
    """What was delivered, the rows in force, and the plans made from them."""

    def __init__(self, connection: Connection, home: Home) -> None:
        self.connection = connection
        self.deliveries = Deliveries(connection)
        self.observations = Observations(connection)
        self.plans = Plans(connection, home)
        self.ledger = LedgerCopy(connection, home)
        self._read_calendar()

    def set_calendar(self, calendar: Calendar) -> None:
        """Record the period in which the home plans."""
        self.connection.execute("update calendar set period = ?, changes = changes + 1", [calendar.period])
        self._read_calendar()

    def _read_calendar(self) -> None:
        ((period, self.calendar_changes),) = self.connection.execute("select period, changes from calendar").fetchall()
        self.calendar = Calendar(period)
        use_calendar(self.connection, self.calendar)

    def transaction(self) -> AbstractContextManager[None]:
        return transaction(self.connection)


_KEPT_OPEN: dict[Home, Warehouse] = {}


@contextmanager
def kept_open(home: Home) -> Iterator[None]:
    """Have `open_warehouse` give one connection throughout. Opening is otherwise a tenth of a short run."""
    if home in _KEPT_OPEN:
        yield
        return
    with open_warehouse(home) as _KEPT_OPEN[home]:
        try:
            yield
        finally:
            del _KEPT_OPEN[home]


@contextmanager
def open_warehouse(home: Home) -> Iterator[Warehouse]:
    """The warehouse, made or migrated if need be. Closing it gives its memory back."""
    if home in _KEPT_OPEN:
        yield _KEPT_OPEN[home]
        return
    if "?" in str(home.root):
        raise InputError(f"{home.root}: DuckDB misreads a path with a question mark. Rename the folder.")
    if not home.warehouse.exists():
        _create(home.warehouse)
    with connect(home.cache / "spill", _threads(home)) as connection:
        connection.execute(f"attach {literal(home.warehouse)} as warehouse; use warehouse")
        if migrate(connection, home):
            # Format 1 kept results there that no later release reads.
            shutil.rmtree(home.cache, ignore_errors=True)
        home.cache.mkdir(exist_ok=True)
        yield Warehouse(connection, home)


def _threads(home: Home) -> int | None:
    """Deliveries can be listed even while the settings are refused."""
    try:
        return home.settings().compute.threads
    except InputError:
        return None


def _create(path: Path) -> None:
    """A file whose header was cut short would never open again, so it is made under another name."""
    with replacing(path) as draft, connect() as connection:
        draft.unlink(missing_ok=True)
        connection.execute(f"attach {literal(draft)} as warehouse")
