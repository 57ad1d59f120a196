"""What the counts say of whole deliveries."""

import numpy as np
import pandas as pd
import pytest

from aid_core.orders.events import Action
from aid_core.orders.lists import OpenList
from tests.orders.books import EMPTY, FILE, counted, day, listed, placed, received, rows, state

UNITS = [30, 22, 41, 28, 35]
NONE = [0] * 5
ORDER = placed(EMPTY, UNITS)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arrivals", "left"),
    [
        ([NONE], UNITS),
        ([NONE, UNITS], NONE),
        ([UNITS], NONE),
        ([NONE, NONE], UNITS),
        ([NONE, NONE, UNITS], NONE),
        ([NONE, [30, 22, 41, 0, 35]], NONE),
        ([NONE, [30, 22, 0, 0, 0]], [0, 0, 41, 28, 35]),
        ([NONE, [30, 22, 0, 0, 0], [0, 0, 41, 28, 35]], NONE),
        ([NONE, None], NONE),
    ],
    ids=["not due", "on time", "early", "late", "comes late", "mostly", "in part", "in two parts", "not counted"],
)
def test_an_order_comes_on_time_early_late_or_in_part(arrivals, left):
    assert state(counted(ORDER, *arrivals)) == left


def test_of_two_like_orders_the_one_that_fits_has_come():
    other = [33, 30, 30, 36, 27]
    assert state(counted(placed(ORDER, other, "B", lead=12), NONE, other)) == UNITS + NONE


@pytest.mark.parametrize(("came", "pack"), [([36, 15, 33, 36, 26], 1), ([30, 22, 41, 28, 35], 24)])
def test_early_goods_that_could_be_another_order_s_are_only_suspected(came, pack):
    book = counted(ORDER, came, pack=pack)
    assert (state(book), book.last_day(Action.SUSPECTED).notna().all()) == (UNITS, True)


@pytest.mark.slow
def test_noisy_counts_still_tell_whole_orders_apart():
    random = np.random.default_rng(0)
    for came in [True, False] * 5:
        noise = random.normal(0, 4, (2, 8)).round()
        book = counted(ORDER, noise[0], noise[1] + came * np.pad(UNITS, (0, 3)))
        assert state(book) == (NONE if came else UNITS)


def test_a_miscount_of_a_large_stock_is_no_short_delivery():
    order = placed(EMPTY, [400])
    book = counted(order, [30, -25, 0, 12, -40, 0, 0, 9], [280, 20, -30, 0, 15, -8, 0, 0], sold=1800.0)
    assert book.standing.query("action == @Action.ARRIVED.value")["quantity"].tolist() == [400]


def test_it_overrules_no_receipt_and_no_list_that_is_as_new_as_the_count():
    assert state(counted(received(ORDER, 9, "P0", 20), NONE, [20, 0, 0, 0, 0])) == [10, *UNITS[1:]]
    erp = rows(UNITS, purchase_order="A", due=pd.Timestamp(day(10)))
    assert state(counted(listed(ORDER, erp, 13), NONE, UNITS)) == UNITS


@pytest.mark.parametrize(("came", "on"), [(UNITS, 13), (NONE, 15)])
def test_a_receipt_without_a_day_falls_on_the_side_of_the_count_that_the_count_shows(came, on):
    book = counted(received(ORDER, 15, dated=False), NONE, came)
    assert set(book.arrivals["day"]) == {pd.Timestamp(day(on))}


@pytest.mark.parametrize(("first_list", "on"), [(2, 8), (-1, 6)])
def test_goods_from_before_the_first_list_are_not_taken_for_a_line_that_left_it_after_the_count(first_list, on):
    erp = rows(UNITS, purchase_order="A", due=pd.Timestamp(day(8)))
    book = counted(listed(listed(EMPTY, erp, first_list), erp.head(0), 9, ends=True), UNITS)
    assert set(book.arrivals["day"]) == {pd.Timestamp(day(on))}


@pytest.mark.parametrize("came", [UNITS, [36, 15, 33, 36, 26]])
def test_goods_from_before_the_ledger_are_not_taken_for_an_order_that_was_received_when_it_was_due(came):
    assert set(counted(received(ORDER, 10, dated=False), came).arrivals["day"]) == {pd.Timestamp(day(10))}


def test_a_line_that_lists_go_on_lacking_and_no_count_has_does_not_come_anew_each_week():
    book = listed(ORDER, rows(UNITS, purchase_order="A", due=pd.Timestamp(day(10))), 6)
    for on in (15, 22):
        lacking = OpenList(rows([]), day(on), "L", rows([]))
        book = book.extended(lacking.ending(book, [], book.lines.index), FILE)
    assert state(counted(book, NONE, NONE, NONE, None)) == UNITS


def test_it_says_nothing_twice_and_takes_back_what_a_corrected_count_denies():
    book = counted(ORDER, NONE, UNITS)
    assert counted(book, NONE, UNITS).version == book.version
    assert state(counted(book, NONE, NONE)) == UNITS
