"""A plan's tables in the form that the warehouse stores: Arrow, keyed by location and item, with null for NaN."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
import pyarrow as pa

from aid_core.compute.executor import shards
from aid_core.domain.panel import Panel
from aid_core.identify.flags import Flags
from aid_core.planning.past_weeks import weekly_columns
from aid_core.planning.planner import STAGE_TABLES, Planner
from aid_core.planning.series_tables import keyed

# Few enough series that a part is small beside the panel, and enough that DuckDB writes it straight to disk.
PART_SERIES = 32_768


def stored_tables(planner: Planner) -> dict[str, Iterable[pa.Table]]:
    """Each table's parts, which are made as they are read."""
    panel = planner["panel"]
    made: dict[str, Iterable[pa.Table]] = {name: _whole(name, planner[name], panel) for name in STAGE_TABLES}
    return made | {
        "weekly_demand": _weeks(panel, planner["flags"]),
        "items": _attributes(panel.keys, planner["attributes"]),
    }


def _whole(name: str, table: pd.DataFrame, panel: Panel) -> Iterator[pa.Table]:
    if len(table):
        yield pa.Table.from_pandas(
            keyed(name, table, panel).drop(columns="as_of", errors="ignore"), preserve_index=False
        )


def _weeks(panel: Panel, flags: Flags) -> Iterator[pa.Table]:
    for rows in shards(len(panel), PART_SERIES):
        some = panel.take(rows)
        offsets = pa.array(np.arange(len(some) + 1) * panel.periods, pa.int32())
        table = pa.Table.from_pandas(some.keys, preserve_index=False)
        for name, values in weekly_columns(some, flags.take(rows)).items():
            lists = pa.ListArray.from_arrays(offsets, pa.array(values.ravel(), from_pandas=True))
            table = table.append_column(name, lists)
        yield table


def _attributes(keys: pd.DataFrame, attributes: pd.DataFrame) -> Iterator[pa.Table]:
    for name, values in attributes.items():
        given = (
            {"number": values.astype(float)} if pd.api.types.is_float_dtype(values) else {"text": values.astype(str)}
        )
        yield pa.Table.from_pandas(keys.assign(name=name, **given), preserve_index=False)
