"""Each asset works from what those before it stored."""

import os
import subprocess
import sys

import dagster as dg
import duckdb
import pytest

from aid_core.planning.stages import MADE_BY, STAGES
from aid_core.planning.stages import forecast as stage
from aid_dagster.factory import build_definitions
from aid_dagster.instance import open_instance
from aid_dagster.jobs import QUIET
from tests.homes import QUICK, Shop, assert_same_plan, sales, week

PARTITION = f"{week(19):%F}"


@pytest.fixture
def materialise(shop):
    shop.deliver(sales())
    job = build_definitions(shop.home).resolve_job_def("weekly_plan")

    def run(*names):
        keys = list(map(dg.AssetKey, names))
        return job.execute_in_process(QUIET, instance, PARTITION, raise_on_error=False, asset_selection=keys)

    with open_instance(shop.home) as instance:
        yield run


def repairs(result):
    reports = [event.materialization for event in result.get_asset_materialization_events()]
    return {one.asset_key.path[0]: one.metadata["repaired"].value for one in reports if "repaired" in one.metadata}


def written(shop):
    return {path.parent.name: path.stat().st_mtime_ns for path in shop.home.stages.glob("*/*/manifest.json")}


def test_an_asset_follows_every_stage_that_it_reads(shop):
    graph = build_definitions(shop.home).resolve_asset_graph()
    for name, one in STAGES.items():
        before = dg.AssetSelection.assets(name).upstream(include_self=False).resolve(graph)
        assert {dg.AssetKey(MADE_BY[read].name) for read in one.reads if read not in ("inputs", "supply")} <= before


@pytest.mark.slow
def test_an_asset_alone_in_a_new_process_leaves_a_table(shop, materialise):
    assert materialise("weekly_sales", "stockout_flags").success
    before = written(shop)
    command = f"asset materialize -m aid_dagster.definitions --select demand_classes --partition {PARTITION}"
    environment = os.environ | {"AID_HOME": str(shop.home.root), "DAGSTER_HOME": str(shop.home.dagster)}
    subprocess.run([sys.executable, "-m", "dagster", *command.split()], env=environment, check=True)
    assert written(shop).items() > before.items()
    table = duckdb.read_parquet(str(shop.home.stages / PARTITION / "demand_classes" / "demand_classes.parquet"))
    assert table.select("item, category[:7]").fetchall() == [(f"00{item}", "regular") for item in range(4)]
    assert not shop.home.database.exists()


@pytest.mark.slow
def test_a_failed_run_goes_on_from_the_stage_that_failed(shop, materialise, monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        patch.setattr(stage, "_notes", lambda *_: 1 / 0)
        assert materialise(*STAGES, "published").get_failed_step_keys() == {"forecasts"}
    before = written(shop)
    assert set(before) == {"weekly_sales", "stockout_flags", "demand_classes", "features", "supply_position"}
    result = materialise(*list(STAGES)[list(STAGES).index("forecasts") :], "published")
    assert result.success
    assert repairs(result) == {}
    assert written(shop).items() > before.items()
    (fresh := Shop(tmp_path / "fresh")).run(sales())
    assert_same_plan(shop.plan(), fresh.plan())


def test_a_missing_stale_or_damaged_result_is_made_again_and_reported(shop, materialise):
    assert repairs(materialise("demand_classes")) == {"weekly_sales": "missing", "stockout_flags": "missing"}
    shop.deliver(sales().head(2).assign(quantity=17))
    assert repairs(materialise("demand_classes")) == {"weekly_sales": "stale", "stockout_flags": "stale"}
    (shop.home.stages / PARTITION / "stockout_flags" / "flags.status.parquet").write_bytes(b"PAR1")
    assert repairs(materialise("features")) == {"stockout_flags": "damaged"}
    shop.configure(QUICK + "[stockouts]\nlevel = 0.9")
    assert repairs(materialise("demand_classes")) == {"stockout_flags": "stale"}


@pytest.mark.slow
def test_results_are_kept_for_three_weeks_at_most(shop):
    shop.run(sales())
    for number in (12, 13, 14, 15):
        shop.run(by=week(number).date())
    assert sorted(path.name for path in shop.home.stages.iterdir()) == [f"{week(at):%F}" for at in (14, 15, 19)]
