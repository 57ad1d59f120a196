"""A plan's tables in the form that the warehouse stores: Arrow, keyed by location and item, with null for NaN."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
import pyarrow as pa

from aid_core.compute import shards
from aid_core.identify.flags import Flags
from aid_core.panel import Panel
from aid_core.planning.history import shown_demand
from aid_core.planning.tables import PlanTables

# Few enough series that a part is small beside the panel, and enough that DuckDB writes it straight to disk.
PART_SERIES = 32_768


def stored_tables(tables: PlanTables) -> dict[str, Iterable[pa.Table]]:
    """Each table's parts, which are made as they are read."""
    panel = tables.planner.panel
    keyed: dict[str, Iterable[pa.Table]] = {name: _keyed(panel, table) for name, table in tables.all().items()}
    return keyed | {"weeks": _weeks(panel, tables.planner.flags), "attributes": _attributes(panel)}


def _keyed(panel: Panel, table: pd.DataFrame) -> Iterator[pa.Table]:
    if len(table):
        keys = panel.keys.iloc[table["row"]].reset_index(drop=True)
        yield pa.Table.from_pandas(keys.join(table.drop(columns="row").reset_index(drop=True)), preserve_index=False)


def _weeks(panel: Panel, flags: Flags) -> Iterator[pa.Table]:
    for rows in shards(len(panel), PART_SERIES):
        sales, some = panel.sales[rows], flags.take(rows)
        demand = shown_demand(sales, some)
        arrays = {"sales": sales, "status": some.status, "demand": demand, "probability": some.probability}
        offsets = pa.array(np.arange(len(sales) + 1) * panel.periods, pa.int32())
        table = pa.Table.from_pandas(panel.keys.iloc[rows], preserve_index=False)
        for name, values in arrays.items():
            lists = pa.ListArray.from_arrays(offsets, pa.array(values.ravel(), from_pandas=True))
            table = table.append_column(name, lists)
        yield table


def _attributes(panel: Panel) -> Iterator[pa.Table]:
    for name, values in panel.attributes.items():
        given = (
            {"number": values.astype(float)} if pd.api.types.is_float_dtype(values) else {"text": values.astype(str)}
        )
        yield pa.Table.from_pandas(panel.keys.assign(name=name, **given), preserve_index=False)
