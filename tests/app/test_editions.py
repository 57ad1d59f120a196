"""An edition that starts from a copy of the last one is the one that would be built from nothing."""

import shutil

import duckdb
import pandas as pd
import pytest

from aid_core.app.changes import withdraw_delivery
from aid_core.app.publication import publish
from aid_core.domain.problems import InputError, RunError
from aid_core.store.publication import carrying, edition
from aid_core.store.publication.published import open_published
from tests.homes import QUICK, Shop, sales, week


def tables(home):
    with open_published(home.database) as published:
        found = {name: published.query(f"from {name} order by all") for name in published.tables()}
        found["comments"] = published.query(
            "select table_name, column_name, comment from duckdb_columns() where database_name = 'aid' order by all"
        )
    return found | {
        "parquet": pd.read_parquet(home.parquet / "forecasts_history.parquet").sort_values(
            ["as_of", "item", "week"], ignore_index=True
        )
    }


def assert_as_if_built_anew(home):
    carried = tables(home)
    shutil.rmtree(home.published)
    publish(home.create())
    for name, table in tables(home).items():
        pd.testing.assert_frame_equal(carried[name], table, obj=name)


@pytest.mark.slow
def test_history_is_carried_through_new_weeks_corrections_and_pruning(shop, monkeypatch):
    carried = []

    def spy(*arguments):
        carried.append(carrying.carry_over(*arguments))
        return carried[-1]

    monkeypatch.setattr(carrying, "FEWEST_PLANS", 1)
    monkeypatch.setattr(edition, "carry_over", spy)
    shop.configure(QUICK + "[operations]\nhistory_weeks = 3\n")
    shop.run(sales(20))
    for number in (20, 21, 22):
        shop.run(sales(1, start=week(number), seed=number))
        shop.place(file=shop.file(sales().head(1)[["location", "item", "quantity"]].assign(quantity=number)))
    shop.run()
    assert shop.value("select count(*) from order_events where action = 'placed'") == 3
    assert [plan.as_of for plan in carried[-1]] == [week(20).date(), week(21).date()]
    assert_as_if_built_anew(shop.home)
    shop.run(sales(1, start=week(21), seed=5))
    shop.run(by=week(21).date())
    assert [plan.as_of for plan in carried[-1]] == [week(20).date(), week(22).date()]
    assert_as_if_built_anew(shop.home)

    with duckdb.connect(shop.home.database) as analyst:
        analyst.execute("update forecasts_history set mean = 0")
    shop.run(sales(1, start=week(23)))
    assert carried[-1] == []
    assert shop.value("select min(mean) from forecasts_history") > 0


@pytest.mark.slow
def test_a_long_history_may_be_published_as_parts_with_the_same_rows_and_track_record(shop, monkeypatch):
    monkeypatch.setattr(carrying, "FEWEST_PLANS", 1)
    shop.configure(QUICK + "[operations]\nhistory_table_weeks = 2\n")
    shop.run(sales(20))
    for number in (20, 21, 22, 23):
        shop.run(sales(1, start=week(number), seed=number))
    withdraw_delivery(shop.home, shop.value("select max(delivery) from deliveries"))
    shop.run()
    short = tables(shop.home)
    parts = {folder.name: pd.read_parquet(folder) for folder in (shop.home.parquet / "parts").iterdir()}
    assert_as_if_built_anew(shop.home)
    shop.configure(QUICK)
    shop.run()
    whole = tables(shop.home)
    assert not (shop.home.parquet / "parts").exists()
    assert parts.keys() == {"demand_classes", "forecasts", "order_levels", "service_curve"}
    for name, rows in parts.items():
        assert sorted(set(short[f"{name}_history"]["as_of"])) == [week(21), week(22)]
        pd.testing.assert_frame_equal(rows, pd.read_parquet(shop.home.parquet / f"{name}_history.parquet"))
    assert whole["accuracy"]["as_of"].nunique() == 3
    for name in ("accuracy", "orders_history", "exceptions"):
        pd.testing.assert_frame_equal(short[name], whole[name], obj=name)


@pytest.mark.slow
def test_lost_files_of_an_earlier_plan_are_named_and_stop_no_order(shop, tmp_path):
    shop.run(sales(20))
    shop.run(sales(1, start=week(20)))
    shop.home.plan_files.rename(backup := tmp_path / "backup")
    shop.run(sales(1, start=week(21)))
    assert f"{week(20):%Y-%m-%d}" in shop.value("select message from data_issues where check_name = 'lost_history'")
    assert shop.value("select count(distinct as_of) from forecasts_history") == 1
    shutil.copytree(backup, shop.home.plan_files, dirs_exist_ok=True)
    shop.run(sales(1, start=week(22)))
    assert shop.value("select count(*) from data_issues where check_name = 'lost_history'") == 0
    assert shop.value("select count(distinct as_of) from forecasts_history") == 4


@pytest.mark.slow
def test_a_home_may_be_named_like_a_pattern(tmp_path):
    (folder := tmp_path / "week=[1]*").mkdir()
    shop = Shop(folder)
    shop.run(history := sales())
    assert shop.value("select sum(sales) from weekly_demand") == history["quantity"].sum()


def test_a_question_mark_in_the_path_of_a_home_is_refused_with_the_cause(tmp_path):
    (folder := tmp_path / "new?").mkdir()
    with pytest.raises(InputError, match="Rename the folder"):
        Shop(folder).run(sales())


@pytest.mark.slow
def test_a_lost_file_of_weeks_is_never_published_as_empty_and_the_next_run_makes_it_again(shop):
    shop.run(sales())
    for folder in (shop.home.plan_files, shop.home.published):
        shutil.rmtree(folder)
    with pytest.raises(RunError, match="is missing"):
        publish(shop.home.create())
    shop.run()
    assert shop.value("select count(*) from weekly_demand") == 80
