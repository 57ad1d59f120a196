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
from benchmarks.killing import Aim, start
from tests.homes import Shop, sales, week

FORMATS = Path(__file__).parents[1] / "formats"
SCRIPTS = migrations.migrations()


@pytest.mark.parametrize("version", range(1, len(SCRIPTS) + 1))
def test_a_released_home_opens_whole_and_goes_on(version, tmp_path):
    shutil.unpack_archive(FORMATS / f"{version}.tar.xz", tmp_path / "home", filter="data")
    shop = Shop(tmp_path)
    shop.run(sales(1, start=week(22)))
    assert shop.states() == ["accepted"] * 9 + ["withdrawn", "accepted"]
    assert shop.query("select distinct as_of from orders_history order by all")["as_of"].tolist() == [
        week(number) for number in (20, 21, 22)
    ]
    assert shop.value("select source from stockouts where item = '003'") == "availability"
    assert shop.value("select reason from overrides") == "Shelf space"
    assert shop.query("select lead_time from order_levels order by item")["lead_time"].tolist() == [1, 2, 3, 4]
    assert shop.value("select sum(on_order) from orders") == 12
    withdraw_delivery(shop.home, 11)
    stored = shop.inputs().panel
    assert stored.sales.sum(axis=1).tolist() == [22 * 10, 22 * 20, 22 * 30, 22 * 40]
    assert (list(stored.drivers), stored.events["date"].tolist()) == (["price"], [pd.Timestamp("2024-03-29")])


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
