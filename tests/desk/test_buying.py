from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress
from datetime import date
from functools import partial

import numpy as np
import pytest

from aid_core.app.desk import buying, orders, receiving, tasks
from aid_core.app.desk.edition import Route
from aid_core.app.desk.overrides import Override
from aid_core.app.desk.state import Conflict, Desk
from aid_core.app.placing import Placing, place_suggestions
from aid_core.domain.clock import acting_as
from aid_core.domain.problems import InputError
from tests.desk.shops import DAIRY, ODD, TOKYO, edit, judge, line_of, place, quantities, seen
from tests.homes import rows, week


def to_place(desk):
    return {item: units for order in orders.list_orders(desk, "to_place") for item, units in quantities(order).items()}


def test_the_desk_suggests_what_the_command_would_place_also_before_it_is_published(shop, desk):
    suggested = to_place(desk)
    assert suggested == dict(shop.query("select item, quantity from orders where quantity > 0").to_numpy())
    first = quantities(place(desk, DAIRY, edit(desk, DAIRY, "007", 12)))
    rest = to_place(desk)
    assert rest == {item: units for item, units in suggested.items() if item not in first}
    place_suggestions(shop.home, Placing())
    assert to_place(desk) == {}
    assert shop.open_units() == suggested | {"007": 12}
    assert to_place(desk) == to_place(Desk(shop.home)) == {}


def test_the_report_and_the_desk_price_a_line_at_its_break(shop, desk):
    ordered = shop.query("from orders where item = '茶'").iloc[0]
    assert ordered["quantity"] == 600
    assert desk.edition.series["north", "茶"]["unit_cost"] == ordered["unit_cost"] == pytest.approx(700 * 0.006)
    assert buying.draft(desk, TOKYO).value == pytest.approx(ordered["value"])


def test_changes_to_different_lines_both_stand_and_one_to_the_same_line_is_told(desk):
    both_saw = buying.draft(desk, DAIRY)
    with acting_as("ann"):
        edit(desk, DAIRY, "007", 90, both_saw)
    edit(desk, DAIRY, "=1+1", 18, both_saw)
    with pytest.raises(Conflict, match="ann has set it to 90"):
        edit(desk, DAIRY, "007", 60, both_saw)
    with pytest.raises(Conflict, match="changed this order since you saw it"):
        place(desk, DAIRY, both_saw)
    assert quantities(place(desk, DAIRY)) == {"007": 90, "=1+1": 18}
    with pytest.raises(Conflict, match="placed already"):
        edit(desk, DAIRY, "004", 6, both_saw)


def test_many_at_once_place_it_once(shop, desk):
    order, desks = buying.draft(desk, DAIRY), [desk, desk, Desk(shop.home), Desk(shop.home)]

    def click(own):
        with suppress(Conflict):
            return place(own, DAIRY, order)

    with ThreadPoolExecutor(len(desks)) as pool:
        assert len(list(filter(None, pool.map(click, desks)))) == 1
    assert [quantities(one) for one in orders.list_orders(desk, "open")] == [quantities(order)]


def test_a_placing_that_is_cut_off_leaves_the_draft_and_no_order(desk, monkeypatch):
    edited = edit(desk, DAIRY, "007", 90)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(buying, "remove", lambda *arguments, **options: 1 / 0)
        place(desk, DAIRY)
    assert orders.list_orders(desk, "open") == [] and buying.draft(desk, DAIRY) == edited


def test_whatever_the_order_of_edits_the_last_one_that_was_not_refused_is_placed(desk):
    random, views = np.random.default_rng(0), [buying.draft(desk, DAIRY)] * 3
    expected = quantities(views[0])
    for _ in range(30):
        who, item, units = random.integers(3), str(random.choice(["007", "=1+1", "004"])), 6.0 * random.integers(1, 9)
        is_stale = line_of(views[who], item).version != line_of(buying.draft(desk, DAIRY), item).version
        with pytest.raises(Conflict) if is_stale else nullcontext():
            edit(desk, DAIRY, item, units, views[who])
            expected[item] = units
        views[who] = buying.draft(desk, DAIRY)
    assert quantities(place(desk, DAIRY)) == expected


@pytest.mark.parametrize("quantity", [-1, float("nan"), float("inf"), 1e12])
def test_what_is_no_quantity_is_refused(desk, quantity):
    with pytest.raises(InputError, match="no quantity"):
        edit(desk, DAIRY, "007", quantity)


def test_a_draft_does_not_outlive_a_placing_by_command(shop, desk):
    edit(desk, DAIRY, "007", 60)
    place_suggestions(shop.home, Placing(supplier="Dairy"))
    assert quantities(buying.draft(desk, DAIRY)) == {}
    further = place(desk, DAIRY, edit(desk, DAIRY, "007", 6))
    assert further.purchase_order.endswith("-2") and quantities(further) == {"007": 6}


def test_further_orders_count_together_against_the_approval_limit(shop, desk):
    shop.add_settings("approval_above = 300\n")
    edit(desk, DAIRY, "=1+1", 0)
    place(desk, DAIRY, edit(desk, DAIRY, "007", 60))
    place(desk, DAIRY, edit(desk, DAIRY, "007", 60))
    assert not edit(desk, DAIRY, "007", 30).needs_approval
    assert edit(desk, DAIRY, "007", 36).needs_approval
    judge(desk, DAIRY, "approved")
    assert place(desk, DAIRY).purchase_order.endswith("-3")
    assert not buying.draft(desk, DAIRY).needs_approval


def test_an_item_is_on_one_suppliers_order_at_its_price_or_at_none(desk):
    moved = edit(desk, ODD, "007", 30)
    assert line_of(moved, "007").unit_cost is None and "007" not in quantities(buying.draft(desk, DAIRY))
    assert to_place(desk)["007"] == 30
    with pytest.raises(Conflict, match="on the order for"):
        edit(desk, DAIRY, "007", 12)
    edit(desk, ODD, "007", None)
    assert "007" in quantities(buying.draft(desk, DAIRY))
    assert [line_of(edit(desk, TOKYO, "茶", units), "茶").supplier_cost for units in (594, 600)] == [800, 700]
    assert place(desk, TOKYO).value == pytest.approx(600 * 700 * 0.006)
    with pytest.raises(InputError, match="no location"):
        edit(desk, Route("nowhere", "Dairy"), "007", 6)


@pytest.mark.slow
def test_an_override_plans_again_keeps_the_others_and_marks_the_draft_whose_suggestion_moved(shop, desk):
    was = line_of(edit(desk, DAIRY, "007", 30), "007").suggested
    edit(desk, DAIRY, "=1+1", 18)
    shop.deliver(rows(("north", "M00", 77), columns=("location", "item", "order_up_to")), "overrides")
    with acting_as("ann"):
        tasks.override(desk, Override("north", "007", "forecast", 150, "Fair", week(21).date()))
        tasks.override(desk, Override("north", "M01", "order_up_to", 90, "Display"))
        tasks.override(desk, Override("north", "M02", "order_up_to", 90, "A slip"))
        tasks.override(desk, Override("north", "M02", "order_up_to", None))
    tasks.work(desk)
    shop.run()
    assert shop.query("select item, value, reason from overrides order by item").fillna("").to_numpy().tolist() == [
        ["007", 150, "Fair (ann)"],
        ["M00", 77, ""],
        ["M01", 90, "Display (ann)"],
    ]
    order = buying.draft(desk, DAIRY)
    moved = line_of(order, "007")
    assert (moved.quantity, moved.was_suggested, order.moved_lines) == (30, was, 1) and moved.suggested > was + 60
    assert edit(desk, DAIRY, "007", 30).moved_lines == 0


@pytest.mark.slow
def test_next_week_has_the_placed_order_the_draft_and_no_question_about_what_was_left_out(shop, desk):
    placed = quantities(place(desk, TOKYO))
    for route in (ODD, DAIRY):
        order = buying.draft(desk, route)
        buying.place(desk, route, order.purchase_order, order.seal, leave_out=True)
    assert to_place(desk) == {}
    edit(desk, DAIRY, "004", 12)
    shop.next_week()
    assert dict(shop.query("select item, on_order from orders where on_order > 0").to_numpy()) == placed
    assert to_place(desk)["004"] == 12 and "unplaced_orders" not in shop.questions()


def test_a_large_order_waits_for_an_approver_and_again_if_it_grows(shop, desk):
    shop.add_settings("approval_above = 300\n")
    assert not edit(desk, DAIRY, "=1+1", 0).needs_approval
    assert not edit(desk, DAIRY, "007", 150).needs_approval
    assert edit(desk, DAIRY, "007", 180).needs_approval
    for verdict, status in (("submitted", "awaiting_approval"), ("rejected", "draft")):
        assert judge(desk, DAIRY, verdict).status == status
        with pytest.raises(Conflict, match="needs an approver"):
            place(desk, DAIRY)
    assert judge(desk, DAIRY, "approved").status == "approved"
    assert edit(desk, DAIRY, "007", 174).status == "approved"
    assert edit(desk, DAIRY, "M00", 6).status == "awaiting_approval", "a line without a cost may be worth anything"
    edit(desk, DAIRY, "M00", None)
    assert edit(desk, DAIRY, "007", 186).status == "awaiting_approval"
    with pytest.raises(Conflict, match="needs an approver"):
        place(desk, DAIRY)
    judge(desk, DAIRY, "approved")
    assert place(desk, DAIRY).value == 372


@pytest.mark.slow
def test_goods_are_received_once_and_the_history_says_who_did_what(shop, desk):
    with acting_as("ann"):
        order = place(desk, DAIRY, edit(desk, DAIRY, "007", 60))
    number = order.purchase_order
    with acting_as("bo"):
        receiving.receive(desk, number, seen(order, "007", 24))
    with pytest.raises(Conflict, match="bo has just changed 007"):
        receiving.receive(desk, number, seen(order, "007", 24))
    with acting_as("cy"):
        receiving.cancel(desk, number, seen(order, "=1+1"), "Sold out")
        receiving.reschedule(desk, number, seen(orders.placed_order(desk, number), "007"), date(2024, 6, 5))
        receiving.chase(desk, number, "On the lorry")
    now = orders.placed_order(desk, number)
    assert (now.status, now.due, quantities(now)) == ("partly_received", date(2024, 6, 5), {"007": 60})
    assert [(step.actor, step.action) for step in orders.history(desk, number)] == [
        *(("ann", "edited"), ("ann", "placed"), ("bo", "received")),
        *(("cy", "cancelled"), ("cy", "rescheduled"), ("cy", "chased")),
    ]
    for quantity in (0, -1, float("nan")):
        with pytest.raises(InputError, match="more than 0"):
            receiving.receive(desk, number, seen(now, "007", quantity))
    assert shop.open_units() == {"007": 36}
    assert shop.value("select actor from order_events where action = 'received'") == "bo"


def test_a_receipt_that_was_a_slip_is_taken_back_once(shop, desk):
    order = place(desk, DAIRY, edit(desk, DAIRY, "007", 60))
    number = order.purchase_order
    assert receiving.undoable(desk, number) is None
    receiving.receive(desk, number, seen(order, "007", 240))
    slip = receiving.undoable(desk, number)
    receiving.undo(desk, number, slip)
    with pytest.raises(Conflict):
        receiving.undo(desk, number, slip)
    receiving.receive(desk, number, seen(orders.placed_order(desk, number), "007", 24))
    assert shop.open_units()["007"] == 36


@pytest.mark.slow
def test_a_late_order_of_the_erp_system_is_listed_and_its_question_is_answered_while_a_plan_runs(shop, desk):
    columns = ("location", "item", "quantity", "purchase_order", "due")
    shop.run(rows(("north", "007", 12, "A/7 #1", "2024-05-08"), columns=columns), "open-orders")
    (late,) = orders.list_orders(desk, "late")
    assert (late.reference, late.days_late) == ("A/7 #1", 12) and late.sales_at_risk > 0
    assert orders.placed_order(desk, "A/7 #1").purchase_order == late.purchase_order
    number = shop.questions()["overdue_order"]
    with shop.home.lock(), ThreadPoolExecutor(1) as pool:
        with acting_as("ann"):
            tasks.answer(desk, number, "cancel", always=False)
        pool.submit(tasks.work, desk).result()
        assert [one["given"] for one in tasks.questions(desk)] == ["cancel"]
        with pytest.raises(Conflict):
            tasks.answer(desk, number, "coming", always=False)
    tasks.change_delivery(desk, 99, "withdraw")
    tasks.work(Desk(shop.home))
    assert tasks.questions(desk) == [] and orders.list_orders(desk, "open") == []
    assert orders.history(desk, late.purchase_order)[-1].actor == "ann"
    (refused,) = tasks.waiting(desk)
    assert "99" in refused["fault"]


def test_a_large_list_is_read_between_requests_but_first_what_bears_on_a_change(shop, desk, monkeypatch):
    monkeypatch.setattr("aid_core.app.desk.standing.MANY_ORDERS", 1)
    prepare = partial(orders.prepared, desk)

    def listed(*numbers):
        lines = (("north", "004", week(30), 6, number) for number in numbers)
        shop.load(rows(*lines, columns=("location", "item", "due", "quantity", "purchase_order")), "open-orders")

    def shown():
        return {one.reference for one in orders.list_orders(desk, "open")}

    desk.tend(prepare)
    listed("A", "B")
    edit(desk, ODD, "M00", 12)
    assert shown() == set()
    assert desk.tend(prepare) and shown() == {"A", "B"} and not desk.tend(prepare)
    listed("A", "B", "C", "D")
    assert shown() == {"A", "B"}
    assert {"A", "B", "C", "D", place(desk, DAIRY).reference} == shown()
    listed("A", "B", "C", "D", "E", "F")
    shop.place()
    assert not to_place(desk)
