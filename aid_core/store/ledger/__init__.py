"""The ledger of orders and questions: SQLite in WAL mode, which buyers can write while a plan runs."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, NullPool, create_engine
from sqlalchemy.exc import DatabaseError

from aid_core.domain.problems import InputError, RunError
from aid_core.store.home import Home
from aid_core.store.ledger.schema import FORMAT, METADATA

# How long a writer waits for another.
PATIENCE_SECONDS = 30
_POOLS: dict[Path, Engine] = {}


class Ledger:
    """A connection, on which each statement outside `writing` stands alone."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection

    def writing(self) -> AbstractContextManager[Connection]:
        """One transaction, during which nobody else writes. Those that begin inside it are part of it."""
        return self._transaction("immediate")

    def reading(self) -> AbstractContextManager[Connection]:
        """One transaction, which sees no later writes."""
        return self._transaction("deferred")

    @property
    def version(self) -> int:
        """The number of the last change to any order."""
        return self.connection.exec_driver_sql("select coalesce(max(change), 0) from changes").scalar_one()

    @contextmanager
    def _transaction(self, mode: str) -> Iterator[Connection]:
        if self.connection.connection.in_transaction:
            yield self.connection
            return
        self.connection.exec_driver_sql(f"begin {mode}")
        try:
            yield self.connection
        except BaseException:
            # Unlike the statement, this does not fail where a full disk has ended the transaction already.
            self.connection.connection.rollback()
            raise
        self.connection.exec_driver_sql("commit")


@contextmanager
def open_ledger(home: Home) -> Iterator[Ledger]:
    """The ledger, made if the home has never had one."""
    mark = home.state / "has-orders"
    if mark.exists() and not home.ledger.exists():
        cause = "is missing, so orders and answers would be forgotten"
        raise RunError(f"{home.ledger}: {cause}. Restore it from the same backup as the rest of the home.")
    try:
        with (_POOLS.get(home.ledger) or _engine(home.ledger, PATIENCE_SECONDS)).connect() as connection:
            ledger = Ledger(connection)
            _prepare(ledger, home)
            if not mark.exists() and ledger.version:
                mark.touch()
            yield ledger
    except DatabaseError as error:
        advice = "Check the disk's free space and the home's permissions, and run again."
        raise RunError(f"{home.ledger}: {error.orig}. {advice}") from error


@contextmanager
def pooled(home: Home) -> Iterator[None]:
    """Meanwhile `open_ledger` uses its connections again. To open one takes longer than most of the desk's queries."""
    _POOLS[home.ledger] = engine = _new_engine(home.ledger, PATIENCE_SECONDS, max_overflow=-1, pool_use_lifo=True)
    try:
        yield
    finally:
        _POOLS.pop(home.ledger, None)
        engine.dispose()


def last_change_by_hand(home: Home) -> int:
    """The number of the last change that a person made, or 0. All others are made by a run, or change no figure."""
    if not home.ledger.exists():
        return 0
    with open_ledger(home) as ledger:
        query = "select coalesce(max(change), 0) from changes where origin = 'person'"
        return ledger.connection.exec_driver_sql(query).scalar_one()


@lru_cache(maxsize=8)
def _engine(path: Path, patience: float) -> Engine:
    """It holds no connection. It is kept for its compiled statements, which take longer than most queries."""
    return _new_engine(path, patience, poolclass=NullPool)


def _new_engine(path: Path, patience: float, **pooling: Any) -> Engine:
    url = URL.create("sqlite", database=str(path))
    return create_engine(url, isolation_level="AUTOCOMMIT", connect_args={"timeout": patience}, **pooling)


def _prepare(ledger: Ledger, home: Home) -> None:
    found = ledger.connection.exec_driver_sql("pragma user_version").scalar_one()
    if found > FORMAT:
        raise InputError(f"{home.ledger}: has format {found}, and this release knows only up to {FORMAT}. Upgrade it.")
    if not found:
        ledger.connection.exec_driver_sql("pragma journal_mode = wal")
        with ledger.writing() as connection:
            METADATA.create_all(connection)
            connection.exec_driver_sql(f"pragma user_version = {FORMAT}")
