"""The public data sets as panels. They are not part of the project: `AID_DATA` names their folder."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from aid_core.domain.arrays import FloatArray
from aid_core.domain.panel import KEY, Panel
from aid_core.domain.periods import WEEK, Grain, week_of

SHARED = Path(os.environ.get("AID_DATA", Path(__file__).resolve().parents[2] / "shared"))
DATA = SHARED / "data"
RESULTS = Path(__file__).parent / "results"


def vn2(availability: bool = True) -> Panel:
    """599 weekly series with a product hierarchy, and true availability unless it is withheld."""

    def table(name: str) -> pd.DataFrame:
        frame = pd.read_csv(DATA / "vn2" / name, dtype={"Store": str, "Product": str})
        return frame.set_index(["Store", "Product"]).rename_axis(KEY).sort_index()

    panel = replace(_panel(table("sales.csv")), attributes=table("items.csv").astype(str).reset_index(drop=True))
    return replace(panel, in_stock=table("availability.csv").to_numpy(np.float32)) if availability else panel


def vn2_exports() -> dict[str, pd.DataFrame]:
    """VN2 as a planner would deliver it: long sales, the items and the closing stock."""
    names = {"sales": "sales", "items": "items", "inventory": "inventory", "open-orders": "open_orders"}
    keys = dict(zip(("Store", "Product"), KEY, strict=True))
    frames = {kind: pd.read_csv(DATA / "vn2" / f"{name}.csv").rename(columns=keys) for kind, name in names.items()}
    sales = frames["sales"].melt(KEY, var_name="date", value_name="quantity")
    return frames | {"sales": sales.assign(date=pd.to_datetime(sales["date"]))}


def m5(grain: Grain = "week") -> Panel:
    """972 series by day or by Monday week, with the event calendar."""
    events = pd.read_csv(DATA / "m5" / "calendar.csv", parse_dates=["date"]).assign(location=None)
    days = _wide(pd.read_parquet(DATA / "m5" / "sales.parquet"), "quantity")
    return replace(_panel(days if grain == "day" else _complete_weeks(days), grain), events=events)


def orange_juice() -> Panel:
    """913 weekly series with promotions and prices; skipped weeks are unknown."""
    sales = _wide(pd.read_parquet(DATA / "orange_juice" / "sales.parquet"), "quantity")
    weeks = pd.date_range(sales.columns[0], sales.columns[-1], freq="7D")
    promotions = pd.read_parquet(DATA / "orange_juice" / "promotions.parquet")
    drivers = {
        name: _wide(promotions, name).reindex(columns=weeks).to_numpy(np.float32)
        for name in ("promotion", "feature", "price")
    }
    return replace(_panel(sales.reindex(columns=weeks)), drivers=drivers)


def online_retail() -> Panel:
    """Net weekly sales of each stock code over all countries; the closed week is unknown."""
    lines = pd.read_parquet(DATA / "online_retail" / "transactions.parquet")
    lines = lines.assign(store="all", product=lines["StockCode"].str.strip(), date=lines["InvoiceDate"].dt.normalize())
    days = _wide(lines.groupby(["store", "product", "date"], as_index=False)["Quantity"].sum(), "Quantity")
    weeks = _complete_weeks(days.reindex(columns=pd.date_range(days.columns[0], days.columns[-1])).fillna(0))
    weeks.loc[:, (weeks == 0).all()] = np.nan
    return replace(_panel(weeks.clip(lower=0)), net_returns=(weeks < 0).to_numpy())


def pasta() -> Panel:
    """118 items at one grocer, by weeks from Thursdays, as in fev-bench. A closed day sold nothing."""
    days = pd.read_parquet(DATA / "pasta" / "sales.parquet").rename(columns={"item": "product"}).assign(store="all")
    return _panel(_complete_weeks(_wide(days, "quantity"), first_day=3))


def fresh_retail(grain: Grain = "week") -> Panel:
    """4,918 fractional series by day or by Monday week."""
    days = _wide(pd.read_parquet(DATA / "fresh_retail" / "sales.parquet"), "quantity")
    return _panel(days if grain == "day" else _complete_weeks(days), grain)


def fresh_retail_hours_out() -> FloatArray:
    """Series x days: the true hours out of stock, out of 16."""
    return _wide(pd.read_parquet(DATA / "fresh_retail" / "labels.parquet"), "stockout_hours").to_numpy()


def _wide(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    rows = rows.assign(date=pd.to_datetime(rows["date"]))
    return rows.pivot(index=["store", "product"], columns="date", values=column).rename_axis(KEY).astype(float)


def _complete_weeks(days: pd.DataFrame, first_day: int = 0) -> pd.DataFrame:
    dates = days.columns.to_numpy().astype("datetime64[D]")
    weeks = days.T.groupby(week_of(dates, first_day)).sum().T.round(9)
    starts = weeks.columns.to_numpy().astype("datetime64[D]")
    return weeks.loc[:, (starts >= dates[0]) & (starts + WEEK <= dates[-1] + 1)]


def _panel(table: pd.DataFrame, grain: Grain = "week") -> Panel:
    dates = pd.to_datetime(table.columns).to_numpy().astype("datetime64[D]")
    return Panel.of(np.ascontiguousarray(table.to_numpy(float)), table.index.to_frame(index=False), dates, grain)
