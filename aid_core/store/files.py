"""Writing files so that a kill or a power cut leaves the old content or the new."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, which takes the place of `path` once it is whole and on disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.draft")
    try:
        yield draft
        flush(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def flush(path: Path) -> None:
    """Wait until a closed file is on disk."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def printable(name: str) -> str:
    """A file's name as valid text, whatever bytes the system holds for it."""
    return name.encode(errors="replace").decode()
