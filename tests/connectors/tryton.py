"""A real Tryton server on loopback, and what its users do in it.

Tryton is under the GPL, so it is installed apart from the product and is only ever spoken to over the network.
"""

import hashlib
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from decimal import Decimal
from pathlib import Path

import pytest

from aid_core.connectors.tryton_connector import Session
from benchmarks.serving import free_port

PASSWORD = "till-and-ledger"
ZONES = ("input", "output", "storage")
SHIPPING = "stock.shipment.out", "shipments", ("assign_force", "pick", "pack", "do")
RETURNING = "stock.shipment.out.return", "shipment_returns", ("receive", "do")
REQUIREMENTS = Path(__file__).with_name("tryton.txt")


def installed():
    """A folder with Tryton and an empty database. It takes minutes to make, so it is kept in the user's cache."""
    name = f"tryton-{hashlib.sha256(REQUIREMENTS.read_bytes() + sys.version.encode()).hexdigest()[:8]}"
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "aid-tests", name)
    if not (folder / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", "--clear", folder], check=True)
        pip = subprocess.run([folder / "bin/pip", "install", "-qr", REQUIREMENTS], capture_output=True, text=True)
        if pip.returncode:
            pytest.skip(f"Tryton cannot be installed: {pip.stderr[-300:]}")
        (folder / "shop.sqlite").touch()
        (folder / "password").write_text(PASSWORD)
        options = ["-d", "shop", "--email", "admin@example.com", "-u", "purchase", "sale", "--activate-dependencies"]
        subprocess.run([folder / "bin/trytond-admin", *options], env=_environment(folder), check=True)
        (folder / "ready").touch()
    return folder


def _environment(folder, port=0):
    settings = {"DATABASE__URI": "sqlite://", "DATABASE__PATH": folder, "WEB__LISTEN": f"127.0.0.1:{port}"}
    own = {f"TRYTOND_{name}": str(value) for name, value in settings.items()}
    # The checkout's folder `sql` would hide Tryton's library of that name.
    return os.environ | own | {"PYTHONPATH": "", "TRYTONPASSFILE": str(folder / "password")}


@contextmanager
def tryton(folder):
    """The URL of a server whose database is in `folder`."""
    programs, port = installed(), free_port()
    shutil.copy(programs / "shop.sqlite", folder)
    with subprocess.Popen([programs / "bin/trytond"], env=_environment(folder, port)) as server:
        try:
            while server.poll() is None:
                with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.2)
            yield f"http://admin:{PASSWORD}@127.0.0.1:{port}/shop"
        finally:
            server.kill()


class Company:
    """Sets up a company with the warehouses North and South, and then acts as its staff."""

    def __init__(self, url):
        self.session = Session.log_in(url, 300)
        self.euro = self.create("currency.currency", name="Euro", code="EUR", symbol="€")
        self.id = self.create("company.company", party=self.party("Corner Shops"), currency=self.euro)
        self.call("res.user.write", [1], {"companies": [("add", [self.id])], "company": self.id})
        self.session = Session.log_in(url, 300)
        self.call("purchase.configuration.write", [1], {"purchase_invoice_method": "manual"})
        self.call("sale.configuration.write", [1], {"sale_invoice_method": "manual"})
        self.customer, self.products = self.party("A customer"), {}
        self.unit = self.find("product.uom", name="Unit")["id"]
        category = self.find("product.uom.category", name="Units")["id"]
        self.box = self.create(
            "product.uom", name="Box", symbol="box", category=category, factor=6, rate=round(1 / 6, 12)
        )
        self.found = self.find("stock.location", type="lost_found")["id"]
        self.warehouses, self.shelves = {}, {}
        for name in ("North", "South"):
            zones = {f"{zone}_location": self.create("stock.location", name=zone, type="storage") for zone in ZONES}
            self.warehouses[name] = self.create("stock.location", name=name, type="warehouse", **zones)
            self.shelves[name] = zones["storage_location"]
        kind = self.create("account.account.type", name="Tax", statement="balance", company=self.id)
        account = self.create("account.account", name="Tax", type=kind, company=self.id)
        accounts = {"invoice_account": account, "credit_note_account": account}
        self.tax = self.create("account.tax", name="VAT", description="VAT", rate=Decimal("0.2"), **accounts)
        self.taxed = self.create(
            "product.category", name="Taxed", accounting=True, supplier_taxes=[("add", [self.tax])]
        )

    def call(self, method, *arguments):
        return self.session.call(method, *arguments)

    def create(self, model, **values):
        return self.call(f"{model}.create", [values])[0]

    def search(self, model, fields="id", **values):
        return list(self.session.search(model, [(name, "=", value) for name, value in values.items()], fields))

    def find(self, model, fields="id", **values):
        return self.search(model, fields, **values)[0]

    def press(self, model, record, *buttons):
        for button in buttons:
            self.call(f"{model}.{button}", [record])

    def party(self, name):
        return self.create("party.party", name=name, addresses=[("create", [{}])])

    def product(self, code, supplier, price, days, in_boxes=False):
        """`price` is the supplier's, for the unit in which it is bought."""
        offer = {
            "party": supplier,
            "currency": self.euro,
            "lead_time": {"__class__": "timedelta", "seconds": days * 86400},
        }
        template = self.create(
            "product.template",
            **{"name": code.title(), "code": code, "type": "goods", "purchasable": True, "salable": True},
            **{"default_uom": self.unit, "sale_uom": self.unit, "purchase_uom": self.box if in_boxes else self.unit},
            account_category=self.taxed,
            list_price=Decimal(5),
            products=[("create", [{"cost_price": Decimal(2)}])],
            product_suppliers=[("create", [offer | {"prices": [("create", [{"quantity": 0, "unit_price": price}])]}])],
        )
        self.products[code] = self.find("product.product", template=template)["id"]

    def stock_up(self, units, day):
        """`units` by location and item."""
        moves = [
            {"product": self.products[item], "from_location": self.found, "to_location": self.shelves[location]}
            | {"quantity": quantity, "effective_date": day, "unit": self.unit, "company": self.id}
            for (location, item), quantity in units.items()
        ]
        self.call("stock.move.do", self.call("stock.move.create", moves))

    def sell(self, location, units, day):
        """A sale of `units` by item, and its shipment. With negative units, a return."""
        terms = {"unit": self.unit, "unit_price": Decimal(5)}
        lines = [terms | {"product": self.products[item], "quantity": quantity} for item, quantity in units.items()]
        address = self.find("party.address", party=self.customer)["id"]
        places = {"invoice_address": address, "shipment_address": address, "warehouse": self.warehouses[location]}
        sale = self.create("sale.sale", party=self.customer, lines=[("create", lines)], **places)
        self.press("sale.sale", sale, "quote", "confirm")
        model, field, buttons = SHIPPING if max(units.values()) > 0 else RETURNING
        (shipment,) = self.find("sale.sale", field, id=sale)[field]
        self.call(f"{model}.write", [shipment], {"effective_date": day})
        self.press(model, shipment, *buttons)

    def receive(self, number, day, quantities=None):
        """All that is open on a purchase, or so many of some items."""
        purchase = self.find(
            "purchase.purchase",
            "party warehouse moves warehouse.input_location warehouse.storage_location",
            number=number,
        )
        moves = self.call("stock.move.read", purchase["moves"], ["state", "product"])
        coming = {move["product"]: move["id"] for move in moves if move["state"] == "draft"}
        for item, quantity in (quantities or {}).items():
            self.call("stock.move.write", [coming[self.products[item]]], {"quantity": quantity})
        heading = {"supplier": purchase["party"], "warehouse": purchase["warehouse"], "effective_date": day}
        heading |= {f"warehouse_{zone}": purchase[f"warehouse.{zone}_location"] for zone in ("input", "storage")}
        shipment = self.create("stock.shipment.in", **heading, incoming_moves=[("add", list(coming.values()))])
        self.press("stock.shipment.in", shipment, "receive", "do")

    def give_up(self, number):
        """Cancel what is still open on a confirmed purchase, and have Tryton ignore it."""
        purchase = self.find("purchase.purchase", "moves", number=number)
        moves = self.call("stock.move.read", purchase["moves"], ["state", "origin"])
        for move in (move for move in moves if move["state"] == "draft"):
            self.press("stock.move", move["id"], "cancel")
            line = int(move["origin"].partition(",")[2])
            self.call("purchase.line.write", [line], {"moves_ignored": [("add", [move["id"]])]})
        self.press("purchase.purchase", purchase["id"], "process")
