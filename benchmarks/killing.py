"""Starts `aid run` so that it can be killed, and says which plan a home then shows."""

import multiprocessing
import os
import shutil
import signal
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

import pandas as pd
from pyarrow.parquet import ParquetWriter

from aid_core.compute.digests import digest
from aid_core.store.home import Home
from aid_core.store.publication.published import open_published

TABLES = ["weekly_demand", "stockouts", "demand_classes", "forecasts", "order_levels", "service_curve", "orders"]
TABLES += ["open_orders", "stock_counts", "purchase_orders"]
# Commands are forked with the imports done, so that kills land in the work rather than in start-up.
FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(
    ["aid_dagster.cli", "aid_dagster.launch", "aid_core.app.run", "aid_core.quality.data_docs", "lightgbm", __name__]
)


@dataclass(frozen=True)
class Aim:
    """The moment after the `nth` SQL statement, rename, or write of a part of a Parquet file, that holds `words`."""

    words: str
    nth: int = 1


def start(arguments: Sequence[object], log: Path, aim: Aim | None = None) -> BaseProcess:
    """Start the `aid` command, with its output going to `log`."""
    process = FORKS.Process(target=_command, args=(list(map(str, arguments)), log, aim))
    process.start()
    return process


def succeed(arguments: Sequence[object], log: Path) -> None:
    """Run the `aid` command to its end, and raise its output if it fails."""
    process = start(arguments, log)
    process.join()
    if process.exitcode:
        raise RuntimeError(log.read_text())


@dataclass
class Scenario(ABC):
    """A command that takes a small retailer's home from an old plan, or from nothing, to a new one."""

    folder: Path
    settings: str = ""

    @abstractmethod
    def prepare(self, home: Home) -> None:
        """Bring an empty home to where the command finds it."""

    @property
    @abstractmethod
    def command(self) -> list[object]:
        """Without its `--home`."""

    def fresh_home(self, root: Path) -> Home:
        """A home as it is before the command."""
        shutil.rmtree(root, ignore_errors=True)
        return Home(shutil.copytree(self._template.root, root, symlinks=True))

    def start(self, home: Home, aim: Aim | None = None) -> BaseProcess:
        return start([*self.command, "--home", home.root], self.log, aim)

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

    @cached_property
    def _template(self) -> Home:
        home = Home(self.folder / "template").create()
        home.settings_file.write_text(self.settings)
        self.prepare(home)
        return home

    @cached_property
    def _plans(self) -> dict[str | None, str]:
        home = self.fresh_home(self.folder / "undisturbed")
        old = digests(home)
        self.run(home, *self.command)
        if set(old) & set(new := digests(home)):
            raise RuntimeError(f"{self.command} changes no plan")
        return dict.fromkeys(old, "old") | dict.fromkeys(new, "new")


def digests(home: Home) -> list[str | None]:
    """Of the plan in the DuckDB file, and of that in the Parquet tables."""
    found: list[str | None] = [None, None]
    if home.database.exists():
        with open_published(home.database) as published:
            found[0] = digest([published.query(f"from {name} order by all") for name in TABLES])
    if home.parquet.exists():
        tables = [pd.read_parquet(home.parquet / f"{name}.parquet") for name in TABLES]
        found[1] = digest([table.sort_values(list(table)) for table in tables])
    return found


def _command(arguments: list[str], log: Path, aim: Aim | None) -> None:
    from aid_core.store.connection import Connection
    from aid_dagster.cli import main

    sys.stdout = sys.stderr = log.open("w", buffering=1)
    if aim:
        passed: list[object] = []
        for owner, name in ((Connection, "execute"), (Path, "replace"), (ParquetWriter, "write_table")):
            setattr(owner, name, _deadly(getattr(owner, name), aim, passed))
    sys.argv = ["aid", *arguments]
    main()


def _deadly(method: Callable[..., Any], aim: Aim, passed: list[object]) -> Callable[..., Any]:
    def call(self: object, subject: object, *arguments: object, **options: object) -> Any:
        result = method(self, subject, *arguments, **options)
        text = self.where if isinstance(self, ParquetWriter) else subject
        passed.extend([text] * (aim.words in str(text)))
        if len(passed) == aim.nth:
            os.kill(os.getpid(), signal.SIGKILL)
        return result

    return call
