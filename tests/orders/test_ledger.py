"""The ledger in SQLite."""

from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from aid_core import InputError
from aid_core.orders import transitions
from aid_core.orders.placing import Placing
from aid_core.store.home import Home
from aid_core.store.ledger import open_ledger
from aid_core.store.ledger import orders as stored
from aid_core.store.ledger.orders import StaleEdit, book_of_order, record
from tests.orders.books import EMPTY, FILE, PERSON, WEEK, day, rows, state

ODD = "A'; drop table events; -- %s :name ✓"


def placing(number, quantities=(24, 10)):
    given = rows(list(quantities), purchase_order=number, lead_time_days=10)
    return Placing(EMPTY, given, WEEK, day(0), pd.DataFrame()).events(False)


@pytest.fixture
def home(tmp_path):
    home = Home(tmp_path / "a home?%").create()
    with open_ledger(home) as ledger:
        for number in (ODD, "B"):
            record(ledger, placing(number), FILE)
    return home


def receive(ledger, book, quantity=1):
    record(ledger, transitions.receive(book, book.lines.head(1), day(3), None, quantity), PERSON, book.version)


def test_events_come_back_as_they_went_in(home):
    with open_ledger(home) as ledger:
        assert ledger.connection.exec_driver_sql("pragma journal_mode").scalar() == "wal"
        pd.testing.assert_frame_equal(book_of_order(ledger, ODD).lines, EMPTY.extended(placing(ODD), FILE).lines)


def test_a_stale_edit_is_refused_and_one_to_another_order_is_not(home):
    with open_ledger(home) as ledger:
        mine, theirs, other = (book_of_order(ledger, number) for number in (ODD, ODD, "B"))
        receive(ledger, theirs, 5)
        with pytest.raises(StaleEdit, match="someone else"):
            receive(ledger, mine, 7)
        receive(ledger, other, 2)
        assert [state(book_of_order(ledger, number), "received") for number in (ODD, "B")] == [[5, 0], [2, 0]]


def test_buyers_who_write_at_once_lose_nothing(home):
    def attempt(_):
        with open_ledger(home) as ledger:
            try:
                receive(ledger, book_of_order(ledger, "B"))
            except StaleEdit:
                return 0
        return 1

    with ThreadPoolExecutor(4) as pool:
        recorded = sum(pool.map(attempt, range(12)))
    with open_ledger(home) as ledger:
        assert 0 < recorded == state(book_of_order(ledger, "B"), "received")[0]


def test_a_change_that_is_cut_off_between_its_parts_does_not_count(home, monkeypatch):
    def stop(seconds):
        raise KeyboardInterrupt

    monkeypatch.setattr(stored, "PART_EVENTS", 2)
    with open_ledger(home) as ledger:
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(stored.time, "sleep", stop)
            record(ledger, placing("C", [1, 2, 3]), FILE)
        assert (ledger.version, len(book_of_order(ledger, "C").lines)) == (2, 0)
        record(ledger, placing("C", [1, 2, 3]), FILE)
        assert state(book_of_order(ledger, "C")) == [1, 2, 3]


def test_a_ledger_of_a_later_format_is_refused(home):
    with open_ledger(home) as ledger:
        ledger.connection.exec_driver_sql("pragma user_version = 99")
    with pytest.raises(InputError, match="format 99"), open_ledger(home):
        pass
