"""A shop with suppliers, for the order page and the workbook."""

import pandas as pd

from aid_core.app.placing import Placing, place_file
from aid_core.reading import read_file
from aid_core.report.export import export_table
from aid_core.store.publication.published import open_published
from tests.homes import QUICK, Shop, rows, sales, week

ITEMS = ["007", "=1+1", 'a,"b"', "Käse", "004", "005"]
ODD, DAIRY, FAR = "<b>A/B: [C]?</b> 'sons'", "Dairy", "Far away"
SOLD = sales(weeks=21, items=6).replace({"item": {f"{at:03d}": name for at, name in enumerate(ITEMS)}})
KEYS = pd.DataFrame({"location": "north", "item": ITEMS})


def buying_shop(folder):
    """Planned on 20 weeks. Dairy has a minimum of 100, and item 004 is not needed. Far away's order is put off."""
    shop = Shop(folder, QUICK + '[purchasing]\ncurrency = "EUR"\nbudget = 1000\n')
    terms = {"supplier": [DAIRY, DAIRY, ODD, ODD, DAIRY, FAR], "unit_cost": [2, 2.5, 0.125, 1, 1, 1], "price": 4}
    shop.deliver(KEYS.assign(name=["Tea", "=Milk", *"abcd"], pack_size=6, **terms), "items")
    shop.deliver(rows((DAIRY, 100), (FAR, 5000), columns=("supplier", "min_order_value")), "suppliers")
    shop.deliver(KEYS.assign(on_hand=[25, 35, 45, 55, 300, 45]), "inventory")
    shop.run(SOLD[SOLD["date"] < week(20)])
    return shop


def place(shop, file):
    place_file(shop.home, shop.home.settings(), Placing(file))
    shop.run()


def on_order_next_week(shop):
    """By item, after another week of sales and a count."""
    shop.deliver(KEYS.assign(on_hand=[5, 6, 7, 8, 240, 20]), "inventory")
    shop.run(SOLD[SOLD["date"] == week(20)])
    return shop.query("select item, on_order from orders where on_order > 0").set_index("item")["on_order"].to_dict()


def exported(shop, folder):
    with open_published(shop.home.database) as published:
        export_table(published, "purchase_orders", folder / "orders.xlsx")
    return folder / "orders.xlsx"


def read_back(shop, path):
    return read_file(path, "placed-orders", shop.home.settings()).rows.set_index("item")
