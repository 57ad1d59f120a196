"""The definitions, the sensor and the schedule, on a real instance."""

import sqlite3
import time
from contextlib import closing
from datetime import timedelta

import dagster as dg
import pandas as pd
import pytest

from aid_core.app import alerts, run
from aid_core.domain.clock import now
from aid_core.domain.kinds import KINDS
from aid_core.store.home import Home
from aid_core.store.status import HomeStatus, updating
from aid_dagster import automation
from aid_dagster.factory import build_definitions
from aid_dagster.instance import PROCESS_TAG, VERSION_FILE, open_instance
from aid_dagster.jobs import QUIET
from tests.homes import QUICK, sales, week

AT_ONCE = QUICK + "[operations]\nsettle_seconds = 0\n"
STAGES = """weekly_sales stockout_flags supply_position demand_classes features forecasts order_levels transfers orders
    published"""


class Daemon:
    def __init__(self, shop, instance):
        self.shop, self.instance, self.definitions = shop, instance, build_definitions(shop.home)
        self.job = self.definitions.resolve_job_def("weekly_plan")

    def sense(self):
        context = dg.build_sensor_context(self.instance, definitions=self.definitions)
        return self.definitions.resolve_sensor_def("inbox_sensor").evaluate_tick(context)

    def schedule(self):
        context = dg.build_schedule_context(self.instance, repository_def=self.definitions.get_repository_def())
        return self.definitions.resolve_schedule_def("weekly_schedule").evaluate_tick(context)

    def launch(self, job="weekly_plan", **options):
        job = self.definitions.resolve_job_def(job)
        return job.execute_in_process(QUIET, self.instance, raise_on_error=False, **options)

    def tick(self):
        """The result of the one run that the sensor asks for."""
        (request,) = self.sense().run_requests
        options = {name: getattr(request, name) for name in ("tags", "asset_selection", "partition_key")}
        return self.launch(request.job_name, **options)

    def plan(self):
        """The result of the run that plans, after the one that takes files in."""
        assert self.tick().job_def.name == "take_in_files"
        return self.tick()

    def drop(self, frame, name="sales.csv", kind="sales"):
        frame.to_csv(self.shop.home.inbox(kind) / name, index=False)


@pytest.fixture
def daemon(shop):
    shop.configure(AT_ONCE)
    with open_instance(shop.home) as instance:
        yield Daemon(shop, instance)


def checks(result):
    return {check.check_name: check.passed for check in result.get_asset_check_evaluations()}


def test_the_graph_is_the_method_and_everything_is_on(daemon):
    dg.Definitions.validate_loadable(daemon.definitions)
    graph = daemon.definitions.resolve_asset_graph()
    kinds = sorted(kind.keyword for kind in KINDS.values())
    assert [key.path[0] for key in graph.toposorted_asset_keys] == ["inbox", *kinds, *STAGES.split(), "new_week"]
    assert {key.path[0] for key in graph.get(dg.AssetKey("orders")).parent_keys} >= {"supply_position"}
    supply = graph.get(dg.AssetKey("supply_position"))
    assert {key.path[0] for key in supply.parent_keys} >= {"inventory", "open_orders", "receipts"}
    assert all(node.description for node in graph.asset_nodes)
    assert graph.get(dg.AssetKey("new_week")).freshness_policy
    assert {one.default_status.value for one in (*daemon.definitions.sensors, *daemon.definitions.schedules)} == {
        "RUNNING"
    }
    assert not daemon.instance.telemetry_enabled


@pytest.mark.slow
def test_each_week_is_planned_once_under_its_own_partition(daemon, shop):
    assert daemon.sense().run_requests == daemon.schedule().run_requests == []
    thursday, frame = week(0) + timedelta(days=3), sales(9, start=week(0) + timedelta(days=3))
    daemon.drop(frame[frame["date"] < week(8)])
    first = daemon.plan()
    assert first.success
    assert shop.as_of() == thursday + timedelta(weeks=7)
    assert daemon.instance.get_run_by_id(first.run_id).tags["dagster/partition"] == f"{week(7):%F}"
    assert daemon.instance.get_materialized_partitions(dg.AssetKey("published")) == {f"{week(7):%F}"}
    assert daemon.instance.get_dynamic_partitions("as_of_week") == [f"{week(number):%F}" for number in range(8)]
    assert daemon.sense().run_requests == daemon.schedule().run_requests == []

    daemon.drop(frame[frame["date"] > week(8)])
    assert len(daemon.schedule().run_requests) == 1
    assert all(checks(daemon.plan()).values())
    daemon.drop(frame, "again.csv")
    assert daemon.plan().get_asset_materialization_events() == []

    daemon.drop(frame.head(2).assign(quantity=17), "correction.csv")
    (flags,) = daemon.plan().asset_materializations_for_node("stockout_flags")
    assert 1 <= flags.metadata["recomputed"].value <= 4
    assert daemon.launch(partition_key=f"{week(5):%F}").success
    assert shop.as_of() == thursday + timedelta(weeks=8)
    assert shop.value("select min(as_of) from forecasts_history") == thursday + timedelta(weeks=5)
    assert daemon.sense().run_requests == []
    assert len(daemon.instance.fetch_materializations(dg.AssetKey("new_week"), 9).records) == 2


@pytest.mark.parametrize("name", ["shop [2]", "why? 100%25"])
def test_the_instance_has_its_settings_whatever_the_home_is_called(tmp_path, monkeypatch, name):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    with open_instance(home := Home(tmp_path / name)) as instance:
        assert not instance.telemetry_enabled
        assert instance.get_runs() == []
    assert (home.dagster / "history" / "runs.db").exists()


@pytest.mark.slow
@pytest.mark.parametrize("partition", [None, "2025-06-02", "1990-01-01"])
def test_the_job_takes_no_partition_or_any_monday(daemon, shop, partition):
    daemon.drop(sales())
    assert daemon.launch(partition_key=partition).success
    assert HomeStatus.read(shop.home).as_of == (None if partition == "1990-01-01" else week(19).date())


def test_the_sensor_waits_for_a_file_that_is_being_written(daemon, shop):
    with (shop.home.inbox("sales") / "sales.csv").open("w") as file:
        sales().to_csv(file, index=False)
        assert "still being written" in daemon.sense().skip_message
    assert len(daemon.sense().run_requests) == 1
    shop.configure(QUICK + "[operations]\nsettle_seconds = 600")
    assert daemon.sense().run_requests == []
    shop.configure("[policy]\nlead = 1")
    assert "Did you mean lead_time" in daemon.sense().skip_message


@pytest.mark.slow
def test_a_failure_is_told_and_retried_a_bounded_number_of_times(daemon, shop, webhook, monkeypatch):
    shop.configure(AT_ONCE + f'webhook = "{webhook.url}"')
    monkeypatch.setattr(automation, "RETRY_DELAYS", (0, 0))
    (shop.home.state / "warehouse.duckdb").mkdir()
    daemon.drop(sales())
    assert [daemon.tick().success for _ in range(3)] == [False] * 3
    assert "tried 3 times" in daemon.sense().skip_message
    assert [message["event"] for message in webhook.received] == ["failure"]
    (shop.home.state / "warehouse.duckdb").rmdir()
    assert daemon.launch(tags=daemon.schedule().run_requests[0].tags).success


@pytest.mark.slow
def test_a_backfill_under_way_starts_no_run(daemon, shop, monkeypatch):
    shop.run(sales())
    ticks, publish = [], run.publish
    monkeypatch.setattr(run, "publish", lambda home: ticks.append(daemon.sense()) or publish(home))
    assert daemon.launch(partition_key=f"{week(15):%F}", tags={"dagster/backfill": "one"}).success
    assert [tick.run_requests for tick in (*ticks, daemon.sense())] == [[], []]


@pytest.mark.slow
def test_the_sensor_makes_up_for_a_pull_that_the_schedule_had_to_skip(daemon, shop):
    with closing(sqlite3.connect(shop.home.root / "erp.db")) as database:
        sales().to_sql("sales", database, index=False)
    shop.configure(AT_ONCE + '[sources.erp]\nurl = "sqlite:///erp.db"\nquery = "select * from sales"')
    busy = daemon.instance.create_run_for_job(daemon.job, status=dg.DagsterRunStatus.STARTED)
    assert "under way" in daemon.schedule().skip_message
    daemon.instance.report_run_failed(busy)
    assert daemon.tick().success
    assert shop.states() == ["accepted"]
    assert "aid/pull" not in daemon.sense().run_requests[0].tags


def test_the_schedule_has_the_day_the_time_and_the_zone_of_the_settings(shop):
    shop.configure(
        '[calendar]\ntimezone = "Asia/Tokyo"\n[operations]\nschedule_day = "Sunday"\nschedule_time = "23:30"'
    )
    (schedule,) = build_definitions(shop.home).schedules
    assert (schedule.cron_schedule, schedule.execution_timezone) == ("30 23 * * 0", "Asia/Tokyo")


def test_dagsters_storage_is_migrated_once_after_an_upgrade(daemon, shop):
    def pending():
        with closing(sqlite3.connect(shop.home.dagster / "history" / "runs.db")) as runs, runs:
            return runs.execute("delete from secondary_indexes").rowcount == 0

    assert not pending()
    open_instance(shop.home).dispose()
    assert pending()
    (shop.home.dagster / VERSION_FILE).write_text("1.0.0")
    open_instance(shop.home).dispose()
    assert not pending()


def test_a_killed_run_does_not_block_the_queue(daemon):
    tags = {PROCESS_TAG: "1/0"}
    dead = daemon.instance.create_run_for_job(daemon.job, tags=tags, status=dg.DagsterRunStatus.STARTED)
    daemon.drop(sales())
    assert len(daemon.sense().run_requests) == 1
    assert daemon.instance.get_run_by_id(dead.run_id).is_failure


@pytest.mark.slow
def test_held_files_and_plans_fail_their_checks_and_are_told_once(daemon, shop, webhook):
    shop.configure(AT_ONCE + f'webhook = "{webhook.url}"')
    daemon.drop(sales(items=30))
    daemon.drop(pd.DataFrame({"what": ["is this"]}), "stray.csv")
    result = daemon.plan()
    assert result.success
    assert not checks(result)["deliveries_valid"]
    assert shop.value("select file from data_issues where severity = 'error'") == "stray.csv"

    daemon.drop(pd.DataFrame({"item": ["000"], "date": week(20), "forecast": 1e6}), kind="overrides")
    result = daemon.plan()
    assert not result.success
    assert not checks(result)["plan_sound"]
    assert daemon.sense().run_requests == []
    alone = daemon.launch(asset_selection=[dg.AssetKey("published")], partition_key=f"{week(19):%F}")
    assert not alone.success
    assert shop.value("select max(mean) from forecasts") < 100
    assert [message["event"] for message in webhook.received] == ["held_file", "held_plan"]


def test_missing_data_is_told_when_the_webhook_is_back(daemon, shop, webhook, monkeypatch):
    shop.configure(AT_ONCE + f'webhook = "{webhook.url}"')
    with updating(shop.home) as status:
        status.as_of_since = now() - timedelta(days=10)
    monkeypatch.setattr(alerts, "PAUSE_SECONDS", 0)
    for webhook.status in (503, 200, 200):
        daemon.sense()
        time.sleep(0.01)
    assert [message["event"] for message in webhook.received] == ["missing_data"] * 2
