"""The installed command on VN2, with default settings."""

import numpy as np
import pandas as pd
import pytest

from tests.homes import aid

NAMES = ("sales", "items", "inventory", "open_orders")


@pytest.mark.slow
def test_vn2_gets_a_whole_plan(shared, shop):
    shop.configure("")
    files = [(f"--{name.replace('_', '-')}", shared / "data" / "vn2" / f"{name}.csv") for name in NAMES]
    done = aid("run", "--home", shop.home.root, *np.ravel(files))
    assert done.returncode == 0, done.stderr
    assert shop.as_of() == pd.Timestamp("2024-04-08")
    plan = shop.plan()
    assert [len(plan[name]) for name in ("demand_classes", "order_levels", "orders")] == [599] * 3
    assert len(plan["weekly_demand"]) == 599 * 157
    assert (plan["stockouts"]["source"] == "detected").sum() > 100
    quantiles = plan["forecasts"][["q50", "q80", "q90", "q95", "q99"]].to_numpy()
    assert (np.diff(quantiles, prepend=0) >= 0).all()
    for whole in (quantiles, plan["order_levels"]["order_up_to"], plan["orders"]["quantity"]):
        assert (whole % 1 == 0).all()
    recent = plan["weekly_demand"].groupby("week")["demand"].sum().tail(8).mean()
    assert 0.7 < plan["forecasts"].groupby("week")["mean"].sum().mean() / recent < 1.4
