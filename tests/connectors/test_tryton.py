"""Four weeks with a real Tryton."""

from collections import Counter
from datetime import date, timedelta
from decimal import Decimal

import numpy as np
import pytest

from aid_core.app.health import problems
from aid_core.app.outbox import hand_over
from aid_core.app.placing import Placing, place_suggestions
from aid_core.app.pulls import pull_sources
from aid_core.connectors import tryton_connector, web
from aid_core.domain.problems import RunError
from tests.connectors.tryton import PASSWORD, Company, tryton
from tests.homes import QUICK, Shop
from tests.routine import without_delays

pytestmark = pytest.mark.slow

FIRST_MONDAY, HISTORY = date(2024, 1, 1), 8
RATES = {"007": 30, "TEA": 20, "JAM": 12}
SERIES = [(location, item) for location in ("North", "South") for item in RATES]
SETTINGS = (
    QUICK
    + '[purchasing]\ncurrency = "EUR"\n[outbox]\nconnector = "tryton"\nurl_env = "TRYTON_URL"\n[sources]\n'
    + "".join(
        f'erp-{kind} = {{ kind = "{kind}", connector = "tryton", url_env = "TRYTON_URL" }}\n'
        for kind in tryton_connector.FIELDS
    )
)


def day(week, days=0):
    return FIRST_MONDAY + timedelta(weeks=week, days=days)


class Life:
    """The shops trade in Tryton and buy with the product. What they did is noted apart from both."""

    def __init__(self, url, folder, patch):
        self.erp, self.shop, self.patch = Company(url), Shop(folder, SETTINGS), patch
        self.dice, self.sold, self.stock, self.received = np.random.default_rng(0), Counter(), Counter(), Counter()
        acme, jams = self.erp.party("Acme"), self.erp.party("Jam & Söhne")
        self.erp.product("007", acme, Decimal("1.25"), days=4)
        self.erp.product("TEA", acme, Decimal(9), days=4, in_boxes=True)
        self.erp.product("JAM", jams, Decimal(3), days=4)
        self.stock.update({(location, item): (HISTORY + 1) * RATES[item] for location, item in SERIES})
        self.erp.stock_up(self.stock, day(-1))
        for week in range(HISTORY):
            self.trade(week)

    def trade(self, week):
        for location, days in (("North", 0), ("South", 6)):
            wanted = {item: int(self.dice.poisson(rate)) for item, rate in RATES.items()}
            self.sell(
                location, {item: min(units, self.stock[location, item]) for item, units in wanted.items()}, week, days
            )

    def sell(self, location, units, week, days):
        self.erp.sell(location, units, day(week, days))
        for item, quantity in units.items():
            self.sold[location, item, day(week)] += quantity
            self.stock[location, item] -= quantity

    def plan(self, on):
        """Pull and plan, and return the ledger's lines."""
        self.patch.setenv("AID_NOW", f"{on}T06:00")
        home = self.shop.home
        pull_sources(home, home.settings(), print)
        self.shop.run()
        # Of a late order, that is rightly asked.
        assert [one for one in problems(home, home.settings()) if "Is it still coming?" not in one.text] == []
        return self.shop.query("from order_lines").set_index(["reference", "item"])

    def agree(self, week):
        """`plan` on a Monday. The plan's sales and stock, and the ledger, must be Tryton's."""
        ledger = self.plan(day(week))
        sales = self.shop.query("select location, item, week, sales from weekly_demand where sales > 0")
        assert {(*key, week.date()): units for *key, week, units in sales.to_numpy()} == +self.sold
        stock = self.shop.query("select location, item, on_hand from orders")
        assert stock.set_index(["location", "item"])["on_hand"].to_dict() == self.stock
        assert (+Counter(ledger["open"].to_dict()), ledger.index.is_unique) == (self.open_in_tryton(), True)
        assert +Counter(ledger["received"].to_dict()) == self.received
        return ledger

    def open_in_tryton(self):
        """By another way than the connector's: a draft's lines, and the moves that wait."""
        found = Counter()
        for line in self.erp.search("purchase.line", "purchase.number product.code quantity", purchase_state="draft"):
            found[line["purchase.number"], line["product.code"]] += line["quantity"]
        for move in self.erp.search("stock.move", "purchase.number product.code internal_quantity", state="draft"):
            found[move["purchase.number"], move["product.code"]] += move["internal_quantity"]
        return found

    def place(self):
        """Returns Tryton's drafts, by location and supplier."""
        home = self.shop.home
        place_suggestions(home, Placing())
        hand_over(home, home.settings(), print)
        hand_over(home, home.settings(), print, at_once=True)
        drafts = self.erp.search("purchase.purchase", "number reference warehouse.name party.name", state="draft")
        suggested = self.shop.query("from purchase_orders")["purchase_order"]
        assert sorted(draft["reference"] for draft in drafts) == sorted(suggested)
        return {(draft["warehouse.name"], draft["party.name"][:3]): draft for draft in drafts}

    def confirm(self, drafts):
        for draft in drafts:
            self.erp.press("purchase.purchase", draft["id"], "quote", "confirm")

    def receive(self, order, on, quantities=None):
        coming = {item: units for (number, item), units in self.open_in_tryton().items() if number == order["number"]}
        for item, units in (coming | (quantities or {})).items():
            self.stock[order["warehouse.name"], item] += units
            self.received[order["number"], item] += units
        self.erp.receive(order["number"], on, quantities)

    def routine(self, week):
        drafts = self.place().values()
        self.confirm(drafts)
        for order in drafts:
            self.receive(order, day(week, 4))
        self.trade(week)


def test_the_ledger_and_tryton_agree_for_four_weeks(tmp_path, monkeypatch):
    without_delays(monkeypatch)
    monkeypatch.setattr(tryton_connector, "PAGE_ROWS", 20)
    with tryton(tmp_path) as url:
        monkeypatch.setenv("TRYTON_URL", url.replace(PASSWORD, "s3cret"))
        life, week = Life(url, tmp_path, monkeypatch), HISTORY
        with pytest.raises(RunError, match=r"Source erp-sales: .* 401\. Check the user"):
            life.plan(day(week))
        monkeypatch.setenv("TRYTON_URL", url)
        life.agree(week)
        terms = life.shop.query("select distinct item, supplier, lead_time_days from orders order by item")
        assert terms.to_numpy().tolist() == [["007", "Acme", 4], ["JAM", "Jam & Söhne", 4], ["TEA", "Acme", 4]]
        assert life.shop.value("select bool_and(quantity % 6 = 0) from orders where item = 'TEA'")

        # The answer to the first draft is lost. One order comes in part, one is cancelled, and one is late.
        lost = ["model.purchase.purchase.create"]

        def losing(url, body, *options):
            answer = web.post(url, body, *options)
            if body["method"] in lost:
                raise web.Unanswered(lost.pop())
            return answer

        monkeypatch.setattr(tryton_connector, "post", losing)
        drafts = life.place()
        part, late, cancelled, whole = (drafts[place, name] for name in ("Acm", "Jam") for place in ("North", "South"))
        lines = life.erp.search("purchase.line", "unit_price taxes delivery_date_store", purchase=part["id"])
        assert [(*line.values(),)[1:] for line in lines] == [
            (price, [life.erp.tax], day(week, 4)) for price in (Decimal("1.25"), Decimal("1.5"))
        ]
        life.confirm([part, late, whole])
        life.receive(part, day(week, 4), {"007": 18})
        life.receive(whole, day(week, 4))
        life.erp.press("purchase.purchase", cancelled["id"], "cancel")
        life.trade(week)
        status = life.agree(week + 1)["status"]
        assert (status[part["number"], "007"], status[part["number"], "TEA"]) == ("partly_received", "received")
        assert (status[cancelled["number"], "JAM"], status[late["number"], "007"]) == ("cancelled", "placed")

        # A pull in the middle of the day on which the rest comes counts it neither twice nor too soon.
        life.receive(part, day(week + 1, 1), {"007": 2})
        assert life.plan(day(week + 1, 1))["received"][part["number"], "007"] == 18
        life.receive(part, day(week + 1, 2))
        life.routine(week + 1)
        assert life.agree(week + 2)["status"][part["number"], "007"] == "received"

        # The late order is given up, and a customer brings goods back.
        life.erp.give_up(late["number"])
        life.routine(week + 2)
        life.sell("North", {"JAM": -2}, week + 2, 5)
        assert set(life.agree(week + 3)["status"][late["number"]]) == {"cancelled"}

        # Nobody confirms this week's drafts, so they stay on order.
        waiting = life.place()
        life.trade(week + 3)
        ledger = life.agree(week + 4)
        assert set(ledger[ledger["open"] > 0].index.get_level_values(0)) == {one["number"] for one in waiting.values()}
