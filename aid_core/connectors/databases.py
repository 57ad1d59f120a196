"""Runs a source's query, and streams its rows to a Parquet file. No message made here holds a password."""

import os
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from threading import Event, Thread
from typing import Any
from urllib.parse import quote

import sqlalchemy as sql
from sqlalchemy.exc import ArgumentError

from aid_core.connectors.spool import Spool
from aid_core.domain.problems import InputError, RunError
from aid_core.settings.sources import SourceSettings

BATCH_CELLS = 500_000
SECRET_OPTION = re.compile("pass|pwd|secret|token|key|odbc_connect", re.IGNORECASE)
SINCE = re.compile(r"(?<![:\w\\]):since\b")


def run_query(name: str, source: SourceSettings, since: date, folder: Path, spool: Spool) -> None:
    """Put all of the query's rows in the spool, or raise. A relative path of SQLite starts from `folder`."""
    url = _url(name, source, folder)
    query = _Query(url, source.query or "", since)
    outcome: Future[None] = Future()
    # Drivers have no common time limit, and a silent server can block any call for good.
    Thread(target=query.run, args=(spool, outcome), daemon=True).start()
    try:
        fault = outcome.exception(source.timeout_seconds)
    except TimeoutError:
        Thread(target=query.cancel, daemon=True).start()
        cause = f"the database had not answered in full after {source.timeout_seconds:g} seconds"
        raise RunError(f"Source {name}: {cause}. Check the server, or raise timeout_seconds.") from None
    if isinstance(fault, InputError):
        raise fault
    if isinstance(fault, ImportError):
        fix = "Install the extra `postgresql`." if url.get_backend_name() == "postgresql" else "Install it with pip."
        raise InputError(f"Source {name}: the driver {fault.name or url.drivername} is not installed. {fix}")
    if fault:
        cause = _without_secrets(str(getattr(fault, "orig", None) or fault), url)
        raise RunError(f"Source {name}: the pull failed ({cause}). Check the server, the URL and the query.")


@dataclass
class _Query:
    url: sql.URL
    text: str
    since: date
    _cancelled: Event = field(default_factory=Event)
    _driver: Any = None

    def run(self, spool: Spool, outcome: Future[None]) -> None:
        try:
            for names, rows in self._batches():
                if self._cancelled.is_set():
                    return
                spool.add(names, rows)
        except Exception as fault:
            outcome.set_exception(fault)
        else:
            outcome.set_result(None)

    def cancel(self) -> None:
        """Spare the server the rest of the work, if its driver can."""
        self._cancelled.set()
        for method in ("cancel", "interrupt"):
            with suppress(Exception):
                getattr(self._driver, method)()

    def _batches(self) -> Iterator[tuple[list[str], Sequence[Sequence[Any]]]]:
        # SQLAlchemy would not see the parameter in PostgreSQL's :since::date.
        statement = sql.text(self.text.strip().rstrip(";").replace(":since::", "(:since)::"))
        if SINCE.search(self.text):
            statement = statement.bindparams(sql.bindparam("since", self.since, sql.Date))
        # Nothing is ever committed.
        with sql.create_engine(self.url, poolclass=sql.NullPool).connect() as connection:
            self._driver = connection.connection.driver_connection
            if connection.dialect.name == "sqlite":
                connection.exec_driver_sql("pragma query_only = on")
            connection.execution_options(stream_results=True, postgresql_readonly=True)
            with connection.execute(statement) as result:
                names = list(result.keys())
                yield names, []
                for rows in result.partitions(max(BATCH_CELLS // len(names), 1)):
                    yield names, rows


def _url(name: str, source: SourceSettings, folder: Path) -> sql.URL:
    text = source.url.get_secret_value() if source.url else os.environ.get(source.url_env or "", "")
    if not text:
        raise InputError(f"Source {name}: the environment variable {source.url_env} is not set. Set it to the URL.")
    url = None
    with suppress(ArgumentError, ValueError):
        url = sql.make_url(re.sub("^postgres(ql)?://", "postgresql+psycopg://", text.strip()))
    # Part of a password with an @ in it would be taken for the host, and be shown as that.
    if url is None or (url.password and "@" in f"{url.host}{url.database}"):
        example = "postgresql://user:password@host/database or sqlite:///erp.db"
        raise InputError(f"Source {name}: the URL cannot be read. Write it as {example}, with %40 for @ in a password.")
    if url.get_backend_name() == "sqlite" and url.database and "uri" not in url.query:
        # SQLite would make an empty database.
        if not (path := folder / Path(url.database).expanduser()).is_file():
            raise RunError(f"Source {name}: there is no file {path}. Check the URL.")
        return url.set(database=str(path))
    return url


def _without_secrets(message: str, url: sql.URL) -> str:
    options = [one for key, values in url.normalized_query.items() if SECRET_OPTION.search(key) for one in values]
    secrets = [url.password or "", *options, *re.findall(r"(?i)(?:pwd|password)=\{?([^;}]+)", ";".join(options))]
    for secret in sorted(filter(None, secrets), key=len, reverse=True):
        message = message.replace(secret, "***").replace(quote(secret, safe=""), "***")
    return " ".join(message.split())[:300].rstrip(".")
