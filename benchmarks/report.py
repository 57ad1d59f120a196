"""What the report and its tables cost on a large plan, and how soon the page opens beside a plain table from pandas.

python -m benchmarks.report [SERIES]

The published file is a generated grocer's, copied to that many series and to a year of plans.
"""

import resource
import shutil
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

from aid_core.report.page import write_report
from aid_core.store.connection import connect, literal
from aid_core.store.home import Home
from aid_core.store.publication.catalog import query_of
from aid_core.store.publication.published import open_published

ITEMS, WEEKS, PLANS, EDITS = 100, 342, 52, 20
DERIVED = ("accuracy", "drift", "exception_reasons", "exceptions")
# The history that the derived tables read, with the dates to move back for each earlier plan.
HISTORY = {"forecasts_history": ("as_of", "week"), "order_levels_history": ("as_of",)}


def plan_one_shop(folder: Path) -> None:
    from aid_core.app.run import Run
    from aid_core.examples.demo_buying import generate_buying_retailer
    from aid_core.intake.receiving import deliver

    home = Home(folder).create()
    home.settings_file.write_text('[forecast]\nengine = "smoothed"\napproach = "conventional"\n')
    for kind, frame in generate_buying_retailer(locations=1, items=ITEMS, weeks=WEEKS).items():
        frame.to_csv(folder / f"{kind}.csv", index=False)
        deliver(home, home.settings(), [(kind, folder / f"{kind}.csv")])
    run = Run(home, "benchmark", "command")
    with run.session():
        run.finish()


def enlarge(folder: Path, series: int) -> None:
    with connect(folder / "spill") as connection:
        connection.execute(f"attach {literal(Home(folder).database)} as small (read_only)")
        connection.execute(f"attach {literal(folder / 'large.duckdb')} as large; use large")
        connection.execute("copy from database small to large (schema)")
        for (table,) in connection.execute("show tables").fetchall():
            if "location" not in connection.sql(f"from {table}").columns:
                connection.execute(f"insert into {table} from small.{table}")
                continue
            for back in reversed(range(PLANS if table in HISTORY else 1)):
                moved = "".join(f", {name} - {7 * back} as {name}" for name in HISTORY.get(table, ()))
                connection.execute(
                    f"insert into {table} select rows.* replace ('Shop ' || shop as location{moved}) "
                    f"from range({series // ITEMS}) as shops(shop), small.{table} as rows"
                )


def derive(folder: Path) -> None:
    with connect(folder / "spill") as connection:
        connection.execute(f"attach {literal(folder / 'large.duckdb')} as large; use large")
        connection.execute("set variable current_as_of = (select max(as_of) from order_levels)")
        for name in DERIVED:
            connection.execute(f"create or replace table {name} as {query_of(name)}")


def write_ours(folder: Path) -> None:
    with open_published(folder / "large.duckdb") as published:
        write_report(published, folder / "report.html")


def write_plain(folder: Path) -> None:
    with open_published(folder / "large.duckdb") as published:
        query = (
            "select location, item, order_up_to, on_hand, quantity from order_levels join orders using (location, item)"
        )
        published.query(query).to_html(folder / "plain.html")


def measured(work: Callable[..., None], *arguments: object) -> str:
    start = time.process_time()
    work(*arguments)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return f"{time.process_time() - start:.1f} CPU s, peak {peak:,.0f} MB"


def opening(page_file: Path) -> str:
    """The CPU time of the page's own process, from navigation to the first painted frame, and for a typed quantity."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable")

        def used() -> float:
            return {one["name"]: one["value"] for one in session.send("Performance.getMetrics")["metrics"]}[
                "ProcessTime"
            ]

        page.goto(page_file.as_uri(), timeout=0)
        page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
        opened = used()
        said = f"{page_file.stat().st_size / 1e6:.1f} MB, opens in {opened:.1f} CPU s"
        if page.locator("#order").count():
            for quantity in range(EDITS):
                page.locator("[type=number]").first.fill(str(quantity))
            said += f"; an edit takes {1000 * (used() - opened) / EDITS:.0f} CPU ms"
    return said


def main(series: int = 31_000) -> None:
    with TemporaryDirectory() as name, ProcessPoolExecutor(1, max_tasks_per_child=1) as fresh:
        folder = Path(name)
        fresh.submit(plan_one_shop, folder).result()
        fresh.submit(enlarge, folder, series).result()
        print(f"{series:,} series, {WEEKS} weeks, {PLANS} plans")
        print(f"{', '.join(DERIVED)}: {fresh.submit(measured, derive, folder).result()}")
        print(f"report: {fresh.submit(measured, write_ours, folder).result()}; {opening(folder / 'report.html')}")
        if series <= 50_000:
            print(f"pandas: {fresh.submit(measured, write_plain, folder).result()}; {opening(folder / 'plain.html')}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
