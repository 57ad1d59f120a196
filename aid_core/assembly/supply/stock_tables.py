"""What a plan publishes about its stock."""

import numpy as np
import pandas as pd

from aid_core.domain.arrays import BoolArray
from aid_core.domain.stock import Stock
from aid_core.domain.tables import TABLES


def stock_tables(stock: Stock) -> dict[str, pd.DataFrame]:
    """`stock_counts` and `open_orders`, with `row` for the series."""
    if stock.book:
        return {"stock_counts": stock.book.counts, "open_orders": stock.book.lines}
    return {
        name: pd.DataFrame({"row": np.zeros(0, int)}).reindex(columns=["row", *TABLES[name].names[3:]])
        for name in ("stock_counts", "open_orders")
    }


def order_marks(stock: Stock) -> pd.DataFrame:
    """For each series, the units `placed` for this week's plan, and why its order is `doubtful`."""
    if stock.book:
        return stock.book.marks
    return pd.DataFrame({"placed": np.full(len(stock.on_hand), np.nan), "doubtful": None}).astype({"doubtful": "str"})


def closed(stock: Stock) -> BoolArray:
    """For each series, whether its location has closed, so that it is not restocked."""
    return stock.book.closed if stock.book else np.zeros(len(stock.on_hand), bool)
