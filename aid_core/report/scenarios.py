"""A what-if's figures, for a terminal or a spreadsheet."""

import pandas as pd
import pyarrow as pa

from aid_core.report.export import as_text

_SHARES = ("service_level", "fill_rate")


def as_csv(table: pd.DataFrame) -> str:
    """An unknown figure is an empty cell."""
    names = {name: as_text(pa.array(table[name], pa.string())).to_pandas() for name in table.columns[:-3]}
    return table.assign(**names).round(4).to_csv(index=False, float_format="%.15g", lineterminator="\n")


def as_table(table: pd.DataFrame) -> str:
    """With the change from the plan to the scenario."""
    forms = ["{:.1%}" if measure in _SHARES else "{:,.0f}" for measure in table["measure"]]
    figures = table[["plan", "scenario"]].assign(change=table["scenario"] - table["plan"])
    columns = [
        [text.ljust(max(map(len, [name, *table[name]]))) for text in (name, *table[name])]
        for name in table.columns[:-2]
    ]
    for name, values in figures.items():
        signed = (form.replace(":", ":+z") if name == "change" else form for form in forms)
        texts = [name, *("-" if pd.isna(one) else form.format(one) for form, one in zip(signed, values, strict=True))]
        columns.append([text.rjust(max(map(len, texts))) for text in texts])
    return "".join("  ".join(row) + "\n" for row in zip(*columns, strict=True))
