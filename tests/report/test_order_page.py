import pandas as pd
import pytest
from playwright.sync_api import expect

from aid_core.app.placing import Placing, place_suggestions
from aid_core.report import page as report
from aid_core.store.publication.published import open_published
from tests.homes import rows, week
from tests.report.buying import DAIRY, FAR, ODD, buying_shop, exported, on_order_next_week, place, read_back


def quantity(page, item):
    return page.get_by_role("spinbutton", name=f"Quantity of {item} ")


def save(page, folder, button="Save all orders"):
    with page.expect_download() as download:
        page.get_by_text(button).click()
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    return path


def ledger(shop):
    """The open units by order and item, each order under the number that the buyer knows."""
    lines = shop.query("select coalesce(reference, purchase_order), item, open from order_lines where open > 0")
    assert not lines.duplicated(list(lines)[:2]).any()
    return {(number, item): units for number, item, units in lines.itertuples(index=False)}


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


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize("typed", ["-6", "1e", "1-2", "", "1,200"])
def test_a_slip_of_the_keys_is_never_saved(buying, visit, typed):
    page, downloads = visit(buying.home.report), []
    page.on("download", lambda download: downloads.append(download))
    quantity(page, "007").fill("")
    quantity(page, "007").press_sequentially(typed)
    choose(page, ODD)
    page.get_by_text("Save all orders").click()
    assert "Nothing was saved: 007 Tea at north" in words(page, "#saved")
    assert quantity(page, "007").get_attribute("aria-invalid") == "true" and not downloads


@pytest.mark.slow
def test_two_tabs_keep_each_others_edits_and_each_save_has_its_own_name(buying, visit, tmp_path):
    one, other = visit(buying.home.report), visit(buying.home.report)
    quantity(one, "007").fill("4,5")
    first = save(one, tmp_path)
    expect(quantity(other, "007")).to_have_value("4.5")
    quantity(other, "=1+1").fill("99999")
    assert "Far above its level" in words(other, "#order tbody")
    expect(quantity(one, "=1+1")).to_have_value("99999")
    second = save(one, tmp_path)
    assert second.name != first.name and f"aid place {second.name}" in words(one, "#saved")
    assert read_back(buying, second)["quantity"][["007", "=1+1"]].tolist() == [4.5, 99999]


def test_printing_gives_every_line_of_every_order(buying, visit):
    page = visit(buying.home.report)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    assert page.locator("#orders tbody tr:visible").count() == buying.value("select sum(lines) from purchase_orders")


@pytest.mark.slow
def test_an_old_page_does_not_undo_a_colleagues_change_to_a_placed_order(tmp_path, visit):
    shop = buying_shop(tmp_path)
    page = visit(shop.home.report)
    quantity(page, "007").fill("60")
    sent = save(page, tmp_path, "Save this order")
    place(shop, sent)
    page.reload()
    place(shop, shop.file(pd.read_csv(sent, dtype=str).replace({"quantity": {"60": "90"}})))
    place(shop, save(page, tmp_path))
    page.reload()
    choose(page, DAIRY)
    assert quantity(page, "007").input_value() == "90" and page.locator("#undo").is_hidden()


@pytest.mark.slow
def test_a_page_that_is_cut_short_still_saves_every_line(buying, visit, tmp_path, monkeypatch):
    whole = save(visit(buying.home.report), tmp_path).read_text().splitlines()
    monkeypatch.setattr(report, "MOST_LISTED", 1)
    with open_published(buying.home.database) as published:
        report.write_report(published, tmp_path / "report.html")
    assert save(visit(tmp_path / "report.html"), tmp_path).read_text().splitlines() == whole
    assert len(whole) == 1 + 4


@pytest.mark.slow
def test_an_edited_order_is_on_order_next_week(tmp_path, visit):
    shop = buying_shop(tmp_path)
    suggested = shop.query("from orders").set_index("item")["quantity"]
    page = visit(shop.home.report)
    quantity(page, "007").fill("300")
    quantity(page, "=1+1").fill("18")
    place(shop, save(page, tmp_path, "Save this order"))

    # The buyer sees the slip in the new report, mends it, strikes out a line, and revives the order that was put off.
    page.reload()
    choose(page, DAIRY)
    assert "placed, and due on" in words(page, "#order-facts") and quantity(page, "007").input_value() == "300"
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
    choose(page, DAIRY)
    row = page.locator("#order tr", has=quantity(page, "=1+1"))
    assert row.locator("[data-title='On order']").inner_text() == "18"


@pytest.mark.slow
def test_a_second_order_is_saved_beside_the_first_and_neither_is_doubled(tmp_path, visit):
    shop = buying_shop(tmp_path)
    place_suggestions(shop.home, Placing(supplier=DAIRY))
    columns = ("location", "item", "date", "forecast")
    shop.run(rows(("north", "007", week(21), 120), columns=columns), "overrides")
    first, more = ledger(shop), shop.query("from orders where to_place > 0").set_index("item")
    second = more["next_purchase_order"]["007"]
    assert "second_order" in shop.value("select kinds from exceptions where item = '007'")

    page = visit(shop.home.report)
    spent = shop.query("from spending").iloc[0]
    assert f"Placed already: {spent['placed']:g} EUR in 1 order" in words(page, "#tiles")
    assert float(page.locator("#tiles strong").first.inner_text().split()[0]) == pytest.approx(
        spent["to_place"], abs=0.01
    )
    choose(page, "Further order")
    assert second.endswith("-2") and words(page, "#order-facts").startswith(f"{second} · 1 line")
    assert float(quantity(page, "007").input_value()) == more["to_place"]["007"]
    quantity(page, "007").fill("66")
    place(shop, save(page, tmp_path, "Save this order"))
    assert ledger(shop) == first | {(second, "007"): 66}

    page.reload()
    assert page.locator(".order", has_text="Placed").count() == 2 and "Edited" not in words(page, "#order-list")
    place(shop, save(page, tmp_path))
    rest = {(line.next_purchase_order, line.Index): line.to_place for line in more.drop("007").itertuples()}
    assert ledger(shop) == first | {(second, "007"): 66} | rest
    page.reload()
    assert words(page, "#tiles").startswith("To order now 0 EUR")
    assert shop.query("from questions").empty


@pytest.mark.slow
def test_a_line_that_waits_for_room_in_the_budget_is_not_turned_down(tmp_path, visit):
    shop = buying_shop(tmp_path)
    page = visit(shop.home.report)
    quantity(page, "007").fill("600")
    place(shop, save(page, tmp_path, "Save this order"))
    page.reload()
    assert "over budget" in words(page, "#tiles")
    choose(page, ODD)
    assert quantity(page, "Käse").input_value() == "0" and "the budget is spent" in words(page, "#order")
    choose(page, DAIRY)
    quantity(page, "007").fill("60")
    place(shop, save(page, tmp_path))
    assert shop.value("select to_place - left_out from orders where item = 'Käse'") > 0


@pytest.mark.slow
def test_an_order_with_an_erp_number_keeps_it_and_all_its_lines(tmp_path, visit):
    shop = buying_shop(tmp_path)
    page = visit(shop.home.report)
    quantity(page, "007").fill("36")
    sent = {("ERP/7", "007"): 36, ("ERP/7", "=1+1"): 18, ("ERP/7", "Käse"): 12, ("ERP/7", "unknown"): 3}
    columns = ("location", "purchase_order", "item", "quantity")
    place(shop, shop.file(rows(*(("north", *key, units) for key, units in sent.items()), columns=columns)))

    # The edit has been recorded elsewhere. A further order of the very same size is still another order.
    page.reload()
    assert page.locator("#undo").is_hidden()
    choose(page, "No supplier")
    assert quantity(page, "unknown").input_value() == "3"
    choose(page, DAIRY)
    assert words(page, "#order-facts").startswith("ERP/7 · 2 lines")
    page.get_by_text("Start a further order").click()
    further = words(page, "#order-facts").split()[0]
    quantity(page, "007").fill("36")
    place(shop, save(page, tmp_path, "Save this order"))
    assert ledger(shop) == sent | {(further, "007"): 36}

    page.reload()
    page.locator(".order", has_text=DAIRY).filter(has_text="2 lines").click()
    quantity(page, "=1+1").fill("0")
    place(shop, save(page, tmp_path, "Save this order"))
    del sent["ERP/7", "=1+1"]
    assert ledger(shop) == sent | {(further, "007"): 36}
    assert shop.query("from questions").empty


def test_a_question_leads_the_page_once_and_overdue_lines_are_listed(overdue, visit):
    page = visit(overdue.home.report, width=360)
    for asked in overdue.query("from questions").itertuples():
        assert words(page, "main").count(asked.text.replace("`", "")) == 1
        shown = page.locator("#questions ol > li", has_text=f"Question {asked.question}.")
        commands = [f"aid answer {asked.question} {choice}" for choice in asked.choices.split(", ")]
        assert shown.locator("li code").all_inner_texts() == commands
        assert (
            shown.locator("li", has_text="Assumed for now").locator("code").inner_text().endswith(f" {asked.assumed}")
        )
    assert page.locator("#questions").bounding_box()["y"] < page.locator("#tiles").bounding_box()["y"]
    assert "depends on the answer to question" in words(page, "#order-doubt")
    assert f"12 of 007 Tea at north {DAIRY} · <i>7</i> · due 8 May, 11 days late" in words(page, "#overdue")
    assert "overdue" not in page.text_content("#warnings").lower()
    assert page.evaluate("document.documentElement.scrollWidth") == 360


@pytest.mark.slow
def test_orders_that_nobody_recorded_lead_next_weeks_page(tmp_path, visit):
    shop = buying_shop(tmp_path)
    assert on_order_next_week(shop) == {}
    page = visit(shop.home.report)
    assert "aid answer 1 placed" in words(page, "#questions")
    assert "Doubtful" in page.locator(".order", has_text=DAIRY).inner_text()
    assert "doubtful_order" in set(shop.query("from exception_reasons")["kind"])
