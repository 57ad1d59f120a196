import pandas as pd
import pytest

from tests.homes import Shop, rows, sales, week

NAMES = {"003": "=1+1", "004": "<img src=x onerror=alert(1)></script>$a_$'`", "005": "007", "006": "<r>&</r>"}


@pytest.fixture(scope="session")
def shop(tmp_path_factory):
    """Two plans of steady series. Item 001 was out in weeks 10 to 12; 002 has overrides, and far too much stock."""
    shop = Shop(tmp_path_factory.mktemp("report"))
    sold = sales(weeks=30, items=7).replace({"item": NAMES})
    sold.loc[(sold["item"] == "001") & sold["date"].between(week(10), week(12)), "quantity"] = 0
    keys = sold[["location", "item"]].drop_duplicates()
    shop.run(sold[sold["date"] < week(28)])
    shop.deliver(keys.assign(name=["Tea", "Milk", *"abcde"], department="Pantry", price=2.5, pack_size=6), "items")
    shop.deliver(keys.assign(on_hand=[0, 50, 5000, 5, 5, 40, 40]), "inventory")
    overrides = rows(
        ("north", "002", week(30), 90, None, "=SUM(A1) <b>fair</b>"),
        ("north", "002", pd.NaT, None, 200, "Display"),
        columns=("location", "item", "date", "forecast", "order_up_to", "reason"),
    )
    shop.deliver(overrides, "overrides")
    shop.run(sold[sold["date"] >= week(28)])
    return shop


@pytest.fixture(scope="session")
def odd_names():
    return list(NAMES.values())
