"""A stage's tables name a series by `row`, its position in the panel. Published ones name it by location and item."""

import pandas as pd

from aid_core.domain.panel import Panel
from aid_core.domain.tables import TABLES


def numbered(table: pd.DataFrame) -> pd.DataFrame:
    """A table that has a row for each series in turn, with `row`."""
    return table.reset_index(drop=True).rename_axis("row").reset_index()


def with_reasons(table: pd.DataFrame, overrides: pd.DataFrame, on: list[str]) -> pd.DataFrame:
    """The table with `override_reason`, which is null where no override matches."""
    reasons = overrides[on].assign(override_reason=overrides["reason"].astype("str").fillna(""))
    return table.merge(reasons, how="left", on=on)


def keys_of(name: str, table: pd.DataFrame, panel: Panel) -> pd.DataFrame:
    """The leading columns of the published table: `location, item` if it has `row`, and `as_of` if it is declared."""
    keys = panel.keys.iloc[table["row"]] if "row" in table else table[[]]
    dated = {"as_of": pd.Timestamp(panel.as_of)} if "as_of" in TABLES[name].names else {}
    return keys.reset_index(drop=True).assign(**dated)


def keyed(name: str, table: pd.DataFrame, panel: Panel) -> pd.DataFrame:
    """A stage's table as it is published."""
    whole = keys_of(name, table, panel).join(table.drop(columns="row", errors="ignore").reset_index(drop=True))
    declared = [column for column in TABLES[name].names if column in whole]
    return whole[declared + [column for column in whole if column not in declared]]
