"""A copy of a home from one moment."""

import sqlite3
import tarfile
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from aid_core.domain.problems import InputError
from aid_core.store.files import replacing
from aid_core.store.home import Home


def back_up(home: Home, path: Path) -> None:
    """Write a .tar.gz of all that cannot be computed again. The caller holds the home's lock.

    Buyers may write the ledger meanwhile, so SQLite copies it. The copy is then no older than the warehouse.
    """
    if path.resolve().is_relative_to(home.root):
        raise InputError(f"{path}: is inside the home, and would be lost with it. Name a file elsewhere.")
    ledger, stages = (f"./{one.relative_to(home.root).as_posix()}" for one in (home.ledger, home.stages))
    with (
        replacing(path) as draft,
        tarfile.open(draft, "w:gz", compresslevel=1) as archive,
        TemporaryDirectory() as folder,
    ):
        archive.add(home.root, ".", filter=lambda member: None if member.name.startswith((ledger, stages)) else member)
        if home.ledger.exists():
            with closing(sqlite3.connect(home.ledger)) as live, closing(sqlite3.connect(Path(folder, "copy"))) as copy:
                live.backup(copy)
            archive.add(Path(folder, "copy"), ledger)
