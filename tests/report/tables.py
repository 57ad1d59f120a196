"""Published tables made of a few rows, to build the derived ones from."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from aid_core.store.publication.catalog import query_of

AS_OF = date(2025, 6, 2)
LEVEL = {"service_level": 0.95, "lead_time": 1, "review_period": 1, "order_up_to": 25}


def week(number):
    return AS_OF + timedelta(weeks=number)


class Tables:
    def __init__(self, connection):
        self.connection = connection

    def add(self, table, **columns):
        """A list gives a value for each row; anything else is the same in all."""
        rows = pd.DataFrame([{"location": "all", "item": "a"} | columns])
        lists = [name for name, values in columns.items() if isinstance(values, list | np.ndarray)]
        self.connection.register("added", (rows.explode(lists) if lists else rows).infer_objects())
        self.connection.execute(f"insert into {table} by name from added")

    def build(self, *names):
        for name in names:
            self.connection.execute(f"create or replace table {name} as {query_of(name)}")
        return self.connection.execute(f"from {names[-1]}").df()
