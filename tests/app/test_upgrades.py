"""A home made by any released format opens whole, and migrations are all or nothing.

Each archive in `tests/formats` is a home of that format, made by `python -m scripts.format_home`.
"""

import shutil
import signal
from pathlib import Path

import duckdb
import pandas as pd
import pytest

from aid_core import InputError
from aid_core.app.changes import accept_delivery, withdraw_delivery
from aid_core.app.publication import publish
from aid_core.store.warehouse import migrations
from aid_dagster.instance import open_instance
from benchmarks.killing import Aim, start, succeed
from tests.homes import Shop, sales, week
from tests.routine import Retailer, day, sold, stock

FORMATS = Path(__file__).parents[1] / "formats"
SCRIPTS = migrations.migrations()


@pytest.mark.parametrize("version", range(1, len(SCRIPTS) + 1))
def test_a_released_home_opens_whole_and_goes_on(version, tmp_path):
    shutil.unpack_archive(FORMATS / f"{version}.tar.xz", tmp_path / "home", filter="data")
    shop = Shop(tmp_path)
    shop.run(sales(1, start=week(22)))
    placed_and_held = ["accepted", "withdrawn"] if version >= 3 else []
    assert shop.states() == ["accepted"] * 9 + ["withdrawn", *placed_and_held, "accepted"]
    assert shop.query("select distinct as_of from orders_history order by all")["as_of"].tolist() == [
        week(number) for number in (20, 21, 22)
    ]
    assert shop.value("select source from stockouts where item = '003'") == "availability"
    assert shop.value("select reason from overrides") == "Shelf space"
    assert shop.query("select lead_time from order_levels order by item")["lead_time"].tolist() == [1, 2, 3, 4]
    assert shop.value("select sum(on_order) from orders") == 12 + 5 * (version >= 3)
    if version >= 3:
        assert shop.query("select ordered, received from order_lines where purchase_order = 'X1'").iloc[0].tolist() == [
            9,
            4,
        ]
        assert shop.value("select answer from questions where text like '%money.csv%'") == "withdraw"
    withdraw_delivery(shop.home, len(shop.states()))
    stored = shop.inputs().panel
    assert stored.sales.sum(axis=1).tolist() == [22 * 10, 22 * 20, 22 * 30, 22 * 40]
    assert (list(stored.drivers), stored.events["date"].tolist()) == (["price"], [pd.Timestamp("2024-03-29")])


def lived(folder):
    """A home of release dded828, as of week 21.

    It has lists for each shop, a recount, a correction of items, orders placed in week 20 with lead times of 3 and 10
    days, others placed for the current plan, a held file, and a list of open orders that waits for its sales.
    """
    shutil.unpack_archive(FORMATS / "2-lived.tar.xz", folder / "home", filter="data")
    return Retailer(folder)


def facts(shop):
    queries = {
        "stock": "select location, item, on_hand, placed from orders",
        "terms": "select location, item, supplier, lead_time from orders join order_levels using (location, item)",
        "counts": "select location, item, week, closing_stock from weekly_demand",
        "files": "select delivery, state from deliveries",
        "open": "select location, item, quantity, origin, due from open_orders",
    }
    return {name: shop.query(f"{query} order by all") for name, query in queries.items()}


def assert_upgraded(shop, before):
    """Orders that take 3 days have come, and those that take 10 are due on their own day."""
    lines, placed_on = before["open"], day(20, 7)
    is_placed = lines["origin"] == "placed-orders"
    lines = lines.assign(due=lines["due"].mask(is_placed, placed_on + pd.Timedelta(days=10)))
    wanted = before | {"open": lines[~is_placed | (lines["item"] >= "P04")].reset_index(drop=True)}
    for name, table in facts(shop).items():
        pd.testing.assert_frame_equal(table, wanted[name], obj=name)


@pytest.fixture
def monday(monkeypatch):
    monkeypatch.setenv("AID_NOW", f"{day(22, 7):%Y-%m-%d}")


@pytest.mark.slow
def test_a_lived_home_keeps_its_stock_terms_and_orders_and_goes_on(tmp_path, monday):
    before = facts(shop := lived(tmp_path))
    shop.run()
    assert_upgraded(shop, before)
    terms = shop.inputs().panel.terms[["pack_size", "min_order"]].fillna(0)
    assert terms.to_numpy().tolist() == [[3, 0]] * 12 + [[0, 40]] * 11 + [[10, 40]]
    assert list(shop.questions()) == ["held_file"]
    withdraw_delivery(shop.home, int(shop.value("select delivery from deliveries where file = 'north.csv'")))
    shop.drop({"sales/22.csv": sold(22), "inventory/22.csv": stock(20)}).run()
    assert set(shop.inputs().panel.terms["min_order"]) == {40}
    listed = shop.query("select due, sum(quantity) from open_orders where origin = 'open-orders' group by all")
    assert dict(listed.to_numpy()) == {week(23): 744, week(26): 744}


@pytest.mark.slow
def test_a_lived_home_outlives_kills_in_each_part_of_the_upgrade(tmp_path):
    before, log = facts(shop := lived(tmp_path)), tmp_path / "log.txt"
    for words in ("upgrade_plan", "insert into ledger_events", "drop table upgrade_plan"):
        process = start(["run", "--home", shop.home.root], log, Aim(words))
        process.join()
        assert process.exitcode == -signal.SIGKILL, log.read_text()
    shop.run()
    assert_upgraded(shop, before)


@pytest.mark.slow
@pytest.mark.parametrize("command", ["place", pytest.param("receive", marks=pytest.mark.slow)])
def test_a_command_about_orders_may_be_the_first_after_an_upgrade(tmp_path, command):
    shop = lived(tmp_path)
    order, units = shop.query("select purchase_order, sum(quantity) from open_orders group by 1 order by 1").iloc[0]
    succeed([command, *[order] * (command == "receive"), "--home", shop.home.root], tmp_path / "log.txt")
    if command == "receive":
        assert shop.value("select sum(received) from order_lines where purchase_order = ?", order) == units
    else:
        assert shop.value("select count(*) from orders where to_place > 0 or quantity > 0 and placed is null") == 0


@pytest.mark.slow
def test_held_files_and_runs_of_format_1_outlive_kills_in_the_migration(tmp_path):
    """Release 28c2e26 made this home with two calls of `aid run`. The second file has 5,000 units in every row."""
    shutil.unpack_archive(FORMATS / "1-held.tar.xz", tmp_path / "home", filter="data")
    shop, log = Shop(tmp_path), tmp_path / "log.txt"
    with open_instance(shop.home) as instance:
        runs = {run.run_id: run.status for run in instance.get_runs()}
    for aim in (Aim("alter table"), Aim("table format_version"), None):
        process = start(["run", "--home", shop.home.root], log, aim)
        process.join()
        assert process.exitcode == (-signal.SIGKILL if aim else 0), log.read_text()
    assert shop.states() == ["accepted"] * 3 + ["held"]
    assert shop.query("select sum(on_hand), sum(on_order) from orders").to_numpy().tolist() == [[900, 90]]
    assert shop.value("select count(*) from features") == 30
    with open_instance(shop.home) as instance:
        assert len(runs) == 2
        assert {run.run_id: run.status for run in instance.get_runs()}.items() > runs.items()
    accept_delivery(shop.home, 4)
    shop.load()
    assert set(shop.inputs().panel.sales[:, -1]) == {5000}


def test_the_last_plan_of_format_1_is_published_with_its_weeks(tmp_path):
    shutil.unpack_archive(FORMATS / "1.tar.xz", tmp_path / "home", filter="data")
    shop = Shop(tmp_path)
    with duckdb.connect(shop.home.warehouse, read_only=True) as old:
        wanted = old.sql("select count(*), sum(sold) from (select unnest(sales) as sold from plan_weeks)").fetchall()
    publish(shop.home)
    assert list(shop.query("select count(*), sum(sales) from weekly_demand").itertuples(index=False)) == wanted


def test_a_failed_migration_changes_nothing_and_a_newer_format_is_refused(shop, monkeypatch):
    shop.load(sales())
    added = "alter table deliveries rename to moved"
    with monkeypatch.context() as patch:
        patch.setattr(migrations, "migrations", lambda: [*SCRIPTS, added, "select no_such_column"])
        with pytest.raises(duckdb.BinderException):
            shop.states()
    assert shop.states() == ["accepted"]
    with monkeypatch.context() as patch:
        patch.setattr(migrations, "migrations", lambda: [*SCRIPTS, "create table later (x integer)"])
        assert shop.states() == ["accepted"]
    with pytest.raises(InputError, match=f"has format {len(SCRIPTS) + 1}"):
        shop.run()
