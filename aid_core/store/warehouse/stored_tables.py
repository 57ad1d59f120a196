"""A plan's tables in the form that the warehouse stores: Arrow, keyed by location and item, with null for NaN."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from aid_core.compute.executor import LocalExecutor
from aid_core.domain.arrays import FloatArray, shards
from aid_core.domain.panel import KEY, Panel
from aid_core.domain.tables import TABLES
from aid_core.identify.flags import Flags
from aid_core.planning.past_weeks import STATUSES, weekly_columns
from aid_core.planning.planner import STAGE_TABLES, Planner
from aid_core.planning.series_tables import keyed

# Few enough rows that a part is small beside the table, and enough that DuckDB writes it straight to disk.
PART_ROWS = 1_000_000


def stored_tables(planner: Planner) -> dict[str, Iterable[pa.Table]]:
    """Each table's parts, which are made as they are read. Any that is damaged is repaired first."""
    for name in STAGE_TABLES:
        planner.once(name)
    panel = planner["panel"]
    made: dict[str, Iterable[pa.Table]] = {name: _whole(name, planner, panel) for name in STAGE_TABLES}
    return made | {
        "weekly_demand": LocalExecutor(1).stream(partial(_weeks, panel, planner["flags"]), shards(len(panel))),
        "items": _attributes(panel.keys, planner["attributes"]),
    }


def _whole(name: str, planner: Planner, panel: Panel) -> Iterator[pa.Table]:
    table = planner.once(name)
    for rows in shards(len(table), PART_ROWS):
        part = keyed(name, table.iloc[rows], panel).drop(columns="as_of", errors="ignore")
        yield pa.Table.from_pandas(part, preserve_index=False)


def _weeks(panel: Panel, flags: Flags, rows: slice) -> pa.Table:
    some = panel.take(rows)
    weekly = {name: values.ravel() for name, values in weekly_columns(some, flags.take(rows)).items()}
    columns = {name: _repeated(some.keys[name], panel.periods) for name in KEY}
    columns["week"] = pa.array(np.tile(pa.array(panel.dates).cast(pa.int32()), len(some))).cast(pa.date32())
    columns["status"] = pa.DictionaryArray.from_arrays(weekly.pop("status"), STATUSES)
    for name, values in weekly.items():
        columns[name] = pa.array(_widened(values) if values.dtype == np.float32 else values, from_pandas=True)
    return pa.table(columns | {"period": columns["week"]}).select(TABLES["weekly_demand"].as_published.names)


def _repeated(names: pd.Series, times: int) -> pa.Array:
    codes, distinct = pd.factorize(names)
    return pa.DictionaryArray.from_arrays(
        np.repeat(codes.astype(np.int32), times), pa.array(list(distinct), pa.string())
    )


def _widened(values: FloatArray) -> FloatArray:
    """In double precision, to four decimals, with halves rounded away from zero as SQL does."""
    scaled = values.astype(float) * 1e4
    return np.trunc(scaled + np.copysign(0.5, scaled)) / 1e4


def _attributes(keys: pd.DataFrame, attributes: pd.DataFrame) -> Iterator[pa.Table]:
    for name, values in attributes.items():
        given = (
            {"number": values.astype(float)} if pd.api.types.is_float_dtype(values) else {"text": values.astype(str)}
        )
        yield pa.Table.from_pandas(keys.assign(name=name, **given), preserve_index=False)
