"""`aid ui` alone, on an empty home: the sensor, the graph in a browser, and a kill with a run in flight."""

import re

import pytest
from playwright.sync_api import expect

from aid_core.store.status import HomeStatus
from benchmarks.serving import Served, wait_for
from tests.homes import QUICK, sales, week

PATIENCE = 300
MARKUP = "<img src=x>"


def wait_for_plan(shop, number):
    wait_for(lambda: HomeStatus.read(shop.home).as_of == week(number).date(), PATIENCE, f"the plan as of week {number}")


@pytest.mark.slow
def test_files_are_published_and_the_graph_is_materialised_from_a_browser(shop, browser, tmp_path):
    shop.configure(QUICK + "[operations]\nsettle_seconds = 1")
    frame, export = sales(11).replace({"item": {"000": MARKUP}}), shop.home.inbox("sales") / "sales.csv"
    with Served(shop.home) as ui:
        stock = frame.drop_duplicates("item")[["location", "item"]].assign(on_hand=0)
        stock.to_csv(shop.home.inbox("inventory") / "stock.csv", index=False)
        frame[frame["date"] < week(10)].to_csv(export, index=False)
        wait_for_plan(shop, 9)
        wait_for(ui.is_up, PATIENCE, "the webserver")

        page = browser.new_page(viewport={"width": 2400, "height": 900})
        page.set_default_timeout(1000 * PATIENCE)
        page.route(re.compile(f"^(?!{ui.url})"), lambda route: route.abort())
        page.goto(f"{ui.url}/assets/orders")
        expect(page.get_by_text(MARKUP)).to_be_visible(timeout=1000 * PATIENCE)
        page.goto(f"{ui.url}/assets/stockout_flags")
        page.get_by_text("[Show Markdown]").click()
        page.wait_for_function("document.querySelector('[role=dialog] img')?.naturalWidth > 100")
        page.screenshot(path=tmp_path / "plot.png")

        page.goto(f"{ui.url}/asset-groups/")
        page.get_by_role("button", name="Materialize all").click()
        page.get_by_text("Select a partition or create one").click()
        page.get_by_placeholder("Filter partitions").fill(f"{week(7):%F}")
        page.get_by_text(f"{week(7):%F}", exact=True).filter(visible=True).last.click()
        page.get_by_text("Launch runs to").click()
        page.get_by_role("dialog").get_by_role("button", name="Launch").click()
        backfilled = "select count(distinct as_of) from forecasts_history"
        wait_for(lambda: shop.value(backfilled) == 2, PATIENCE, "the earlier plan")
        assert shop.as_of() == week(9)
        page.screenshot(path=tmp_path / "graph.png")
        page.close()

        before = HomeStatus.read(shop.home).last_run.run_id
        frame[frame["date"] == week(10)].to_csv(export, index=False)
        wait_for(lambda: HomeStatus.read(shop.home).last_run.run_id != before, PATIENCE, "the next run")
    assert HomeStatus.read(shop.home).last_run.outcome == "running"
    with Served(shop.home):
        wait_for_plan(shop, 10)
    assert shop.value("select sum(sales) from weekly_demand") == frame["quantity"].sum()
