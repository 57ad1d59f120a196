"""What readers get."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pandas as pd
import pytest
from tenacity import wait_none

from aid_core.app import publication
from aid_core.domain.problems import RunError
from aid_core.report.page import write_report
from aid_core.store.publication import switching
from aid_core.store.publication.published import open_published
from aid_core.store.status import HomeStatus, has_work, updating
from tests.homes import Shop, sales, week

CONTRACT = {
    "weekly_demand": "week sales status demand",
    "stockouts": "first_week last_week weeks source probability lost_sales",
    "demand_classes": "as_of category is_new is_obsolete adi cv2 sbc_class",
    "forecasts": "as_of week horizon mean p_demand q50 q80 q90 q95 q99",
    "order_levels": "as_of service_level lead_time order_up_to safety_stock",
    "service_curve": "as_of service_level order_up_to",
    "orders": "as_of quantity arrives",
}
ODD = ["007", "7", "=1+1", "<img src=x>", "o'brien; drop table orders"]
HOLD = "import duckdb, sys; db = duckdb.connect(sys.argv[1], read_only=True); print(flush=True); input();"
HOLD += "print(db.sql('select max(as_of) from forecasts').fetchall()[0][0])"


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    """A home with a quote in its path, and awkward names for items and attributes."""
    shop = Shop(tmp_path_factory.mktemp("home") / "it's")
    frame = sales(items=5)
    frame = frame.assign(item=frame["item"].map(lambda number: ODD[int(number)])).query("date != @week(7)")
    shop.deliver(pd.DataFrame({"item": ODD, 'a "b"; c': list("vwxyz"), "Weight": [1.5, 2, 3, 4, None]}), "items")
    shop.run(frame)
    return shop


def test_the_tables_keep_the_contract(odd):
    columns = odd.query("from duckdb_columns() where database_name = 'aid'")
    for table, names in CONTRACT.items():
        for name in [table] + [f"{table}_history"] * ("as_of" in names):
            types = columns[columns["table_name"] == name].set_index("column_name")["data_type"]
            assert set(names.split()) <= set(types.index)
            assert types[["location", "item"]].tolist() == ["VARCHAR"] * 2
            assert set(types[types.index.isin(["as_of", "week", "first_week", "last_week", "arrives"])]) == {"DATE"}
    assert {"accuracy", "exceptions", "data_issues", "runs"} <= set(columns["table_name"])
    assert (columns["comment"].str.len() > 5).all()
    assert odd.query("select comment from duckdb_tables()")["comment"].notna().all()


def test_levels_and_orders_share_no_column_that_may_be_null(odd):
    levels, orders = (set(odd.query(f"from {name}")) for name in ("order_levels", "orders"))
    assert levels & orders == {"location", "item", "as_of"}


def test_users_text_stays_text(odd):
    items = odd.query("from items")
    assert items["item"].tolist() == sorted(ODD)
    assert items.set_index("item").loc["007"].tolist() == ["north", "v", 1.5]


def test_an_unknown_week_is_null_and_no_stockout(odd):
    unknown = odd.query("from weekly_demand where status = 'unknown'")
    assert set(unknown["week"]) == {week(7)}
    assert odd.value("select count(sales) + count(demand) from weekly_demand where status = 'unknown'") == 0
    assert odd.value("select count(*) from stockouts") == 0
    assert odd.value("select week from data_issues where check_name = 'missing_week'") == week(7)


def test_parquet_holds_the_same_tables_and_the_file_has_the_format_of_duckdb_1(odd):
    for name in odd.query("show tables")["name"]:
        assert len(pd.read_parquet(odd.home.parquet / f"{name}.parquet")) == odd.value(f"select count(*) from {name}")
    assert int.from_bytes(odd.home.database.read_bytes()[12:20], "little") == 64


@pytest.mark.slow
def test_a_reader_that_holds_the_file_keeps_its_plan_and_disturbs_nothing(shop):
    shop.run(sales(20))
    command = [sys.executable, "-c", HOLD, shop.home.database]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as reader:
        reader.stdout.readline()
        old_tables = shop.home.parquet.resolve()
        Path(f"{shop.home.database}.wal").write_bytes(b"left over")
        shop.run(sales(1, start=week(20)))
        assert reader.communicate("\n")[0].strip() == str(week(19).date())
    assert duckdb.sql(f"select max(as_of) from '{old_tables}/forecasts.parquet'").fetchall()[0][0] == week(19).date()
    assert (
        shop.as_of() == pd.Timestamp(pd.read_parquet(shop.home.parquet / "forecasts.parquet")["as_of"][0]) == week(20)
    )
    assert not Path(f"{shop.home.database}.wal").exists()
    assert list(shop.home.published.glob(".editions/*/aid.duckdb")) == [shop.home.database.resolve()]


def forbid_links(monkeypatch):
    """As Windows does for an account without the right."""

    def refuse(*_, **__):
        raise OSError(22, "A required privilege is not held by the client")

    monkeypatch.setattr(Path, "symlink_to", refuse)


def weeks_shown(shop):
    """By the DuckDB file and the Parquet tables, once the report is known to be of that file."""
    with open_published(shop.home.database) as published:
        write_report(published, shop.folder / "report.html")
    assert (shop.folder / "report.html").read_bytes() == shop.home.report.read_bytes()
    return {shop.as_of(), pd.Timestamp(pd.read_parquet(shop.home.parquet / "forecasts.parquet")["as_of"].max())}


@pytest.mark.slow
def test_all_three_switch_with_links_without_them_and_in_a_copy(shop, monkeypatch, tmp_path):
    shop.run(sales(20))
    with monkeypatch.context() as patch:
        forbid_links(patch)
        shop.run(sales(1, start=week(20)))
    assert weeks_shown(shop) == {week(20)}
    shop.run(sales(1, start=week(21)))
    shutil.copytree(shop.home.root, tmp_path / "copy" / "home")
    (copy := Shop(tmp_path / "copy")).run(sales(1, start=week(22)))
    assert (weeks_shown(shop), weeks_shown(copy)) == ({week(21)}, {week(22)})


@pytest.mark.slow
def test_a_report_that_cannot_be_written_leaves_all_three_on_the_old_plan(shop, monkeypatch):
    shop.run(sales(20))
    monkeypatch.setattr(publication, "write_report", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        shop.run(sales(1, start=week(20)))
    assert weeks_shown(shop) == {week(19)}


@pytest.mark.slow
def test_a_refusal_to_replace_is_retried_and_then_names_the_holder(shop, monkeypatch):
    forbid_links(monkeypatch)
    shop.run(sales(20))
    tries, replace = [], Path.replace

    def refuse(path, target):
        if target == shop.home.database:
            tries.append(path)
            raise PermissionError(13, "in use")
        return replace(path, target)

    with monkeypatch.context() as patch, shop.home.database.open("rb"):
        patch.setattr(Path, "replace", refuse)
        patch.setattr(switching.PATIENCE, "wait", wait_none())
        with pytest.raises(RunError, match=r"Close it in .*\(process \d+"):
            shop.run(sales(1, start=week(20)))
    assert len(tries) > 3
    assert shop.as_of() == week(19)
    shop.run()
    assert shop.as_of() == week(20)


@pytest.mark.slow
def test_deleted_published_files_come_back(shop):
    shop.run(sales())
    shutil.rmtree(shop.home.published)
    assert shop.run().week.planner.recomputed == {}
    assert shop.as_of() == week(19)


def test_a_run_that_was_killed_after_it_had_published_is_not_reported_for_good(shop):
    shop.run(sales())
    assert not has_work(shop.home, shop.home.settings())
    with updating(shop.home) as status:
        status.last_run.outcome, status.last_run.process = "running", f"{os.getpid()}/0"
    assert has_work(shop.home, shop.home.settings())
    shop.run()
    assert (has_work(shop.home, shop.home.settings()), HomeStatus.read(shop.home).last_run.killed) == (False, False)
