"""The files in the inbox, and whether they have finished arriving."""

import os
import time
from collections.abc import Container, Iterable
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

import psutil

from aid_core.domain.kinds import KINDS, Kind
from aid_core.store.files import printable
from aid_core.store.home import Home

# Hidden files, spreadsheets' locks, partial downloads and the litter of file managers.
IGNORED = (
    *(".*", "~*", "*~", "*.tmp", "*.temp", "*.swp", "*.lock", "*.lck"),
    *("*.part", "*.partial", "*.filepart", "*.crdownload", "*.download", "*.opdownload", "*.uploading"),
    *("thumbs.db", "desktop.ini", "*zone.identifier", "__macosx"),
)


@dataclass(frozen=True)
class Dropped:
    """A file in the inbox. `name` is its path within the inbox, and `stamp` changes whenever the file does."""

    kind: Kind
    path: Path
    name: str
    stamp: str
    modified: float
    age: float


def dropped_files(home: Home) -> list[Dropped]:
    """Every file to be read, in the order of delivery: by kind, sales first, then the oldest first."""
    found = (look(home, kind, path) for kind in KINDS for path in _files(home.inbox(kind)))
    return sorted(filter(None, found), key=lambda file: (list(KINDS).index(file.kind), file.modified, file.name))


def look(home: Home, kind: Kind, path: Path) -> Dropped | None:
    """A file as it is now, or None if it has gone."""
    try:
        stat = path.stat()
    except OSError:
        return None
    # A copy may keep the time of modification, but not that of change. A file server's clock may be ahead.
    age = min(abs(time.time() - moment) for moment in (stat.st_mtime, stat.st_ctime))
    name, stamp = path.relative_to(home.inbox(kind).parent), f"{stat.st_size}/{stat.st_mtime_ns}/{stat.st_ctime_ns}"
    return Dropped(kind, path, printable(name.as_posix()), stamp, stat.st_mtime, age)


def settled(files: Iterable[Dropped], seconds: float) -> list[Dropped]:
    """The files that have not changed for so long, and that no program on this machine has open for writing."""
    quiet = [file for file in files if file.age >= seconds]
    busy = _open_for_writing() if quiet else set()
    return [file for file in quiet if str(file.path.resolve()) not in busy]


def misplaced(home: Home) -> list[str]:
    """Files in the inbox that are in no kind's folder, and so will never be read."""
    inbox = home.inbox("sales").parent
    return sorted(printable(path.relative_to(inbox).as_posix()) for path in _files(inbox, but=KINDS))


def _files(folder: Path, but: Container[str] = ()) -> Iterable[Path]:
    """Those at any depth. Links to folders are not followed."""
    try:
        entries = [entry for entry in os.scandir(folder) if entry.name not in but]
    except (FileNotFoundError, NotADirectoryError, PermissionError):
        return
    for entry in entries:
        if any(fnmatch(entry.name.lower(), pattern) for pattern in IGNORED):
            continue
        if entry.is_dir(follow_symlinks=False):
            yield from _files(folder / entry.name)
        elif (folder / entry.name).is_file():
            yield folder / entry.name


def _open_for_writing() -> set[str]:
    """Only Linux tells how a file was opened; elsewhere the quiet time alone decides."""
    busy: set[str] = set()
    for process in psutil.process_iter() if psutil.LINUX else ():
        with suppress(psutil.Error, OSError, KeyError):
            busy.update(file.path for file in process.open_files() if file.mode != "r")
    return busy
