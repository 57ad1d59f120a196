"""Short names for content, by which finished work is recognised."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import pandas as pd

from aid_core.domain.arrays import BATCH, is_uniform, shards
from aid_core.domain.lazy_arrays import LazyArray


def digest(*values: Any) -> str:
    """Equal for equal arrays, frames, dataclasses, collections and plain values, in any process."""
    summary = hashlib.sha256()
    for part in _parts(values):
        summary.update(part)
    return summary.hexdigest()[:24]


def row_digests(*arrays: np.ndarray, shared: Any = None) -> np.ndarray:
    """A 64-bit digest of each row of some arrays of one length. All of them change with `shared`."""
    start, rows = digest(shared).encode(), zip(*arrays, strict=True)
    found = (hashlib.sha256(start + b"".join(part.tobytes() for part in row)).digest()[:8] for row in rows)
    return np.frombuffer(b"".join(found), np.uint64).copy()


def _parts(value: Any) -> Iterator[bytes | memoryview]:
    if isinstance(value, pd.DataFrame):
        yield from _parts({name: pd.util.hash_pandas_object(value[name], index=False).to_numpy() for name in value})
    elif is_dataclass(value):
        yield from _parts([getattr(value, field.name) for field in fields(value)])
    elif isinstance(value, np.ndarray | LazyArray):
        array = np.asarray(value)
        yield f"{array.dtype}{array.shape}".encode()
        array = array[:1, :1] if is_uniform(array) else array
        for rows in shards(len(array := np.atleast_1d(array)), BATCH // max(array[:1].size, 1) + 1):
            yield np.ascontiguousarray(array[rows]).ravel().view(np.uint8).data
    elif isinstance(value, Mapping | list | tuple):
        yield f"{len(value)}[".encode()
        for member in value.items() if isinstance(value, Mapping) else value:
            yield from _parts(member)
    else:
        yield f"{value!r},".encode()
