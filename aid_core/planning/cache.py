"""The last result of each stage, kept so that the next run computes only what changed."""

import pickle
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from aid_core.arrays import IntArray
from aid_core.digests import digest
from aid_core.files import replacing
from aid_core.version import versions


@dataclass(frozen=True)
class Cache:
    """One result for each stage. With no folder it keeps nothing, and deleting the folder only costs time."""

    folder: Path | None = None

    def load(self, stage: str, key: object) -> Any:
        """The result that this build saved under an equal key, else None."""
        if self.folder is None:
            return None
        try:
            with (self.folder / stage).open("rb") as file:
                return pickle.load(file) if file.readline() == _heading(key) else None
        except (OSError, EOFError, pickle.UnpicklingError):
            return None

    def save(self, stage: str, key: object, result: object) -> None:
        """Keep a result in place of the stage's last."""
        if self.folder is None:
            return
        with replacing(self.folder / stage) as draft, draft.open("wb") as file:
            file.write(_heading(key))
            pickle.dump(result, file, protocol=5)


def reuse(saved: IntArray | None, wanted: IntArray) -> tuple[IntArray, IntArray]:
    """The series to compute, and each series' place among the saved results followed by the computed ones."""
    saved = wanted[:0] if saved is None else saved
    distinct, first = np.unique(saved, return_index=True)
    found = pd.Index(distinct).get_indexer(wanted)
    changed = np.flatnonzero(found < 0)
    place = np.append(first, 0)[found]
    place[changed] = len(saved) + np.arange(len(changed))
    return changed, place


def _heading(key: object) -> bytes:
    return f"{digest(versions(), key)}\n".encode()
