"""Connects to a database, and streams a query's rows to a spool. No message made here holds a password."""

import re
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from threading import Event, Thread
from typing import Any, TypeVar
from urllib.parse import quote

import sqlalchemy as sql
from sqlalchemy.exc import ArgumentError

from aid_core.connectors.spool import Spool
from aid_core.domain.problems import InputError, RunError

Result = TypeVar("Result")

BATCH_CELLS = 500_000
SECRET_OPTION = re.compile("pass|pwd|secret|token|key|odbc_connect", re.IGNORECASE)
SINCE = re.compile(r"(?<![:\w\\]):since\b")
COMMENT_OR_QUOTED = re.compile(r"""--[^\n]*|/\*.*?\*/|'[^']*'|"[^"]*"|(\$\w*\$).*?\1""", re.DOTALL)


@dataclass
class Database:
    """One piece of work on a database. Messages start with `place`, and a relative SQLite path with `folder`."""

    place: str
    address: str
    folder: Path
    seconds: float
    abandoned: Event = field(default_factory=Event)
    _driver: Any = None

    def run(self, work: Callable[[sql.Connection], Result]) -> Result:
        """Nothing is committed unless `work` does so."""
        url, outcome = self._url(), Future[Result]()
        # Drivers have no common time limit, and a silent server can block any call for good.
        Thread(target=self._work, args=(url, work, outcome), daemon=True).start()
        try:
            fault = outcome.exception(self.seconds)
        except TimeoutError:
            self.abandoned.set()
            Thread(target=self._cancel, daemon=True).start()
            cause = f"the database had not answered in full after {self.seconds:g} seconds"
            raise RunError(f"{self.place}: {cause}. Check the server, or raise timeout_seconds.") from None
        if isinstance(fault, ImportError):
            is_postgresql = url.get_backend_name() == "postgresql"
            fix = "Install the extra `postgresql`." if is_postgresql else "Install it with pip."
            raise InputError(f"{self.place}: the driver {fault.name or url.drivername} is not installed. {fix}")
        if fault and not isinstance(fault, InputError | RunError):
            cause = _without_secrets(str(getattr(fault, "orig", None) or fault), url)
            raise RunError(f"{self.place}: the database failed ({cause}). Check the server and these settings.")
        return outcome.result()

    def _work(self, url: sql.URL, work: Callable[[sql.Connection], Result], outcome: Future[Result]) -> None:
        try:
            with sql.create_engine(url, poolclass=sql.NullPool).connect() as connection:
                self._driver = connection.connection.driver_connection
                result = work(connection)
        except Exception as fault:
            outcome.set_exception(fault)
        else:
            outcome.set_result(result)

    def _cancel(self) -> None:
        """Spare the server the rest of the work, if its driver can."""
        for method in ("cancel", "interrupt"):
            with suppress(Exception):
                getattr(self._driver, method)()

    def _url(self) -> sql.URL:
        url = None
        with suppress(ArgumentError, ValueError):
            url = sql.make_url(re.sub("^postgres(ql)?://", "postgresql+psycopg://", self.address))
        if url is None or _has_split_password(url, self.address):
            example = "postgresql://user:password@host/database or sqlite:///erp.db"
            fix = f"Write it as {example}, with %40 for @ in a password."
            raise InputError(f"{self.place}: the URL cannot be read. {fix}")
        if url.get_backend_name() == "sqlite" and url.database and "uri" not in url.query:
            # SQLite would make an empty database.
            if not (path := self.folder / Path(url.database).expanduser()).is_file():
                raise RunError(f"{self.place}: there is no file {path}. Check the URL.")
            return url.set(database=str(path))
        if url.drivername.startswith("postgresql+psycopg") and "client_encoding" not in url.query:
            # From an SQL_ASCII database, all text would come as bytes.
            return url.update_query_dict({"client_encoding": "utf8"})
        return url


def takes_since(query: str) -> bool:
    """Whether a query has the parameter, other than in a comment or a string."""
    return bool(SINCE.search(COMMENT_OR_QUOTED.sub(" ", query)))


def run_query(database: Database, query: str, since: date, spool: Spool) -> None:
    """Put all of the query's rows in the spool, or raise."""
    # SQLAlchemy would see a parameter in a comment's :name, and none in PostgreSQL's :since::date.
    text = COMMENT_OR_QUOTED.sub(lambda found: re.sub(r"(?<!\\):", r"\\:", found[0]), query)
    statement = sql.text(text.strip().rstrip(";").replace(":since::", "(:since)::"))
    if takes_since(query):
        statement = statement.bindparams(sql.bindparam("since", since, sql.Date))

    def work(connection: sql.Connection) -> None:
        connection.execution_options(postgresql_readonly=True)
        if connection.dialect.name == "sqlite":
            connection.exec_driver_sql("pragma query_only = on")
        if connection.dialect.name == "postgresql" and spool.zone:
            # So that a cast to date gives the shops' day.
            connection.execute(sql.select(sql.func.set_config("timezone", str(spool.zone), True)))
        with connection.execution_options(stream_results=True).execute(statement) as result:
            names = list(result.keys())
            spool.add(names, [])
            for rows in result.partitions(max(BATCH_CELLS // len(names), 1)):
                if database.abandoned.is_set():
                    return
                spool.add(names, rows)

    database.run(work)


def _has_split_password(url: sql.URL, address: str) -> bool:
    """What follows an @ in a password would be taken for the host or the options, and be shown as that."""
    after_login = address.partition("://")[2].partition(":")[2].partition("@")[2]
    is_in_options = bool(url.database) and "@" not in f"{url.host}{url.database}"
    return url.password is not None and "@" in after_login and not is_in_options


def _without_secrets(message: str, url: sql.URL) -> str:
    options = [one for key, values in url.normalized_query.items() if SECRET_OPTION.search(key) for one in values]
    secrets = [url.password or "", *options, *re.findall(r"(?i)(?:pwd|password)=\{?([^;}]+)", ";".join(options))]
    for secret in sorted(filter(None, secrets), key=len, reverse=True):
        message = message.replace(secret, "***").replace(quote(secret, safe=""), "***")
    return " ".join(message.split())[:300].rstrip(".")
