import numpy as np
import pandas as pd
import pytest

import aid_core

WEEKS = pd.date_range("2024-01-01", periods=60, freq="7D")


@pytest.fixture(scope="session")
def buy():
    """Plans for items that sell the given Poisson rates, or the given sales. The order is placed on 2025-02-24."""

    def plan(rates, on_hand=0, items=None, policy=None, purchasing=None, forecast=None, **frames):
        random = np.random.default_rng(0)
        sold = {item: random.poisson(rate, len(WEEKS)) if np.isscalar(rate) else rate for item, rate in rates.items()}
        sales = pd.concat(pd.DataFrame({"item": item, "date": WEEKS, "quantity": sold[item]}) for item in sold)
        frames = {"inventory": {"item": list(rates), "on_hand": on_hand}} | frames
        frames |= {"items": {"item": list(rates)} | items} if items else {}
        settings = {
            "forecast": {"engine": "smoothed", "approach": "conventional"} if forecast is None else forecast,
            "policy": policy or {},
            "purchasing": purchasing or {},
        }
        return aid_core.plan(sales, settings=settings, **{kind: pd.DataFrame(rows) for kind, rows in frames.items()})

    return plan
