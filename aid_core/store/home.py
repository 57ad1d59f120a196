"""The folder that holds one deployment."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from filelock import BaseFileLock, FileLock, Timeout

from aid_core.domain.clock import use_zone
from aid_core.domain.kinds import KINDS, Kind
from aid_core.domain.problems import InputError
from aid_core.settings import Settings, load_settings


@dataclass(frozen=True)
class Home:
    """Where everything lives. Users touch `aid.toml`, `inbox` and `published`; the rest is the pipeline's."""

    root: Path

    @classmethod
    def locate(cls, folder: Path | str | None = None) -> Self:
        """The given folder, else `AID_HOME`, else `./aid-home`. Nothing is created yet."""
        return cls(Path(folder or os.environ.get("AID_HOME") or "aid-home").expanduser().resolve())

    def create(self) -> Self:
        """Make whichever folders are missing."""
        try:
            for folder in (*map(self.inbox, KINDS), self.published, self.archive, self.state):
                folder.mkdir(parents=True, exist_ok=True)
        except (PermissionError, FileExistsError, NotADirectoryError) as error:
            raise InputError(f"{self.root}: cannot be a home ({error.strerror}). Name another with --home.") from None
        return self

    def settings(self) -> Settings:
        """The contents of `aid.toml`, or the defaults. The clock follows their time zone from here on."""
        settings = load_settings(self.settings_file if self.settings_file.exists() else None)
        use_zone(settings.calendar.zone)
        return settings

    @contextmanager
    def lock(self, on_wait: Callable[[], object] = lambda: None) -> Iterator[None]:
        """Be the only process at work on this home. The system frees the lock however its holder ends."""
        lock = self._lock()
        try:
            lock.acquire(blocking=False)
        except Timeout:
            on_wait()
            lock.acquire(poll_interval=0.2)
        try:
            yield
        finally:
            lock.release()

    @contextmanager
    def lock_if_free(self) -> Iterator[bool]:
        """`lock`, without waiting. Yields whether it is held."""
        lock = self._lock()
        with suppress(Timeout):
            lock.acquire(blocking=False)
        is_held = lock.is_locked
        try:
            yield is_held
        finally:
            if is_held:
                lock.release()

    def _lock(self) -> BaseFileLock:
        return FileLock(self.create().state / "turn.lock", is_singleton=True)

    def inbox(self, kind: Kind) -> Path:
        return self.root / "inbox" / kind

    @property
    def settings_file(self) -> Path:
        return self.root / "aid.toml"

    @property
    def published(self) -> Path:
        return self.root / "published"

    @property
    def database(self) -> Path:
        return self.published / "aid.duckdb"

    @property
    def parquet(self) -> Path:
        return self.published / "parquet"

    @property
    def report(self) -> Path:
        return self.published / "report.html"

    @property
    def archive(self) -> Path:
        """Every delivery, as it came and as it was read."""
        return self.root / "archive"

    @property
    def data_docs(self) -> Path:
        return self.root / "data-docs"

    @property
    def held_plan(self) -> Path:
        """The tables of a plan that failed its checks."""
        return self.root / "held-plan"

    @property
    def state(self) -> Path:
        return self.root / "state"

    @property
    def warehouse(self) -> Path:
        return self.state / "warehouse.duckdb"

    @property
    def ledger(self) -> Path:
        """Orders and answers. Unlike the warehouse, it cannot be made again from files."""
        return self.state / "ledger.sqlite"

    @property
    def plan_files(self) -> Path:
        """The tables of plans that are kept beside the warehouse, in a folder for each plan."""
        return self.state / "plans"

    def plan_file(self, plan: int, table: str) -> Path:
        return self.plan_files / str(plan) / f"{table}.parquet"

    @property
    def stages(self) -> Path:
        """Each stage's result for a few as-of weeks. It can be computed again."""
        return self.state / "stages"

    @property
    def cache(self) -> Path:
        """Room for work in progress."""
        return self.state / "cache"

    @property
    def dagster(self) -> Path:
        return self.state / "dagster"
