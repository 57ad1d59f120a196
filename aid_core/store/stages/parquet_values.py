"""Dataclasses of arrays and frames as Parquet files and a JSON layout. Reading them back runs no stored code."""

import zlib
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from datetime import date
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from aid_core.domain.arrays import SHARD_SERIES, is_uniform
from aid_core.store.stages.stored_array import StoredArray

# Arrays are written and read in parts of so many values, so that none is in memory twice.
PART = 1 << 20
# Checksums tell a file that a crash cut short, so there is no need to wait for the disk.
WRITING: dict[str, Any] = {"compression": "lz4", "write_page_checksum": True, "write_statistics": False}


class Writer:
    """Writes values to a folder, each array and frame once. A value that is `elsewhere` is referred to by name."""

    def __init__(self, folder: Path, elsewhere: Mapping[str, Any]) -> None:
        self.folder = folder
        self._layouts = {id(value): (value, {"elsewhere": name}) for name, value in elsewhere.items()}

    def write(self, value: Any, stem: str, by_shard: bool = False) -> Any:
        """The value's layout. Its files' names start with `stem`.

        An array that is written `by_shard`, as are those that a dataclass names in `BY_SHARD`, is read on use.
        """
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if id(value) not in self._layouts:
            self._layouts[id(value)] = value, self._layout(value, stem, by_shard)
        return self._layouts[id(value)][1]

    def write_frame(self, frame: pd.DataFrame, stem: str, labels: pd.DataFrame | None = None) -> dict[str, Any]:
        """A frame's layout. The columns of `labels` stand first in the file, for those who query it."""
        whole = frame if labels is None else labels.join(frame.reset_index(drop=True))
        pq.write_table(pa.Table.from_pandas(whole), self.folder / f"{stem}.parquet", **WRITING)
        times = {name: str(dtype) for name, dtype in frame.dtypes.items() if dtype.kind == "M"}
        return {"frame": f"{stem}.parquet", "rows": len(frame), "columns": list(frame), "times": times}

    def _layout(self, value: Any, stem: str, by_shard: bool) -> dict[str, Any]:
        if isinstance(value, np.ndarray | StoredArray):
            return self._write_array(np.asarray(value), stem, by_shard)
        if isinstance(value, pd.DataFrame):
            return self.write_frame(value, stem)
        if type(value) is date:
            return {"date": value.isoformat()}
        if is_dataclass(value):
            large, names = getattr(value, "BY_SHARD", ()), [part.name for part in fields(value)]
            parts = {name: self.write(getattr(value, name), f"{stem}.{name}", name in large) for name in names}
            return {"class": f"{type(value).__module__}:{type(value).__name__}", "fields": parts}
        # Keys may be users' text, so files are named by position.
        if isinstance(value, Mapping):
            return {"mapping": [self.write(pair, f"{stem}.{at}") for at, pair in enumerate(value.items())]}
        if type(value) in (list, tuple):
            return {type(value).__name__: [self.write(one, f"{stem}.{at}") for at, one in enumerate(value)]}
        raise TypeError(f"{stem}: a {type(value).__name__} cannot be stored")

    def _write_array(self, array: np.ndarray, stem: str, by_shard: bool) -> dict[str, Any]:
        if is_uniform(array):
            return {"uniform": array[0, 0].item(), "dtype": array.dtype.str, "shape": array.shape}
        # The order in memory decides the order of sums, and so their last digits.
        order: Literal["C", "F"] = "F" if np.isfortran(array) else "C"
        by_shard &= order == "C" and array.size > 0
        path, values = self.folder / f"{stem}.parquet", array.reshape(-1, order=order)
        part = SHARD_SERIES * array.shape[1] if by_shard else PART
        schema = pa.schema([pa.field("value", pa.array(values[:1]).type, nullable=array.dtype.kind in "MO")])
        with pq.ParquetWriter(path, schema, use_dictionary=False, **WRITING) as writer:
            for start in range(0, len(values), part):
                writer.write_table(pa.table([values[start : start + part]], schema=schema), part)
        layout = {"array": path.name, "dtype": array.dtype.str, "shape": array.shape, "order": order}
        return layout | {"checksum": _checksum(path)} if by_shard else layout


def read(folder: Path, layout: Any, elsewhere: Callable[[str], Any]) -> Any:
    """The value that `Writer.write` gave this layout."""

    def inner(part: Any) -> Any:
        return read(folder, part, elsewhere)

    match layout:
        case {"elsewhere": name}:
            return elsewhere(name)
        case {"uniform": value}:
            return np.broadcast_to(np.array(value, layout["dtype"]), layout["shape"])
        case {"array": file, "checksum": checksum}:
            if _checksum(folder / file) != checksum:
                raise ValueError(f"{folder / file} is damaged")
            return StoredArray(folder / file, tuple(layout["shape"]), layout["dtype"])
        case {"array": file}:
            return _read_array(folder / file, layout)
        case {"frame": file}:
            return _read_frame(folder / file, layout)
        case {"date": day}:
            return date.fromisoformat(day)
        case {"class": name, "fields": parts}:
            return _own_dataclass(name)(**{field: inner(part) for field, part in parts.items()})
        case {"mapping": pairs}:
            return dict(map(inner, pairs))
        case {"list": members}:
            return list(map(inner, members))
        case {"tuple": members}:
            return tuple(map(inner, members))
    return layout


def _read_array(path: Path, layout: Mapping[str, Any]) -> np.ndarray:
    array = np.empty(layout["shape"], layout["dtype"], layout["order"])
    flat, start = array.ravel(layout["order"]), 0
    with pq.ParquetFile(path, page_checksum_verification=True) as file:
        for batch in file.iter_batches(PART):
            flat[start : start + len(batch)] = batch[0].to_numpy(zero_copy_only=False)
            start += len(batch)
    if start != array.size:
        raise ValueError(f"{path} has {start} values of {array.size}")
    return array


def _checksum(path: Path) -> int:
    """Of a whole file, so that damage is found before its first shard is used."""
    found = 0
    with path.open("rb") as file:
        while part := file.read(PART):
            found = zlib.crc32(part, found)
    return found


def _read_frame(path: Path, layout: Mapping[str, Any]) -> pd.DataFrame:
    if not layout["columns"]:
        return pd.DataFrame(index=range(layout["rows"]))
    with pq.ParquetFile(path, page_checksum_verification=True) as file:
        frame = file.read(layout["columns"], use_pandas_metadata=True).to_pandas()[layout["columns"]]
    for name, dtype in layout["times"].items():
        frame[name] = frame[name].astype(dtype)
    return frame


def _own_dataclass(name: str) -> type:
    module, title = name.split(":")
    found = getattr(import_module(module), title) if module.startswith("aid_core.") else None
    if not (isinstance(found, type) and is_dataclass(found)):
        raise ValueError(f"{name} is not one of the library's dataclasses")
    return found
