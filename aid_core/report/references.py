"""Purchase orders' references, also for those that the buyer makes of a suggestion of nothing."""

import pandas as pd

from aid_core.orders.numbers import reference


def with_references(rows: pd.DataFrame) -> pd.DataFrame:
    """Adds `purchase_order` to rows with `supplier, location, as_of`."""
    keys = list(zip(rows["supplier"].fillna(""), rows["location"], rows["as_of"], strict=True))
    names = {key: reference(*key) for key in set(keys)}
    return rows.assign(purchase_order=[names[key] for key in keys])
