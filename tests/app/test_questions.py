"""Each doubt is asked once, with an assumption that keeps what is known, and each answer gives its own stock."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from aid_core import InputError
from aid_core.app import answering
from aid_core.app.alerts import tell
from aid_core.app.changes import withdraw_delivery
from aid_core.app.health import problems
from tests.homes import week
from tests.routine import (
    KEY,
    NEW,
    NORTH,
    PLANNED,
    RANGE,
    RATE,
    SETTINGS,
    Retailer,
    at,
    clean_week,
    day,
    due,
    first_load,
    on_order,
    only,
    ordered,
    sold,
    stock,
    unlisted_week,
)

STOCK, OPEN, SALES = f"inventory/stock-{NEW}.csv", f"open-orders/open-{NEW}.csv", f"sales/{NEW}.csv"
SOLD = sold(NEW)["quantity"].to_numpy()
# The new week's stock if nothing comes. One order of RATE is due in that week, and another in the next.
LEFT = RATE + 50 - SOLD
TOYS = (RANGE["item"] < "P04").to_numpy()


def week_with(count, *listed):
    files = {SALES: sold(NEW), STOCK: stock().assign(on_hand=count)}
    return files | ({OPEN: pd.concat(listed)} if listed else {})


def after_placing(shop, units, days, count):
    """The only order is North's, and is due so many days after the start of the new week."""
    withdraw_delivery(shop.home, 4)
    lines = at(RANGE[KEY].assign(quantity=units, purchase_order="X1", due=day(NEW, days)), "North")
    shop.place(file=shop.file(lines))
    shop.place(none=True)
    return week_with(LEFT + count * NORTH) | {"items/packs.csv": RANGE[KEY].assign(pack_size=units)}


def placed_again(shop):
    shop.place(file=shop.file(RANGE[KEY].assign(quantity=10, purchase_order="X1")))
    return {"placed-orders/again.csv": RANGE[KEY].assign(quantity=12)}


def counted_twice(shop):
    shop.take(week_with(LEFT + RATE, due(NEW + 1)))
    return {"inventory/other.csv": stock(45)}


def emptied_list(shop):
    shop.place(none=True)
    return week_with(LEFT + RATE, due(NEW).head(0))


def left_the_list(shop):
    """North's order that was due on Monday is not in Saturday's count, nor in Sunday's list."""
    count = stock().assign(on_hand=LEFT + RATE * ~NORTH, date=day(NEW, 5))
    return {SALES: sold(NEW), STOCK: count, "open-orders/open.csv": due(NEW + 1)}


def by_day(first, end):
    """The sales of some days, counted from the start of the new week."""
    return pd.concat(sold(number, factor=1 / 7).assign(date=day(NEW, number)) for number in range(first, end))


def sold_by_day(shop):
    shop.clock(NEW, 9)
    return clean_week() | {SALES: by_day(0, 9)}


DOUBTS = {
    "held_file": lambda shop: clean_week() | {SALES: sold(NEW, factor=20)},
    "unplaced_orders": lambda shop: week_with(LEFT + RATE),
    "second_order": placed_again,
    "overdue_order": lambda shop: after_placing(shop, 40, 2, 0),
    "ended_order": left_the_list,
    "early_delivery": lambda shop: after_placing(shop, 40, 20, 40),
    "short_delivery": lambda shop: after_placing(shop, 80, 2, 45),
    "missing_lines": lambda shop: week_with(LEFT + RATE, due(NEW + 1)[~TOYS]),
    "empty_list": emptied_list,
    "missing_counts": lambda shop: week_with(0, due(NEW + 1)) | {STOCK: unlisted_week()[STOCK][~TOYS]},
    "second_count": counted_twice,
    "count_day": sold_by_day,
    "odd_count": lambda shop: clean_week() | {STOCK: stock().assign(on_hand=12 * RATE)},
    "old_count": lambda shop: clean_week() | {STOCK: stock(50).assign(date=day(NEW, 6))},
    "late_sales": lambda shop: clean_week() | {SALES: at(sold(NEW), "North")},
}


@pytest.fixture(scope="module")
def asked(planned, tmp_path_factory):
    """By topic, a home in which that is the open question."""

    @cache
    def home(topic):
        shop = planned.copy(tmp_path_factory.mktemp(topic))
        with pytest.MonkeyPatch.context() as patch:
            shop.clock = lambda *moment: patch.setenv("AID_NOW", f"{day(*moment):%Y-%m-%d}")
            shop.drop(DOUBTS[topic](shop)).run()
        return shop

    return home


def position(inputs):
    """Each series' stock on hand, and what is on order or placed for the plan itself."""
    placed = inputs.stock.sources.placed
    own = np.bincount(placed["row"].to_numpy(int), placed["open"], len(RANGE))
    return inputs.stock.on_hand.tolist(), (on_order(inputs) + own).tolist()


def outcomes(suggested):
    """By topic, the stock on hand and on order that each answer gives. The first is assumed until there is one."""
    usual, since = LEFT + RATE, by_day(7, 9).groupby(KEY)["quantity"].sum().to_numpy()
    return {
        "held_file": {"withdraw": (RATE + 50, 2 * RATE), "accept": (RATE, 2 * RATE)},
        "unplaced_orders": {"not-placed": (usual, RATE), "placed": (usual, RATE + suggested)},
        "second_order": {"replaces": (RATE + 50, 2 * RATE + 12), "adds": (RATE + 50, 2 * RATE + 22)},
        "overdue_order": {
            "coming": (LEFT, 40 * NORTH),
            # Goods that came after the count were on order at the week's end.
            "received": (LEFT, 40 * NORTH),
            "cancel": (LEFT, 0 * RATE),
        },
        "ended_order": {"after": (usual, RATE)} | dict.fromkeys(("before", "cancel"), (usual - RATE * NORTH, RATE)),
        "early_delivery": {"coming": (LEFT + 40 * NORTH, 40 * NORTH), "received": (LEFT + 40 * NORTH, 0 * RATE)},
        "short_delivery": {"cancel": (LEFT + 45 * NORTH, 0 * RATE), "coming": (LEFT + 45 * NORTH, 35 * NORTH)},
        "missing_lines": {"keep": (usual, RATE), "gone": (usual, RATE * ~TOYS)},
        "empty_list": {"use": (usual, 0 * RATE), "withdraw": (usual, RATE)},
        "missing_counts": {"keep": (usual, RATE), "empty": (usual * ~TOYS, RATE)},
        "second_count": {"corrects": (RATE + 45, RATE), "adds": (usual + RATE + 45, RATE), "later": (usual, RATE)},
        "count_day": {"week-end": (RATE, 2 * RATE), "later": (RATE + since, 2 * RATE)},
        "odd_count": {"use": (12 * RATE, 2 * RATE), "withdraw": (usual, 2 * RATE)},
        "old_count": {"use": (RATE + 50, 2 * RATE), "withdraw": (usual, 2 * RATE)},
        "late_sales": {"estimate": (RATE, 2 * RATE)},
    }


@pytest.mark.slow
@pytest.mark.parametrize("topic", DOUBTS)
def test_a_doubt_is_asked_and_each_answer_gives_its_own_stock(topic, asked, planned, tmp_path):
    shop, wanted = asked(topic), outcomes(planned.suggested["quantity"].to_numpy())[topic]
    wanted = {choice: tuple(one.tolist() for one in figures) for choice, figures in wanted.items()}
    question, *others = answering.questions(shop.home).values()
    assert (question.topic, others) == (topic, []), question.text
    assert (question.assumed, set(question.choices)) == (next(iter(wanted)), set(wanted))
    assert position(shop.inputs()) == wanted[question.assumed]
    assert any(problem.urgent for problem in problems(shop.home, shop.home.settings()))
    assert shop.query("select text from questions where answer is null")["text"].tolist() == [question.text]
    if topic != "held_file":
        assert shop.value("select count(*) from orders where doubtful is not null") > 0
        assert shop.value("select count(*) from data_issues where contains(message, ?)", question.text) == 1
    for choice, figures in wanted.items():
        inputs = shop.copy(tmp_path / choice).answer(topic, choice)
        assert (choice, position(inputs), topic in inputs.assumed) == (choice, figures, False)


@pytest.mark.slow
def test_an_answer_is_published_and_is_given_only_once(asked, tmp_path):
    shop = asked("missing_lines").copy(tmp_path)
    for number, choice, refusal in ((9, "gone", "no question 9"), (1, "yes", "takes: keep")):
        with pytest.raises(InputError, match=refusal):
            answering.answer(shop.home, number, choice)
    shop.answer("missing_lines", "Gone")
    shop.run()
    assert shop.query("select question, answer from questions").to_numpy().tolist() == [[1, "gone"]]
    assert (shop.value("select count(doubtful) from orders"), problems(shop.home, shop.home.settings())) == (0, [])
    with pytest.raises(InputError, match="settled already"):
        answering.answer(shop.home, 1, "keep")


def test_goods_that_were_not_in_one_count_may_be_in_the_next_however_late_that_is_said(planned, tmp_path, monkeypatch):
    shop = planned.copy(tmp_path)
    shop.drop(after_placing(shop, 40, 10, 40)).run()
    monkeypatch.setenv("AID_NOW", f"{day(NEW + 2, 1):%Y-%m-%d}")
    shop.answer("early_delivery", "coming")
    count = LEFT + 80 * NORTH - (sales := sold(NEW + 1))["quantity"].to_numpy()
    inputs = shop.take({"sales/next.csv": sales, "inventory/next.csv": stock().assign(on_hand=count)})
    assert not on_order(inputs).any()


@pytest.mark.parametrize(("counted", "is_asked"), [(0, True), (6, False)])
def test_a_suggestion_that_comes_at_once_is_asked_about_until_a_count_can_have_seen_it(tmp_path, counted, is_asked):
    shop = Retailer(tmp_path, SETTINGS.replace("lead_time = 2", "lead_time = 0"))
    shop.drop({"sales/history.csv": sold(0, PLANNED), "inventory/first.csv": stock()}).run()
    shop.drop({SALES: sold(NEW), STOCK: stock().assign(on_hand=RATE // 2, date=day(NEW, counted))}).run()
    assert ("unplaced_orders" in shop.questions()) == is_asked


@pytest.mark.parametrize(("suppliers", "is_asked"), [(["Toys"], True), (["Toys", "Food"], False)])
def test_one_supplier_s_list_does_not_tell_whether_another_s_suggestions_were_placed(tmp_path, suppliers, is_asked):
    shop, supplier = Retailer(tmp_path), np.where(TOYS, "Toys", "Food")
    shop.drop(first_load() | {"items/items.csv": RANGE[KEY].assign(supplier=supplier)}).run()
    shop.drop(week_with(LEFT + RATE, due(NEW + 1)[np.isin(supplier, suppliers)])).run()
    asked = [one.text for one in answering.questions(shop.home).values() if one.topic == "unplaced_orders"]
    assert [("Food" in text, "Toys" in text) for text in asked] == [(True, False)] * is_asked


@pytest.mark.parametrize("places", [True, False])
def test_a_shop_that_records_its_orders_is_asked_about_goods_that_may_have_come_between_count_and_list(
    tmp_path, places
):
    shop = Retailer(tmp_path, SETTINGS.replace("lead_time = 2", 'lead_time = "1 day"'))
    shop.drop({"sales/history.csv": sold(0, PLANNED), "inventory/first.csv": stock()}).run()
    if places:
        shop.place(file=shop.file(at(RANGE[KEY], "North").assign(quantity=50)))
    count = stock().assign(on_hand=RATE // 2, date=day(NEW, 0))
    shop.drop({SALES: sold(NEW), STOCK: count, OPEN: due(NEW).head(0)}).run()
    assert ("unplaced_orders" in shop.questions()) == places


def test_an_answer_about_one_case_cannot_be_kept(asked, tmp_path):
    with pytest.raises(InputError, match="Leave out --always"):
        asked("unplaced_orders").copy(tmp_path).answer("unplaced_orders", "placed", always=True)


def test_a_question_lapses_when_a_file_settles_it(asked, tmp_path):
    shop = asked("unplaced_orders").copy(tmp_path)
    shop.drop({OPEN: due(NEW + 1)}).run()
    assert (shop.questions(), shop.value("select answer from questions")) == ({}, "lapsed")


@pytest.mark.slow
@pytest.mark.parametrize("always", [False, True])
@pytest.mark.parametrize(("choice", "stays"), [("keep", True), ("gone", False)])
def test_an_answer_about_missing_lines_can_be_kept(asked, tmp_path, choice, stays, always):
    shop = asked("missing_lines").copy(tmp_path)
    shop.answer("missing_lines", choice, always)
    shop.take({"open-orders/all.csv": pd.concat([due(NEW + 1), ordered(NEW + 4)])})
    files = only(clean_week(NEW + 1), "sales") | {"open-orders/next.csv": ordered(NEW + 4)[~TOYS]}
    inputs = shop.take(files)
    assert on_order(inputs).tolist() == (RATE * (~TOYS | stays | (not always))).tolist()
    assert ("missing_lines" in inputs.assumed) == (not always)


@pytest.mark.slow
@pytest.mark.parametrize("choice", ["keep", "empty"])
def test_an_answer_about_missing_counts_can_be_kept(asked, tmp_path, choice):
    shop, lacked = asked("missing_counts").copy(tmp_path), (RANGE["item"] > "P09").to_numpy()
    shop.answer("missing_counts", choice, always=True)
    inputs = shop.take(clean_week(NEW + 1) | {f"inventory/stock-{NEW + 1}.csv": stock(1)[~lacked]})
    assert "missing_counts" not in inputs.assumed
    assert (inputs.stock.on_hand[lacked] > 0).tolist() == [choice == "keep"] * lacked.sum()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("choice", "on_hand"), [("corrects", 0 * RATE + 6), ("adds", LEFT + 2 * RATE + 51), ("later", LEFT + RATE)]
)
def test_an_answer_about_a_second_count_can_be_kept(asked, tmp_path, choice, on_hand):
    shop = asked("second_count").copy(tmp_path)
    shop.answer("second_count", choice, always=True)
    inputs = shop.take({"inventory/unlike.csv": stock().assign(on_hand=6)})
    assert (inputs.stock.on_hand.tolist(), "second_count" in inputs.assumed) == (on_hand.tolist(), False)


@pytest.mark.slow
def test_stock_that_adds_up_goes_on_doing_so_under_names_that_differ_only_in_numbers(planned, tmp_path):
    shop = planned.copy(tmp_path)
    shop.drop(clean_week() | {f"inventory/stock-{NEW}-2.csv": stock().assign(on_hand=5)}).run()
    shop.answer("second_count", "adds")
    inputs = shop.take(clean_week(NEW + 1) | {f"inventory/stock-{NEW + 1}-2.csv": stock().assign(on_hand=6)})
    assert (inputs.stock.on_hand.tolist(), inputs.assumed) == ((RATE + 7).tolist(), {})


@pytest.mark.slow
def test_a_back_room_that_is_said_to_be_empty_is_so(planned, tmp_path):
    shop = planned.copy(tmp_path)
    shop.drop(clean_week() | {"inventory/back-room.csv": stock().assign(on_hand=500)}).run()
    shop.answer("second_count", "adds")
    shop.drop(clean_week(NEW + 1)).run()
    shop.answer("missing_counts", "empty")
    assert shop.take({}).stock.on_hand.tolist() == (RATE + 1).tolist()
    assert "missing_counts" not in shop.take(clean_week(NEW + 2)).assumed


@pytest.mark.slow
@pytest.mark.parametrize(("choice", "days"), [("week-end", 6), ("later", 9)])
def test_an_answer_about_the_day_of_a_count_can_be_kept(asked, tmp_path, monkeypatch, choice, days):
    shop = asked("count_day").copy(tmp_path)
    shop.answer("count_day", choice, always=True)
    monkeypatch.setenv("AID_NOW", f"{day(NEW + 1, 9):%Y-%m-%d}")
    inputs = shop.take(clean_week(NEW + 1) | {f"sales/{NEW + 1}.csv": by_day(9, 16)})
    assert set(inputs.stock.sources.counts["counted_on"]) == {day(NEW + 1, days)}
    assert "count_day" not in inputs.assumed


@pytest.mark.slow
@pytest.mark.parametrize(("choice", "days"), [("week-end", 6), ("later", 9)])
def test_several_shops_undated_counts_are_one_question(planned, tmp_path, monkeypatch, choice, days):
    shop = planned.copy(tmp_path)
    monkeypatch.setenv("AID_NOW", f"{day(NEW, 9):%Y-%m-%d}")
    counts = {f"inventory/{name}.csv": at(stock(), name) for name in ("North", "South")}
    shop.drop(only(clean_week(), "open-orders") | {SALES: by_day(0, 9)} | counts).run()
    (question,) = answering.questions(shop.home).values()
    assert "North.csv, South.csv" in question.text
    inputs = shop.answer("count_day", choice)
    assert (set(inputs.stock.sources.counts["counted_on"]), inputs.assumed) == ({day(NEW, days)}, {})


@pytest.mark.slow
@pytest.mark.parametrize(("choice", "placed"), [("adds", 10 + 12 + 14), ("replaces", 14)])
def test_an_answer_about_a_second_order_can_be_kept(asked, tmp_path, choice, placed):
    shop = asked("second_order").copy(tmp_path)
    shop.answer("second_order", choice, always=True)
    inputs = shop.take({"placed-orders/third.csv": RANGE[KEY].assign(quantity=14, due=week(NEW + 4))})
    assert (position(inputs)[1], inputs.assumed) == ((2 * RATE + placed).tolist(), {})


def test_a_question_is_told_once_with_how_to_answer_it(asked, tmp_path, webhook):
    shop = asked("missing_lines").copy(tmp_path)
    shop.configure(SETTINGS + f'[operations]\nwebhook = "{webhook.url}"\n')
    tell(shop.home)
    tell(shop.home)
    (message,) = webhook.received
    assert (message["event"], message["text"].endswith("`aid answer 1 keep|gone`.")) == ("question", True)


@pytest.mark.slow
@pytest.mark.parametrize("routine", ["one name", "dated names", "placing"])
def test_a_routine_week_asks_nothing(planned, tmp_path, routine):
    shop, suggested = planned.copy(tmp_path), planned.suggested["quantity"].to_numpy()
    files = week_with(LEFT + RATE, due(NEW + 1), ordered(NEW + 2, suggested))
    if routine == "placing":
        shop.place()
        del files[OPEN]
    elif routine == "one name":
        files = {name.replace(f"-{NEW}", ""): rows for name, rows in files.items()}
    shop.drop(files).run()
    assert (shop.questions(), problems(shop.home, shop.home.settings())) == ({}, [])
    assert shop.query("from orders order by location, item")["on_order"].tolist() == (RATE + suggested).tolist()
    assert shop.value("select count(*) from data_issues") == 0


@pytest.mark.slow
def test_a_doubt_that_would_change_no_order_is_not_asked(planned, tmp_path):
    shop = planned.copy(tmp_path)
    shop.drop(week_with(LEFT + RATE, due(NEW + 1)[~TOYS], ordered(NEW + 2, 20 * RATE))).run()
    assert (list(shop.inputs().assumed), shop.questions()) == (["missing_lines"], {})


@pytest.mark.slow
def test_goods_received_without_a_day_are_not_on_order_once_they_have_sold(planned, tmp_path):
    shop = planned.copy(tmp_path)
    shop.take({"inventory/stock.csv": stock().assign(on_hand=3)})
    files = after_placing(shop, 80, 0, 0) | {STOCK: stock().assign(on_hand=0, date=day(NEW, 0))}
    shop.drop(files).run()
    inputs = shop.answer("overdue_order", "received")
    left = (inputs.stock.on_hand + on_order(inputs))[NORTH]
    np.testing.assert_array_equal(left, 80 - SOLD[NORTH])
