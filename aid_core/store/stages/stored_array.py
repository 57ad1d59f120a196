"""A stored array of series by weeks, of which only the part that is asked for is read."""

from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
from numpy.typing import DTypeLike

from aid_core.domain.lazy_arrays import LazyArray


class StoredArray(LazyArray):
    """Its Parquet file has a row group for each shard."""

    def __init__(self, path: Path, shape: tuple[int, int], dtype: DTypeLike) -> None:
        self._path, self._metadata = path, pq.read_metadata(path)
        self.shape, self.dtype = shape, np.dtype(dtype)

    def _shard(self, number: int) -> np.ndarray:
        with pq.ParquetFile(self._path, metadata=self._metadata) as file:
            return file.read_row_group(number, use_threads=False)[0].to_numpy().reshape(-1, self.shape[1])
