"""Switches readers to a new edition: a folder with the DuckDB file, the Parquet tables and the report.

Each published path is a link through `.current`, so replacing that one link switches them all. Where there are no
links, they are replaced one after another, the DuckDB file first.
"""

import os
import shutil
import uuid
from contextlib import suppress
from pathlib import Path

import psutil
from tenacity import Retrying, retry_if_exception_type, stop_after_attempt, wait_exponential

from aid_core.domain.problems import RunError
from aid_core.store.files import flush
from aid_core.store.home import Home

# About half a minute in all.
PATIENCE = Retrying(
    retry=retry_if_exception_type(PermissionError), stop=stop_after_attempt(7), wait=wait_exponential(0.5), reraise=True
)


def new_edition(home: Home) -> Path:
    """An empty folder. The Parquet tables in use stay until the next but one, so that their readers can finish."""
    editions = home.published / ".editions"
    in_use = (_current(home).resolve(), home.parquet.resolve())
    for folder in editions.glob("*"):
        if folder.is_symlink():
            folder.unlink()
        elif folder.resolve() not in in_use:
            shutil.rmtree(folder, ignore_errors=True)
    edition = editions / uuid.uuid4().hex[:12]
    edition.mkdir(parents=True)
    return edition


def switch_to(home: Home, edition: Path) -> None:
    """Publish an edition that has a file or folder of the name of each published path."""
    for path in filter(Path.is_file, edition.rglob("*")):
        flush(path)
    # DuckDB would replay a stray log of the old file into the new one.
    Path(f"{home.database}.wal").unlink(missing_ok=True)
    paths, current = (home.database, home.parquet, home.report), _current(home)
    if not _has_links(edition):
        for path in paths:
            _swap(edition / path.name, path, edition)
        return
    # On a first publication these lead nowhere until the last step. A copy of the home may have files in their place.
    unlinked = [path for path in paths if not (path.is_symlink() and path.readlink().parent.name == current.name)]
    absent = [path for path in unlinked if not path.exists()]
    for path in (*absent, current, *(path for path in unlinked if path not in absent)):
        draft = path.with_name(f".{path.name}.draft")
        draft.unlink(missing_ok=True)
        draft.symlink_to(edition.relative_to(home.published) if path == current else Path(current.name, path.name))
        _swap(draft, path, edition)
    # The DuckDB file is most of an edition, and whoever has it open can go on reading it.
    for old in edition.parent.glob(f"*/{home.database.name}"):
        if old.parent != edition:
            old.unlink()


def _current(home: Home) -> Path:
    return home.published / ".current"


def _has_links(folder: Path) -> bool:
    """Windows cannot replace a link to a folder in one step, and some shares and accounts cannot make one."""
    if os.name == "nt":
        return False
    try:
        (folder / "link").symlink_to(".")
    except (OSError, NotImplementedError):
        return False
    (folder / "link").unlink()
    return True


def _swap(draft: Path, path: Path, edition: Path) -> None:
    try:
        if path.is_dir() and not (path.is_symlink() and draft.is_symlink()):
            # A folder cannot be replaced. It is absent for a moment, but never mixed.
            PATIENCE(path.replace, edition.with_name(f"{edition.name}-old{path.name}"))
        PATIENCE(draft.replace, path)
    except PermissionError:
        holders = ", ".join(_holders(path)) or "the program that has it open"
        raise RunError(
            f"{path}: the system refuses to replace it. Close it in {holders}, or check its permissions. "
            "The next run publishes the plan."
        ) from None


def _holders(path: Path) -> list[str]:
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if any(Path(file.path).is_relative_to(path.resolve()) for file in process.open_files()):
                found.append(f"{process.name()} (process {process.pid}, user {process.username()})")
    return found
