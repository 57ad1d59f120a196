import shlex

import pytest

from aid_core.app.run import PlanHeld
from aid_core.reading import read_file
from aid_core.report import page as report
from aid_core.store.publication.published import open_published
from tests.homes import Shop, rows, sales, week


def open_series(page, search):
    page.get_by_role("searchbox").fill(search)
    page.locator("#series tbody button").first.click()
    return page.get_by_role("dialog")


@pytest.mark.slow
def test_exceptions_come_in_the_tables_order_and_filter_by_kind(shop, visit):
    page = visit(shop.home.report)
    said = [" ".join(row.locator(".reason").all_inner_texts()) for row in page.locator(".exception").all()]
    assert said == list(shop.query("from exceptions")["message"])
    page.locator(".chips").get_by_text("Out of stock").click()
    assert page.locator(".exception .name").all_inner_texts() == ["000 Tea at north"]
    assert f"{shop.value('select value from spending'):,.0f}" in page.locator("#tiles strong").all_inner_texts()
    assert page.locator("section .plot svg").count() == 6
    assert "Every series has its chart here" in page.inner_text("#series")


def test_a_search_opens_the_chart_with_its_stockouts(shop, visit):
    dialog = open_series(visit(shop.home.report), "milk NORTH")
    hints = dialog.get_by_role("img", name="Weekly sales").locator("title").all_text_contents()
    assert len(hints) == 30 + 8
    assert [hint.splitlines()[0] for hint in hints if "Stockout" in hint] == [
        f"Week of {day} Mar 2024" for day in (11, 18, 25)
    ]
    assert (
        f"Level {shop.value('select order_up_to from order_levels where item = ?', '001'):.0f}" in dialog.text_content()
    )


@pytest.mark.slow
def test_names_and_reasons_stay_text_even_in_what_is_offered_for_pasting(shop, visit, odd_names, tmp_path):
    page = visit(shop.home.report)
    for name in odd_names:
        dialog = open_series(page, name)
        dialog.get_by_text("Ask why").click()
        command, overrides = dialog.locator("pre").all_inner_texts()
        assert shlex.split(command) == ["aid", "explain", "north", name]
        (tmp_path / "overrides.csv").write_text(overrides)
        assert set(read_file(tmp_path / "overrides.csv", "overrides", shop.home.settings()).rows["item"]) == {name}
        assert dialog.locator("pre").first.is_visible()
        page.keyboard.press("Escape")
    assert "=SUM(A1) <b>fair</b>" in open_series(page, "002").inner_text()
    assert page.locator("img").count() == 0


def test_a_phone_needs_no_sideways_scrolling(shop, visit, odd_names):
    page = visit(shop.home.report, width=360)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert open_series(page, odd_names[1]).evaluate("dialog => dialog.scrollWidth <= dialog.clientWidth")


def test_a_large_plan_says_which_charts_it_includes(shop, visit, tmp_path, monkeypatch):
    monkeypatch.setattr(report, "MOST_CHARTS", 1)
    monkeypatch.setattr(report, "MOST_LISTED", 3)
    with open_published(shop.home.database) as published:
        report.write_report(published, tmp_path / "report.html")
    page = visit(tmp_path / "report.html")
    assert "Charts are included for 3 of 7 series" in page.inner_text("#series")
    page.locator("#series tbody button").nth(2).click()
    assert page.get_by_role("img", name="Weekly sales").locator("title").count() == 26 + 8
    page.keyboard.press("Escape")
    page.locator("#series tbody button").last.click()
    assert "This chart is not in the report" in page.get_by_role("dialog").inner_text()


@pytest.mark.slow
def test_a_refused_file_leads_a_report_without_a_plan(tmp_path, visit):
    shop = Shop(tmp_path)
    (shop.home.inbox("sales") / "notes.csv").write_text("nothing,useful\na,b\n")
    shop.run()
    page = visit(shop.home.report)
    assert "The file notes.csv is refused" in page.get_by_role("alert").inner_text()
    assert "No plan is published" in page.inner_text("header")
    assert shop.value("select (select count(*) from accuracy) + (select count(*) from exceptions)") == 0


@pytest.mark.slow
def test_a_held_plan_leads_the_report_of_the_last_good_one(tmp_path, visit):
    shop = Shop(tmp_path)
    shop.run(sales())
    with pytest.raises(PlanHeld):
        shop.run(rows(("north", "000", week(20), 1e6), columns=("location", "item", "date", "forecast")), "overrides")
    alert = visit(shop.home.report).get_by_role("alert")
    assert "is held, and is not in these figures" in alert.inner_text()
    assert alert.bounding_box()["y"] < 150


@pytest.mark.slow
def test_one_short_series_without_sales_makes_a_clean_page(tmp_path, visit):
    shop = Shop(tmp_path)
    shop.run(rows(("north", "a", week(0), 0), ("north", "a", week(1), 0)))
    page = visit(shop.home.report)
    open_series(page, "a")
    assert "Nothing needs a look" in page.inner_text("main")
    assert not any(word in page.inner_html("main") + page.inner_html("dialog") for word in ("NaN", "null", "undefined"))
