import pytest

from tests.routine import RANGE, SETTINGS, Retailer, first_load, only, stock, without_delays


@pytest.fixture(scope="session")
def suggested(tmp_path_factory):
    """Two shops, each with an order of two lines for Acme and one of one line, in dollars, for Müller & Co."""
    items = RANGE[["item"]].head(3).assign(name=["Tea", "=1+1", "Crème"], supplier=["Acme", "Acme", "Müller & Co"])
    prices = items[["supplier", "item"]].assign(
        unit_cost=[1.5, 0.125, 10], currency=["EUR", "EUR", "USD"], supplier_item=["007", "-A1", "@SUM(A1)"]
    )
    files = only(first_load(), "sales") | {"items/items.csv": items, "price-lists/prices.csv": prices}
    files["inventory/stock.csv"] = stock(1000).assign(on_hand=lambda rows: rows["on_hand"] * (rows["item"] > "P02"))
    money = '[purchasing]\ncurrency = "EUR"\nexchange_rates = { USD = 0.9 }\n'
    with pytest.MonkeyPatch.context() as patch:
        without_delays(patch)
        shop = Retailer(tmp_path_factory.mktemp("suggested"), SETTINGS + money).drop(files)
        shop.run()
    return shop


@pytest.fixture
def buyer(suggested, tmp_path, monkeypatch):
    """A copy of those shops. `add` appends settings."""
    without_delays(monkeypatch)
    shop = suggested.copy(tmp_path, stages=True)
    own = shop.home.settings_file.read_text()
    shop.add = lambda settings: shop.configure(own + settings)
    return shop
