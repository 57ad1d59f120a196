import pandas as pd
import pytest

from aid_core.store.connection import connect, literal
from tests.homes import Shop, rows, sales, week
from tests.report.buying import buying_shop, place
from tests.report.tables import AS_OF, Tables

NAMES = {"003": "=1+1", "004": "<img src=x onerror=alert(1)></script>$a_$'`", "005": "007", "006": "<r>&</r>"}


@pytest.fixture(scope="session")
def shop(tmp_path_factory):
    """Two plans of steady series. Item 001 was out in weeks 10 to 12; 002 has overrides, and far too much stock."""
    shop = Shop(tmp_path_factory.mktemp("report"))
    sold = sales(weeks=30, items=7).replace({"item": NAMES})
    sold.loc[(sold["item"] == "001") & sold["date"].between(week(10), week(12)), "quantity"] = 0
    keys = sold[["location", "item"]].drop_duplicates()
    shop.run(sold[sold["date"] < week(28)])
    terms = {"price": 2.5, "pack_size": 6, "unit_cost": 2, "supplier": "Mill"}
    shop.deliver(keys.assign(name=["Tea", "Milk", *"abcde"], department="Pantry", **terms), "items")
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
def buying(tmp_path_factory):
    return buying_shop(tmp_path_factory.mktemp("buying"))


@pytest.fixture(scope="session")
def overdue(tmp_path_factory):
    """Twelve of item 007 are late, which is a question, and four more are placed."""
    shop = buying_shop(tmp_path_factory.mktemp("overdue"))
    columns = ("location", "item", "quantity", "purchase_order", "due")
    shop.run(rows(("north", "007", 12, "<i>7</i>", "2024-05-08"), columns=columns), "open-orders")
    place(shop, shop.file(rows(("north", "007", 4), columns=columns[:3])))
    return shop


@pytest.fixture(scope="session")
def odd_names():
    return list(NAMES.values())


@pytest.fixture
def tables(shop):
    with connect() as connection:
        connection.execute(f"attach {literal(shop.home.database)} as shop (read_only)")
        connection.execute("copy from database shop to memory (schema); detach shop")
        connection.execute("set variable current_as_of = ?", [AS_OF])
        yield Tables(connection)


@pytest.fixture
def visit(browser):
    """Opens a report, and fails the test on a script error, a dialog or a request for anything else."""
    context, faults = browser.new_context(offline=True), []

    def visit(path, width=1280):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        for event in ("pageerror", "console", "dialog"):
            page.on(event, lambda fault: faults.append(fault))
        page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
        page.goto(path.as_uri())
        return page

    yield visit
    context.close()
    assert not faults
