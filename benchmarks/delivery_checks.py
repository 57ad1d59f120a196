"""How often the checks hold back a clean week of real sales, and how often a spoilt one."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from aid_core.assembly.readings import panel_of
from aid_core.domain.problems import errors
from aid_core.quality import check_delivery
from aid_core.reading import read_file
from aid_core.settings import parse_settings
from benchmarks.datasets import DATA

FILES = {
    "vn2/sales.csv": {},
    "m5/sales.parquet": {},
    "orange_juice/sales.parquet": {},
    "fresh_retail/sales.parquet": {},
    "online_retail/transactions.parquet": {"item": "StockCode", "location": "Country"},
}
SPOILT_WEEKS = 4


def replay(file: str, columns: dict[str, str]) -> Counter[str]:
    """Deliver each week after those before it, and some of them multiplied or priced."""
    settings = parse_settings({"columns": columns})
    reading = read_file(DATA / file, "sales", settings)
    panel, _ = panel_of(reading, "week", settings.calendar)
    week_of_row = (reading.rows["date"].to_numpy() - panel.dates[0]) // np.timedelta64(7, "D")
    weeks = np.intersect1d(week_of_row, np.arange(1, panel.periods))
    spoilt = weeks[np.linspace(7, len(weeks) - 1, SPOILT_WEEKS).astype(int)]
    prices = np.random.default_rng(0).uniform(1, 9, reading.rows["item"].nunique()).round(2)
    counts: Counter[str] = Counter()
    for week in weeks:
        chosen, history = week_of_row == week, panel.until(week)
        rows, copies = reading.rows[chosen], None if reading.copies is None else reading.copies[chosen]
        issues = check_delivery(replace(reading, rows=rows, copies=copies), history, settings, None)
        counts.update({"clean weeks": 1, "held": int(bool(errors(issues))), "warned": int(bool(issues))})
        faults = {"x 2": 2, "x 10": 10, "x 0.1": 0.1, "money": prices[rows["item"].cat.codes]}
        for fault, factor in faults.items() if week in spoilt else ():
            bad = replace(reading, rows=rows.assign(quantity=rows["quantity"] * factor), copies=copies)
            counts[fault] += bool(errors(check_delivery(bad, history, settings, None)))
    return counts


if __name__ == "__main__":
    print(pd.DataFrame({file.split("/")[0]: replay(file, columns) for file, columns in FILES.items()}).T.to_string())
