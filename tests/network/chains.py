"""A depot and three shops."""

import numpy as np
import pandas as pd

import aid_core
from tests.homes import week

KEY = ["location", "item"]
SHOPS = ["East", "North", "South"]
RATES = {"cup": 20, "tea": 40}
WEEKS = 30
LOCATIONS = pd.DataFrame(
    {"location": ["Depot", *SHOPS], "supplied_from": [None, *["Depot"] * 3], "lead_time": [None, 1, 1, 1]}
)
ITEMS = pd.DataFrame({"item": list(RATES), "supplier": "Acme", "unit_cost": 2.0, "price": 5.0, "lead_time": 3})
QUICK = {"forecast": {"engine": "smoothed", "approach": "conventional"}}


def sold(first=0, last=WEEKS - 1, rates=RATES, shops=SHOPS):
    rows = [
        (shop, item, week(number), np.random.default_rng([number, at, rate]).poisson(rate))
        for number in range(first, last + 1)
        for at, shop in enumerate(shops)
        for item, rate in rates.items()
    ]
    return pd.DataFrame(rows, columns=[*KEY, "date", "quantity"])


def counted(items=RATES, **weeks):
    """So many weeks of one shop's demand at each location: by default 6 at the depot, and 1.5 in a shop."""
    weeks = {"Depot": 6} | dict.fromkeys(SHOPS, 1.5) | weeks
    rows = [(place, item, round(rate * some)) for place, some in weeks.items() for item, rate in items.items()]
    return pd.DataFrame(rows, columns=[*KEY, "on_hand"])


def plan(sales=None, settings=None, **given):
    given = {"locations": LOCATIONS, "items": ITEMS, "inventory": counted()} | given
    return aid_core.plan(sold() if sales is None else sales, settings=QUICK | (settings or {}), **given)


def of(table, item="tea"):
    return table[table["item"] == item].set_index("location")
