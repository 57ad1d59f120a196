"""Placed orders reach an endpoint or a table exactly once."""

import json
import random
import sqlite3
import subprocess
import threading
from contextlib import closing

import pandas as pd
import pytest
import sqlalchemy as sql

from aid_core.app import courier as couriers
from aid_core.app import ordering
from aid_core.app.changes import withdraw_delivery
from aid_core.app.courier import courier
from aid_core.app.health import outbox_problems
from aid_core.app.outbox import hand_over, hand_over_briefly, mark_start
from aid_core.app.placing import Placing, place_suggestions
from aid_core.domain.problems import InputError
from aid_core.orders.events import Action, Cause, events
from aid_core.store.ledger import open_ledger
from aid_core.store.ledger.orders import record
from aid_core.store.ledger.outbox import Outbox
from benchmarks.measure import AID
from benchmarks.serving import free_port
from tests.homes import aid, week
from tests.postgres import PASSWORD, postgres
from tests.servers import serving

# What an endpoint may do instead of answering well, and whether it has made the order by then.
FAULTS = {
    "hangs up": (True, None),
    "fails after": (True, (500, {}, "")),
    "fails before": (False, (500, {}, "")),
    "is busy": (False, (503, {}, "")),
    "refuses": (False, (422, {}, "No such supplier")),
    "wants a login": (False, (200, {"Content-Type": "text/html"}, "<form>")),
}


class Endpoint:
    """An ERP system that makes an order of each post, unless it `remembers` the key. `fault` is asked each time."""

    def __init__(self):
        self.orders, self.remembers, self.fault, self.posts = [], True, lambda order: None, 0

    def __call__(self, request, order):
        self.posts, self.headers = self.posts + 1, request.headers
        is_made, reply = FAULTS.get(self.fault(order), (True, "well"))
        assert request.headers["Idempotency-Key"] == order["purchase_order"]
        if is_made and not (self.remembers and order in self.orders):
            self.orders.append(order)
        return (201, {}, json.dumps({"number": f"E{self.orders.index(order)}"})) if reply == "well" else reply

    @property
    def numbers(self):
        return sorted(order["purchase_order"] for order in self.orders)


@pytest.fixture
def endpoint(buyer):
    with serving(found := Endpoint()) as found.url:
        turn_on(buyer, f'url = "{found.url}"\nidempotent = true')
        yield found


@pytest.fixture(scope="module")
def numbers(suggested):
    return sorted(suggested.query("from purchase_orders")["purchase_order"])


def turn_on(shop, settings):
    shop.add(f"[outbox]\n{settings}")
    mark_start(shop.home, shop.home.settings())


def place(shop, **options):
    place_suggestions(shop.home, Placing(**options))


def send(shop):
    """Each order's state afterwards."""
    hand_over(shop.home, shop.home.settings(), print, at_once=True)
    with open_ledger(shop.home) as ledger:
        return {entry.purchase_order: entry.state for entry in Outbox(ledger).entries(start=2**62)}


def stuck(shop):
    return [problem.text for problem in outbox_problems(shop.home, shop.home.settings())]


def by_hand(shop):
    return courier(shop.home, shop.home.settings(), print)


def test_an_order_goes_once_and_is_then_known_by_the_other_systems_number(buyer, endpoint, numbers, monkeypatch):
    monkeypatch.setenv("ERP_TOKEN", "s3cret")
    turn_on(buyer, f'url = "{endpoint.url}"\ntoken_env = "ERP_TOKEN"')
    assert send(buyer) == {}
    place(buyer)
    assert send(buyer) == send(buyer) == dict.fromkeys(numbers, "sent")
    assert (endpoint.posts, endpoint.headers["Authorization"]) == (4, "Bearer s3cret")
    wanted = buyer.query("from orders where item = 'P02' and location = 'North'").iloc[0]
    at, order = next(one for one in enumerate(endpoint.orders) if one[1]["purchase_order"] == wanted["purchase_order"])
    assert order["supplier"] == "Müller & Co"
    assert order["lines"] == [
        {"location": "North", "item": "P02", "supplier_item": "@SUM(A1)", "quantity": wanted["quantity"]}
        | {"unit_cost": 10, "currency": "USD", "due": f"{pd.Timestamp(order['placed_on']) + pd.Timedelta(days=14):%F}"}
    ]
    assert ordering.receive(buyer.home, ordering.Lines(f"E{at}")).startswith(f"Received {wanted['quantity']:g} units")
    assert (set(send(buyer).values()), stuck(buyer)) == ({"sent"}, [])


@pytest.mark.parametrize("remembers", [True, False])
def test_no_run_of_faults_doubles_or_loses_an_order(buyer, endpoint, numbers, remembers):
    turn_on(buyer, f'url = "{endpoint.url}"\nidempotent = {str(remembers).lower()}')
    dice = random.Random(0)
    endpoint.remembers, endpoint.fault = remembers, lambda order: dice.choice([*FAULTS, None])
    place(buyer)
    for _ in range(3):
        states = send(buyer)
        assert len(stuck(buyer)) == sum(state != "sent" for state in states.values())
    endpoint.fault = lambda order: None
    for number in (number for number, state in send(buyer).items() if state != "sent"):
        assert not remembers
        with by_hand(buyer) as own:
            (own.mark_done if number in endpoint.numbers else own.send_anew)(number)
    assert (endpoint.numbers, stuck(buyer)) == (numbers, [])


@pytest.mark.slow
def test_an_order_that_times_out_or_is_refused_blocks_no_other(buyer, endpoint, numbers):
    turn_on(buyer, f'url = "{endpoint.url}"\nidempotent = true\ntimeout_seconds = 1')
    answered = threading.Event()
    faults = {numbers[0]: lambda: answered.wait(30), numbers[1]: lambda: "refuses"}
    endpoint.fault = lambda order: faults.pop(order["purchase_order"], lambda: None)()
    place(buyer)
    assert send(buyer)[numbers[0]] == "unsure"
    late, refused = stuck(buyer)
    assert ("had not answered after 1 seconds" in late, "422, with No such supplier" in refused) == (True, True)
    hand_over_briefly(buyer.home, buyer.home.settings())
    assert (endpoint.posts, endpoint.numbers) == (4, numbers[2:])
    assert set(send(buyer).values()) == {"sent"}
    answered.set()
    assert endpoint.numbers == numbers


def test_a_service_tries_again_when_the_endpoint_is_back(buyer, endpoint, numbers, monkeypatch):
    turn_on(buyer, f'url = "http://aid:s3cret@127.0.0.1:{free_port()}"')
    place(buyer)
    assert set(send(buyer).values()) == {"failed"}
    assert ["cannot be reached" in text and "s3cret" not in text for text in stuck(buyer)] == [True] * 4
    turn_on(buyer, f'url = "{endpoint.url}"')
    monkeypatch.setattr(couriers, "RETRY_DELAYS", (0,))
    hand_over_briefly(buyer.home, buyer.home.settings())
    assert endpoint.numbers == numbers


def test_orders_from_before_the_outbox_go_only_when_asked_for(buyer, endpoint):
    turn_on(buyer, "")
    place(buyer, supplier="Acme")
    turn_on(buyer, f'url = "{endpoint.url}"')
    place(buyer)
    send(buyer)
    assert [order["supplier"] for order in endpoint.orders] == ["Müller & Co"] * 2
    earlier = buyer.value("select purchase_order from purchase_orders where supplier = 'Acme'")
    with by_hand(buyer) as own:
        own.send_anew(earlier)
        for number, advice in ((earlier, "ordered twice"), ("PO-1", "No purchase PO-1")):
            with pytest.raises(InputError, match=advice):
                own.send_anew(number)
    assert len(endpoint.orders) == 3


def test_a_cancellation_stops_an_order_or_else_is_to_be_repeated_there(buyer, endpoint, numbers):
    faults = {numbers[0]: "refuses", numbers[1]: "fails before"}
    endpoint.fault = lambda order: faults.pop(order["purchase_order"], None)
    place(buyer)
    send(buyer)
    for number in numbers[:3]:
        ordering.cancel(buyer.home, ordering.Lines(number))
    assert send(buyer) == dict(zip(numbers, ["dropped", "unsure", "changed", "sent"], strict=True))
    assert (endpoint.numbers, len(stuck(buyer))) == (numbers[2:], 2)
    with by_hand(buyer) as own:
        own.mark_done(numbers[1])
        own.mark_done(numbers[2])
    assert (send(buyer)[numbers[2]], stuck(buyer)) == ("sent", [])


@pytest.mark.slow
def test_a_placing_that_is_withdrawn_and_made_again_is_not_sent_again(buyer, endpoint, numbers):
    place(buyer)
    send(buyer)
    buyer.load()
    withdraw_delivery(buyer.home, len(buyer.states()))
    buyer.load()
    assert send(buyer) == dict.fromkeys(numbers, "changed")
    place(buyer)
    assert (send(buyer), endpoint.posts) == (dict.fromkeys(numbers, "sent"), 4)


def test_a_transfer_is_never_handed_over(buyer, endpoint):
    line = {"purchase_order": "TR-1", "location": "North", "item": "P00", "part": 1, "from_location": "South"}
    with open_ledger(buyer.home) as ledger:
        placed = events(pd.DataFrame([line]), Action.PLACED, week(20), quantity=5, due=week(21))
        record(ledger, placed, Cause("person", "buyer", "aid place", week(19).date()))
    assert send(buyer) == {}
    with by_hand(buyer) as own, pytest.raises(InputError, match="No purchase TR-1"):
        own.send_anew("TR-1")
    assert endpoint.posts == 0


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)])
def database(request, buyer):
    if request.param == "sqlite":
        sqlite3.connect(path := buyer.folder / "erp.db").close()
        yield f"sqlite:///{path}"
    else:
        with postgres() as port:
            yield sql.URL.create(
                "postgresql+psycopg", "shop", PASSWORD, "127.0.0.1", port, "postgres"
            ).render_as_string(False)


def test_a_table_gets_each_line_once_and_gives_the_number_back(buyer, database, numbers):
    turn_on(buyer, f'url = "{database}"\ntable = "new orders"')
    place(buyer)
    assert send(buyer) == dict.fromkeys(numbers, "unnumbered")
    # As if each hand-over had been killed just after its commit.
    with closing(sqlite3.connect(buyer.home.ledger)) as ledger, ledger:
        ledger.execute("update outbox set state = 'unsure'")
    send(buyer)
    with sql.create_engine(database, poolclass=sql.NullPool).begin() as connection:
        rows = pd.read_sql_table("new orders", connection)
        connection.exec_driver_sql(
            f"""update "new orders" set erp_number = '77' where purchase_order = '{numbers[0]}'"""
        )
    assert (len(rows), rows["quantity"].sum()) == (6, buyer.value("select sum(quantity) from orders"))
    assert send(buyer) == dict.fromkeys(numbers, "unnumbered") | {numbers[0]: "sent"}
    assert ordering.cancel(buyer.home, ordering.Lines("77")).startswith("Cancelled")


def test_a_table_that_is_locked_is_written_later_and_once(buyer, numbers):
    turn_on(buyer, 'url = "sqlite:///erp.db"\ntimeout_seconds = 0.2')
    place(buyer)
    with closing(sqlite3.connect(buyer.home.root / "erp.db")) as erp:
        erp.execute("begin exclusive")
        assert set(send(buyer).values()) == {"failed"}
        erp.rollback()
        turn_on(buyer, 'url = "sqlite:///erp.db"')
        send(buyer)
        send(buyer)
        assert erp.execute("select count(*), count(distinct purchase_order) from aid_outbox").fetchall() == [(6, 4)]


@pytest.mark.slow
def test_a_command_that_is_killed_as_the_order_arrives_doubles_nothing(buyer, endpoint, numbers):
    command = subprocess.Popen([AID, "place", "--home", buyer.home.root])
    endpoint.fault = lambda order: endpoint.posts == 2 and command.kill()
    assert command.wait() < 0
    assert aid("outbox", "--home", buyer.home.root).stdout.count("waiting") == 2
    assert aid("run", "--home", buyer.home.root).returncode == 0
    listing = aid("outbox", "--home", buyer.home.root)
    assert (endpoint.numbers, endpoint.posts, listing.stdout.count(" sent "), listing.returncode) == (numbers, 5, 4, 0)
    assert sorted(buyer.query("select distinct reference from order_lines")["reference"]) == ["E0", "E1", "E2", "E3"]
