"""Placing, receiving and withdrawing orders in a home, and what becomes of its ledger."""

import shutil
import signal
import subprocess
import sys

import pandas as pd
import pytest

from aid_core.app import ordering
from aid_core.app.changes import accept_delivery, withdraw_delivery
from aid_core.app.lookups import deliveries
from aid_core.app.placing import Placing, place_suggestions
from aid_core.app.run import Run
from aid_core.domain.problems import RunError
from aid_core.store.ledger import open_ledger
from benchmarks.killing import Aim, start, succeed
from tests.homes import week
from tests.routine import KEY, NEW, NORTH, RANGE, RATE, SETTINGS, at, clean_week, due, on_order, only

LINES = "select purchase_order, location, item, status, ordered, received, due from order_lines order by all"
PLACED = "select purchase_order, sum(ordered) from order_lines where placed_on is not null group by all order by all"
HOLD_THE_LOCK = """import sys, filelock
with filelock.FileLock(sys.argv[1]):
    print(flush=True)
    sys.stdin.read()"""


@pytest.fixture
def shop(planned, tmp_path):
    return planned.copy(tmp_path, stages=True)


@pytest.fixture(scope="module")
def placed(planned, tmp_path_factory):
    """A home whose suggestions are placed. `numbers` has their units by purchase order."""
    shop = planned.copy(tmp_path_factory.mktemp("placed"), stages=True)
    shop.place()
    shop.run()
    shop.numbers = planned.suggested.groupby("purchase_order")["quantity"].sum().to_dict()
    return shop


def received(shop):
    return shop.value("select sum(received) from order_lines")


def test_the_first_order_takes_the_suggestion_s_number_and_a_second_gets_its_own(placed, tmp_path):
    shop = placed.copy(tmp_path, stages=True)
    assert dict(shop.query(PLACED).to_numpy()) == placed.numbers
    assert shop.value("select sum(to_place) from orders") == 0
    shop.configure(SETTINGS + "service_level = 0.999\n")
    shop.run()
    more = shop.value("select sum(to_place) from orders")
    shop.place()
    shop.run()
    orders = dict(shop.query(PLACED).to_numpy())
    assert (len(orders), orders.items() > placed.numbers.items()) == (2 * len(placed.numbers), True)
    assert sum(orders.values()) == sum(placed.numbers.values()) + more == shop.value("select sum(placed) from orders")


@pytest.mark.slow
def test_what_was_exported_is_what_gets_placed(shop, planned, tmp_path):
    succeed(["export", "purchase_orders", "--to", tmp_path / "sent.xlsx", "--home", shop.home.root], tmp_path / "log")
    shop.configure(SETTINGS + "service_level = 0.999\n")
    shop.run()
    assert "exported" in shop.place()
    shop.run()
    orders = shop.query("from orders order by location, item")
    assert orders["placed"].tolist() == planned.suggested["quantity"].tolist()
    assert (orders["to_place"] > 0).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "rows", "units"),
    [
        ("placed-orders/x.csv", at(RANGE[KEY].assign(quantity=7, purchase_order="X1"), "North"), RATE + 7 * NORTH),
        ("open-orders/open.csv", due(NEW, NEW + 1, NEW + 2), 2 * RATE),
        ("open-orders/open.csv", due(NEW).head(0), 0 * RATE),
    ],
)
def test_a_file_of_orders_can_be_withdrawn_and_accepted_again_weeks_later(shop, name, rows, units):
    shop.take({name: rows})
    assert on_order(shop.take(only(clean_week(), "sales"))).tolist() == units.tolist()
    for change, wanted in ((withdraw_delivery, RATE), (accept_delivery, units)):
        change(shop.home, 5)
        assert on_order(shop.take({})).tolist() == wanted.tolist()


def test_a_file_of_orders_follows_what_a_buyer_said_before_it_came_though_no_run_lay_between(shop):
    said = shop.query("select location, item, purchase_order from orders where quantity > 0")
    place_suggestions(shop.home, Placing(none=True))
    inputs = shop.take({"placed-orders/sent.csv": said.assign(quantity=7)})
    assert inputs.stock.sources.placed["open"].tolist() == [7] * len(RANGE)


@pytest.mark.slow
def test_a_file_of_receipts_can_be_withdrawn_and_accepted_again(shop):
    shop.place(file=shop.file(RANGE[KEY].assign(quantity=7, purchase_order="X1")))
    receipts = at(RANGE[KEY].assign(purchase_order="X1", quantity=3, received=due(NEW)["due"]), "North")
    files = only(clean_week(), "sales") | {"receipts/a.csv": receipts}
    assert on_order(shop.take(files)).tolist() == (RATE + 7 - 3 * NORTH).tolist()
    shop.run()
    number = int(shop.value("select delivery from deliveries where kind = 'receipts'"))
    for change, came in ((withdraw_delivery, 0), (accept_delivery, 3)):
        change(shop.home, number)
        assert on_order(shop.take({})).tolist() == (RATE + 7 - came * NORTH).tolist()


@pytest.mark.slow
@pytest.mark.parametrize("change", ["receive", "cancel", "placed-orders", "open-orders"])
def test_a_change_to_an_order_retrains_nothing(placed, tmp_path, change):
    shop, computed = placed.copy(tmp_path, stages=True), []
    if change in ("receive", "cancel"):
        getattr(ordering, change)(shop.home, ordering.Lines(min(placed.numbers)))
    else:
        shop.drop({f"{change}/more.csv": due(NEW + 5).assign(purchase_order="X1")})
    run = Run(shop.home, "test", "command", on_repair=lambda stage, cause: computed.append(stage))
    with run.session():
        run.collect()
        run.finish()
    assert {"supply_position", "orders"} <= set(computed)
    assert not {"weekly_sales", "stockout_flags", "features", "forecasts", "order_levels"} & set(computed)


@pytest.mark.slow
def test_goods_are_received_while_another_process_holds_the_lock(placed, tmp_path):
    shop, number, log = placed.copy(tmp_path, stages=True), min(placed.numbers), tmp_path / "log"
    holder = [sys.executable, "-c", HOLD_THE_LOCK, shop.home.state / "turn.lock"]
    with subprocess.Popen(holder, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        succeed(["receive", number, "--home", shop.home.root], log)
    assert ("The running plan will publish" in log.read_text(), received(shop)) == (True, 0)
    shop.run()
    assert received(shop) == placed.numbers[number]


@pytest.mark.slow
@pytest.mark.parametrize("words", ["insert into ledger_changes", "insert into deliveries"])
def test_a_kill_between_the_ledger_and_the_warehouse_loses_and_doubles_nothing(shop, placed, tmp_path, words):
    process = start(["place", "--home", shop.home.root], tmp_path / "log", Aim(words))
    process.join()
    assert process.exitcode == -signal.SIGKILL
    assert "already" in shop.place()
    shop.run()
    pd.testing.assert_frame_equal(shop.query(LINES), placed.query(LINES))
    assert shop.states() == placed.states()


@pytest.mark.slow
def test_a_copy_of_a_home_has_its_ledger_and_one_without_is_refused(placed, planned, tmp_path):
    shop = placed.copy(tmp_path)
    shutil.move(shop.home.ledger, backup := tmp_path / "ledger")
    for act in (shop.place, lambda: ordering.receive(shop.home, ordering.Lines(min(placed.numbers))), shop.run):
        with pytest.raises(RunError, match=r"ledger\.sqlite.*Restore it"):
            act()
    shutil.copy(planned.home.ledger, shop.home.ledger)
    with pytest.raises(RunError, match="same backup"):
        shop.run()
    shutil.copy(backup, shop.home.ledger)
    shop.run()
    pd.testing.assert_frame_equal(shop.query(LINES), placed.query(LINES))


def test_a_placing_after_the_next_weeks_list_ends_as_one_before_it_and_enters_only_its_own_lines_again(shop, tmp_path):
    late, sent = shop.copy(tmp_path / "late", stages=True), due(NEW + 2).head(2).assign(as_of=week(NEW - 1))
    shop.take({"placed-orders/sent.csv": sent})
    arriving = shop.take(clean_week()).stock.arriving
    late.take(clean_week())
    assert late.take({"placed-orders/sent.csv": sent}).stock.arriving.tolist() == arriving.tolist()
    with open_ledger(late.home) as ledger:
        undone = "select distinct item from events join lines using (line) where action = 'reversed'"
        assert set(ledger.connection.exec_driver_sql(undone).scalars()) == set(sent["item"])
    for home in (shop, late):
        withdraw_delivery(
            home.home, next(one.delivery for one in deliveries(home.home) if one.name.endswith("open-20.csv"))
        )
    assert late.take({}).stock.arriving.tolist() == shop.take({}).stock.arriving.tolist() != arriving.tolist()
