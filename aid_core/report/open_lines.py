"""The open lines, for a terminal or a spreadsheet."""

import pandas as pd
import pyarrow as pa

from aid_core.report.export import as_text

TEXTS = ["purchase_order", "reference", "supplier", "location", "item", "status"]


def as_csv(lines: pd.DataFrame) -> str:
    """Every column."""
    texts = {name: as_text(pa.array(lines[name], pa.string(), from_pandas=True)).to_pandas() for name in TEXTS}
    return lines.assign(**texts).to_csv(index=False, float_format="%.15g", lineterminator="\n")


def as_table(lines: pd.DataFrame) -> str:
    """The columns that tell a buyer anything. An order goes by the number that its supplier knows."""
    cells = {
        "Order": lines["reference"].fillna(lines["purchase_order"]),
        "Supplier": lines["supplier"],
        "Location": lines["location"].mask(lines["location"] == "all"),
        "Item": lines["item"],
        "Open": lines["open"],
        "Received": lines["received"].where(lines["received"] > 0),
        "Due": lines["due"].dt.strftime("%a %Y-%m-%d"),
        "Days late": lines["days_late"],
        "Sales at risk": lines["sales_at_risk"],
    }
    columns = []
    for title, values in cells.items():
        is_number = pd.api.types.is_numeric_dtype(values)
        texts = [title, *("" if pd.isna(value) else f"{value:,.10g}" if is_number else value for value in values)]
        width = max(map(len, texts))
        columns += [[text.rjust(width) if is_number else text.ljust(width) for text in texts]] * bool(
            values.notna().any()
        )
    return "".join("  ".join(row).rstrip() + "\n" for row in zip(*columns, strict=True))
