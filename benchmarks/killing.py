"""Starts `aid run` so that it can be killed, and says which plan a home then shows."""

import multiprocessing
import os
import shutil
import signal
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

import pandas as pd

from aid_core.app.demo import generate_retailer
from aid_core.compute.digests import digest
from aid_core.store.home import Home
from aid_core.store.published import open_published

TABLES = ("weekly_demand", "stockouts", "demand_classes", "forecasts", "order_levels", "service_curve", "orders")
# Commands are forked with the imports done, so that kills land in the work rather than in start-up.
FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(
    ["aid_dagster.cli", "aid_dagster.launch", "aid_core.app.run", "great_expectations", "lightgbm", __name__]
)


@dataclass(frozen=True)
class Aim:
    """The moment after the `nth` SQL statement, or rename of a file, whose text or target holds `words`."""

    words: str
    nth: int = 1


def start(arguments: Sequence[object], log: Path, aim: Aim | None = None) -> BaseProcess:
    """Start the `aid` command, with its output going to `log`."""
    process = FORKS.Process(target=_command, args=(list(map(str, arguments)), log, aim))
    process.start()
    return process


@dataclass
class Scenario:
    """A run that takes a small retailer's home from an old plan, or from nothing, to a new one."""

    folder: Path
    first_load: bool
    settings: str = ""

    def fresh_home(self, root: Path) -> Home:
        """A home as it is before the run."""
        shutil.rmtree(root, ignore_errors=True)
        return Home(shutil.copytree(self._template.root, root, symlinks=True))

    def start(self, home: Home, aim: Aim | None = None) -> BaseProcess:
        files = ["--sales", self.folder / ("history.csv" if self.first_load else "week.csv")]
        return start(["run", "--home", home.root, *files, "--inventory", self.folder / "stock.csv"], self.log, aim)

    def finish(self, home: Home, aim: Aim | None = None) -> int | None:
        """Run to the end, and give the exit status."""
        process = self.start(home, aim)
        process.join()
        return process.exitcode

    def shown(self, home: Home) -> tuple[str, str]:
        """Whether the DuckDB file, and the Parquet tables, hold the "old" plan or the "new" one. Else "broken"."""
        database, parquet = (self._plans.get(found, "broken") for found in _digests(home))
        return database, parquet

    @property
    def log(self) -> Path:
        return self.folder / "log.txt"

    @cached_property
    def _template(self) -> Home:
        home, frames = Home(self.folder / "template").create(), generate_retailer(2, 20, 60)
        home.settings_file.write_text(self.settings)
        last = frames["sales"]["date"] == frames["sales"]["date"].max()
        frames["sales"][~last].to_csv(self.folder / "history.csv", index=False)
        frames["sales"][last].to_csv(self.folder / "week.csv", index=False)
        frames["inventory"].to_csv(self.folder / "stock.csv", index=False)
        if not self.first_load:
            start(["run", "--home", home.root, "--sales", self.folder / "history.csv"], self.log).join()
        return home

    @cached_property
    def _plans(self) -> dict[str | None, str]:
        home = self.fresh_home(self.folder / "undisturbed")
        old = _digests(home)
        if self.finish(home) != 0:
            raise RuntimeError(self.log.read_text())
        return dict.fromkeys(old, "old") | dict.fromkeys(_digests(home), "new")


def _digests(home: Home) -> list[str | None]:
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
        for owner, name in ((Connection, "execute"), (Path, "replace")):
            setattr(owner, name, _deadly(getattr(owner, name), aim, passed))
    sys.argv = ["aid", *arguments]
    main()


def _deadly(method: Callable[..., Any], aim: Aim, passed: list[object]) -> Callable[..., Any]:
    def call(self: object, subject: object, *arguments: object) -> Any:
        result = method(self, subject, *arguments)
        passed.extend([subject] * (aim.words in str(subject)))
        if len(passed) == aim.nth:
            os.kill(os.getpid(), signal.SIGKILL)
        return result

    return call
