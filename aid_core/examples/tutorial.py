"""Three weeks of a made-up shop's exports, for the tutorial.

Its suppliers take two weeks, so nothing that the reader orders arrives in time to change a later count.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from aid_core.domain.arrays import FloatArray
from aid_core.domain.periods import YEAR
from aid_core.domain.problems import InputError

LEAD_TIME, LATER_WEEKS = 2, 2
MONDAYS = pd.date_range(end="2025-10-20", periods=YEAR + LATER_WEEKS, freq="7D")
# Each store's size, which multiplies an item's weekly `rate`.
STORES = {"Harbour": 1.0, "Station": 0.6}
ITEMS = pd.DataFrame(
    [
        ("1001", "Coffee beans", "Roastery", 6.10, 9.99, 6, 30.0),
        ("1002", "Ground coffee", "Roastery", 3.40, 5.49, 12, 45.0),
        ("1003", "Decaf", "Roastery", 3.70, 5.99, 6, 6.0),
        ("1004", "Filter papers", "Roastery", 1.20, 2.49, 10, 2.0),
        ("2001", "Black tea", "Leaf & Co", 1.80, 3.29, 12, 24.0),
        ("2002", "Green tea", "Leaf & Co", 2.10, 3.79, 6, 11.0),
        ("2003", "Rooibos", "Leaf & Co", 2.30, 3.99, 6, 3.0),
        ("2004", "Teapot", "Leaf & Co", 11.00, 24.95, 1, 0.6),
    ],
    columns=["SKU", "Name", "Supplier", "Unit cost", "Price", "Pack size", "rate"],
)
SUPPLIERS = pd.DataFrame(
    {"Supplier": ["Roastery", "Leaf & Co"], "Lead time days": 7 * LEAD_TIME, "Min order value": [150, 50]}
)
# The first item is not delivered to the first store in these weeks.
SHORTAGE = slice(36, 42)


def write_tutorial(folder: Path) -> list[Path]:
    """Write the files under `folder`. If one is there already and has been changed, nothing is written."""
    files = {folder / name: frame.to_csv(index=False).encode() for name, frame in _exports().items()}
    for path, content in files.items():
        if path.exists() and path.read_bytes() != content:
            raise InputError(f"{path}: is there already, and differs from the tutorial's. Name another folder.")
    for path, content in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return list(files)


def _exports() -> dict[str, pd.DataFrame]:
    shelves = pd.DataFrame({"Store": list(STORES)}).merge(ITEMS, how="cross")
    sold, left, delivered = _trade(shelves)

    def rows(weeks: slice, day: str, offset: int, name: str, figures: FloatArray) -> pd.DataFrame:
        days = pd.DataFrame({day: MONDAYS[weeks] + pd.Timedelta(days=offset)})
        return days.merge(shelves[["Store", "SKU"]], how="cross").assign(**{name: figures[:, weeks].T.ravel()})

    files = {}
    for number, weeks in enumerate((slice(YEAR), slice(YEAR, YEAR + 1), slice(YEAR + 1, None)), 1):
        files[f"week-{number}/sales.csv"] = rows(weeks, "Week starting", 0, "Sold", sold)
        files[f"week-{number}/stock.csv"] = rows(weeks, "Date", 6, "On hand", left)
    money = (sold * shelves[["Price"]].to_numpy()).round(2)
    return files | {
        "week-1/open-orders.csv": rows(slice(YEAR, None), "Due", 0, "Quantity", delivered).query("Quantity > 0"),
        "week-1/items.csv": ITEMS.drop(columns="rate"),
        "week-1/suppliers.csv": SUPPLIERS,
        "week-3/sales.csv": rows(slice(YEAR + 1, None), "Week starting", 0, "Sold", money),
        "week-3/sales-again.csv": files["week-3/sales.csv"],
    }


def _trade(shelves: pd.DataFrame) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Shelves x weeks of sales, closing stock and deliveries. For a year, a buyer orders by rule of thumb."""
    rate, pack = (shelves["rate"] * shelves["Store"].map(STORES)).to_numpy(), shelves["Pack size"].to_numpy()
    demand = np.random.default_rng(0).poisson(rate[:, None], (len(shelves), len(MONDAYS)))
    level = (LEAD_TIME + 1) * rate + 2 * np.sqrt(rate)
    sold, left, delivered = np.zeros((3, *demand.shape), int)
    stock = np.ceil(level).astype(int)
    for week in range(len(MONDAYS)):
        if week < YEAR:
            need = np.maximum(level - stock - delivered[:, week:].sum(axis=1), 0)
            delivered[:, week + LEAD_TIME] = np.ceil(need / pack) * pack
            delivered[0, SHORTAGE] = 0
        sold[:, week] = np.minimum(demand[:, week], stock + delivered[:, week])
        stock = left[:, week] = stock + delivered[:, week] - sold[:, week]
    return sold, left, delivered
