import pytest

from aid_core.app.placing import Placing, place_orders
from aid_core.report import page as report
from aid_core.store.publication.published import open_published
from tests.report.buying import DAIRY, FAR, ODD, buying_shop, exported, on_order_next_week, read_back


def quantity(page, item):
    return page.get_by_role("spinbutton", name=f"Quantity of {item} ")


def save(page, folder, button="Save all orders"):
    with page.expect_download() as download:
        page.get_by_text(button).click()
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    return path


def place(shop, file):
    place_orders(shop.home, shop.home.settings(), Placing(file, None, None, False))
    shop.run()


def choose(page, supplier):
    page.locator(".order", has_text=supplier).click()


def words(page, selector):
    return " ".join(page.inner_text(selector).split())


def test_the_page_opens_on_the_published_orders(buying, visit):
    page = visit(buying.home.report)
    orders = buying.query("from purchase_orders order by value desc")
    assert page.locator(".order .name").all_inner_texts() == [*orders["supplier"], FAR] == [DAIRY, ODD, FAR]
    assert page.locator("#orders").bounding_box()["y"] < 300
    assert words(page, "#order-facts") == f"{orders['purchase_order'][0]} · 2 lines · on the shelf from 27 May 2024"
    assert words(page, "#order-total").startswith(f"{orders['value'][0]:g} EUR")
    assert "Put off" in page.locator(".order").last.inner_text()
    page.locator("#order tbody button").first.click()
    weeks = page.get_by_role("img", name="Stock by week").locator(".risk").all_text_contents()
    assert weeks == [f"{p:.0%}" for p in buying.query("from stock_projection where item = '=1+1'")["p_out"]]


def test_totals_the_minimum_and_the_budget_follow_an_edit_and_outlast_a_reload(buying, visit):
    page = visit(buying.home.report)
    before = words(page, "#tiles")
    quantity(page, "007").fill("12")
    quantity(page, "=1+1").fill("7")
    assert words(page, "#order-total") == "41.50 EUR Minimum 100 EUR: 58.50 EUR short"
    assert "Not whole packs of 6" in words(page, "#order tbody")
    page.get_by_label("Show the 1 item not ordered").check()
    quantity(page, "004").fill("1200")
    page.reload()
    assert words(page, "#order-total") == "1,241.50 EUR Minimum 100 EUR: met"
    assert "over budget" in words(page, "#tiles")
    page.evaluate("window.confirm = () => true")
    page.get_by_text("Undo 3 changes").click()
    assert words(page, "#tiles") == before


@pytest.mark.parametrize("typed", ["-6", "1e", "1-2"])
def test_a_slip_of_the_keys_is_never_saved(buying, visit, typed):
    page, downloads = visit(buying.home.report), []
    page.on("download", lambda download: downloads.append(download))
    quantity(page, "007").fill("")
    quantity(page, "007").press_sequentially(typed)
    choose(page, ODD)
    page.get_by_text("Save all orders").click()
    assert "Nothing was saved: 007 Tea at north" in words(page, "#saved")
    assert quantity(page, "007").get_attribute("aria-invalid") == "true" and not downloads


def test_a_page_that_is_cut_short_still_saves_every_line(buying, visit, tmp_path, monkeypatch):
    whole = save(visit(buying.home.report), tmp_path).read_text().splitlines()
    monkeypatch.setattr(report, "MOST_LISTED", 1)
    with open_published(buying.home.database) as published:
        report.write_report(published, tmp_path / "report.html")
    assert save(visit(tmp_path / "report.html"), tmp_path).read_text().splitlines() == whole
    assert len(whole) == 1 + 5


def test_an_edited_order_is_on_order_next_week(tmp_path, visit):
    shop = buying_shop(tmp_path)
    suggested = shop.query("from orders").set_index("item")["quantity"]
    page = visit(shop.home.report)
    quantity(page, "007").fill("600")
    quantity(page, "=1+1").fill("18")
    place(shop, save(page, tmp_path, "Save this order"))

    # The buyer sees the slip in the new report, mends it, strikes out a line, and revives the order that was put off.
    page.reload()
    assert "Placed" in page.locator(".order").first.inner_text() and quantity(page, "007").input_value() == "600"
    quantity(page, "007").fill("60")
    choose(page, ODD)
    quantity(page, "Käse").fill("0")
    choose(page, FAR)
    quantity(page, "005").fill("1.125")
    place(shop, save(page, tmp_path))
    placed = {"007": 60, "=1+1": 18, 'a,"b"': suggested['a,"b"'], "005": 1.125}
    assert read_back(shop, exported(shop, tmp_path))["quantity"].to_dict() == placed
    assert on_order_next_week(shop) == placed

    page.reload()
    row = page.locator("#order tr", has=quantity(page, "=1+1"))
    assert row.locator("[data-title='On order']").inner_text() == "18"


@pytest.mark.slow
def test_orders_that_nobody_recorded_lead_next_weeks_page(tmp_path, visit):
    shop = buying_shop(tmp_path)
    assert on_order_next_week(shop) == {}
    page = visit(shop.home.report)
    assert "aid place --week 2024-05-13" in page.get_by_role("alert").inner_text()
    assert "Doubtful" in page.locator(".order", has_text=DAIRY).inner_text()
    assert "doubtful_order" in set(shop.query("from exception_reasons")["kind"])
