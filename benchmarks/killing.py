"""Starts `aid` so that it can be killed, and says which plan a home then shows."""

import multiprocessing
import os
import shutil
import signal
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

import pandas as pd
from pyarrow.parquet import ParquetWriter

from aid_core.compute.digests import digest
from aid_core.domain.problems import RunError
from aid_core.store.connection import Connection
from aid_core.store.home import Home
from aid_core.store.publication.published import open_published

TABLES = ["weekly_demand", "stockouts", "demand_classes", "forecasts", "order_levels", "service_curve", "orders"]
TABLES += ["open_orders", "stock_counts", "purchase_orders", "order_lines"]
# Commands are forked with the imports done, so that kills land in the work rather than in start-up.
FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(
    ["aid_dagster.cli", "aid_dagster.launch", "aid_core.quality.data_docs", "aid_web.server", "lightgbm", __name__]
)


@dataclass(frozen=True)
class Aim:
    """The moment after the `nth` SQL statement, rename, or write of a part of a Parquet file, that holds `words`."""

    words: str
    nth: int = 1


def start(arguments: Sequence[object], log: Path, aim: Aim | None = None) -> BaseProcess:
    """Start the `aid` command, with its output going to `log`."""
    return _fork(partial(aid, *arguments), log, aim)


def aid(*arguments: object) -> int:
    """Run the command in this process, and give its exit status."""
    from aid_dagster.cli import main

    sys.argv = ["aid", *map(str, arguments)]
    try:
        main()
    except SystemExit as end:
        return int(end.code or 0)
    return 0


def succeed(arguments: Sequence[object], log: Path) -> None:
    """Run the `aid` command to its end, and raise its output if it fails."""
    process = start(arguments, log)
    process.join()
    if process.exitcode:
        raise RuntimeError(log.read_text())


@dataclass
class Scenario(ABC):
    """Work that takes a small retailer's home from an old plan, or from nothing, to a new one."""

    folder: Path
    settings: str = ""

    @abstractmethod
    def prepare(self, home: Home) -> None:
        """Bring an empty home to where the command finds it."""

    @abstractmethod
    def work(self, home: Home) -> int:
        """What a person does, the first time and again after a fault. It gives an exit status."""

    def is_done(self, home: Home) -> bool:
        """Whether all is as if nothing had gone wrong."""
        return self.shown(home) == ("new", "new")

    def fresh_home(self, root: Path) -> Home:
        """A home as it is before the command."""
        _ = self._plans
        return self._copy(root)

    def start(self, home: Home, aim: Aim | None = None) -> BaseProcess:
        return _fork(partial(self.work, home), self.log, aim)

    def finish(self, home: Home, aim: Aim | None = None) -> int | None:
        """Run to the end, and give the exit status."""
        process = self.start(home, aim)
        process.join()
        return process.exitcode

    def shown(self, home: Home) -> tuple[str, str]:
        """Whether the DuckDB file, and the Parquet tables, hold the "old" plan or the "new" one. Else "broken"."""
        database, parquet = (self._plans.get(found, "broken") for found in digests(home))
        return database, parquet

    def run(self, home: Home, *command: object) -> None:
        """Another command, which must succeed."""
        succeed([*command, "--home", home.root], self.log)

    @property
    def log(self) -> Path:
        return self.folder / "log.txt"

    def _copy(self, root: Path) -> Home:
        shutil.rmtree(root, ignore_errors=True)
        return Home(shutil.copytree(self._template.root, root, symlinks=True))

    @cached_property
    def _template(self) -> Home:
        home = Home(self.folder / "template").create()
        home.settings_file.write_text(self.settings)
        self.prepare(home)
        return home

    @cached_property
    def _plans(self) -> dict[str | None, str]:
        home = self._copy(self.folder / "undisturbed")
        old = digests(home)
        if self.finish(home) or set(old) & set(new := digests(home)):
            raise RuntimeError(f"{type(self).__name__} changes no plan: {self.log.read_text()}")
        return dict.fromkeys(old, "old") | dict.fromkeys(new, "new")


def digests(home: Home) -> list[str | None]:
    """Of the plan in the DuckDB file, and of that in the Parquet tables."""
    found: list[str | None] = [None, None]
    if home.database.exists():
        with open_published(home.database) as published:
            names = [name for name in TABLES if name in published.tables()]
            found[0] = digest([published.query(f"from {name} order by all") for name in names])
    if home.parquet.exists():
        tables = map(pd.read_parquet, filter(Path.exists, (home.parquet / f"{name}.parquet" for name in TABLES)))
        found[1] = digest([table.sort_values(list(table)) for table in tables])
    return found


def _fork(work: Callable[[], int], log: Path, aim: Aim | None) -> BaseProcess:
    process = FORKS.Process(target=_work, args=(work, log, aim))
    process.start()
    return process


def _work(work: Callable[[], int], log: Path, aim: Aim | None) -> None:
    sys.stdout = sys.stderr = log.open("w", buffering=1)
    if aim:
        passed: list[object] = []
        for owner, name in ((Connection, "execute"), (Path, "replace"), (ParquetWriter, "write_table")):
            setattr(owner, name, _deadly(getattr(owner, name), aim, passed))
    try:
        sys.exit(work())
    except RunError as error:
        sys.exit(str(error))


def _deadly(method: Callable[..., Any], aim: Aim, passed: list[object]) -> Callable[..., Any]:
    def call(self: object, subject: object, *arguments: object, **options: object) -> Any:
        result = method(self, subject, *arguments, **options)
        text = self.where if isinstance(self, ParquetWriter) else subject
        passed.extend([text] * (aim.words in str(text)))
        if len(passed) == aim.nth:
            os.kill(os.getpid(), signal.SIGKILL)
        return result

    return call
