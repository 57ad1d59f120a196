"""What a new file does to the rows that earlier ones brought."""

import os

import numpy as np
import pandas as pd
import pytest

from aid_core import InputError
from aid_core.app.changes import reread_deliveries
from aid_core.app.planned_week import load_inputs
from aid_core.intake.receiving import deliver
from aid_core.intake.settling import Intake
from aid_core.store.warehouse import open_warehouse
from tests.homes import QUICK, Seen, rows, sales, week


def inputs_after(intake):
    return Seen(load_inputs(intake.home, intake.settings))


def weeks_of(intake):
    return inputs_after(intake).panel.sales


def messages(intake, check):
    return [issue.message for _, issues in intake.handled for issue in issues if issue.check == check]


def days(first, count, quantity=3):
    return rows(*[("north", item, day, quantity) for item in "abc" for day in pd.date_range(first, periods=count)])


def on_purpose(shop, action, number):
    with open_warehouse(shop.home) as warehouse:
        getattr(Intake(shop.home, shop.home.settings(), warehouse), action)(number)
    return shop.load()


@pytest.mark.slow
def test_a_file_of_one_name_every_week_keeps_the_history(shop):
    frame = sales(12)
    shop.load(frame[frame["date"] < week(10)], name="sales.csv")
    for number in (10, 11):
        intake = shop.load(frame[frame["date"] == week(number)], name="sales.csv")
    assert weeks_of(intake).ravel().tolist() == frame["quantity"].tolist()


def test_a_correction_replaces_and_is_reported(shop):
    frame = sales(8)
    shop.load(frame)
    intake = shop.load(
        rows(("north", "000", week(2), 11), ("north", "000", week(2), 6), ("north", "000", week(3), None))
    )
    np.testing.assert_array_equal(weeks_of(intake)[0, 1:4], [frame["quantity"][1], 17, np.nan])
    assert f"The quantity changed from {frame['quantity'][2]} to 17." in messages(intake, "changed_figure")


@pytest.mark.slow
def test_a_namesake_withdraws_rows_only_within_its_locations_and_dates(shop):
    frame = sales(8, locations=("north", "south"))
    shop.load(frame, name="sales.csv")
    again = frame[(frame["location"] == "north") & (frame["date"] >= week(5)) & (frame["item"] != "000")]
    intake = shop.load(again, name="sales.csv")
    expected = frame["quantity"].to_numpy().reshape(8, 8).copy()
    expected[0, 5:] = 0
    np.testing.assert_array_equal(weeks_of(intake), expected)
    assert len(messages(intake, "changed_figure")) == 3


@pytest.mark.slow
def test_a_namesake_with_an_old_week_and_a_new_one_leaves_the_weeks_between(shop):
    frame = sales(9)
    shop.load(frame[frame["date"] < week(8)], name="sales.csv")
    intake = shop.load(frame[frame["date"].isin([week(1), week(8)])], name="sales.csv")
    assert weeks_of(intake).ravel().tolist() == frame["quantity"].tolist()


@pytest.mark.slow
def test_the_next_file_completes_a_partial_week(shop):
    assert weeks_of(shop.load(days(week(0), 24)))[0].tolist() == [21, 21, 21]
    assert weeks_of(shop.load(days(week(3) + pd.Timedelta(days=3), 4, 4)))[0].tolist() == [21, 21, 21, 25]


@pytest.mark.slow
def test_a_weekly_total_replaces_its_days_and_days_replace_a_total(shop):
    shop.load(days(week(0), 28))
    assert weeks_of(shop.load(days(week(3), 1, 23)))[0].tolist() == [21, 21, 21, 23]
    assert weeks_of(shop.load(days(week(3), 2, 4)))[0].tolist() == [21, 21, 21, 23]
    intake = shop.load(days(week(3), 7, 4))
    assert weeks_of(intake)[0].tolist() == [21, 21, 21, 28]
    assert "The quantity changed from 23 to 28." in messages(intake, "changed_figure")


@pytest.mark.slow
def test_one_monday_after_daily_files_is_a_day(shop):
    shop.load(days(week(0), 28))
    assert weeks_of(shop.load(days(week(4), 1))).shape == (3, 4)


@pytest.mark.slow
def test_weeks_that_start_on_another_day_are_refused_until_a_start_is_set(shop):
    shop.load(sales(8))
    intake = shop.load(sales(2, start=week(8) + pd.Timedelta(days=1)))
    assert "start on Tuesday" in messages(intake, "unreadable")[0]
    shop.configure(QUICK + '[calendar]\nweek_start = "monday"')
    assert weeks_of(shop.load()).shape == (4, 10)
    assert shop.states() == ["accepted", "accepted"]


@pytest.mark.slow
def test_a_repeat_is_no_delivery_and_is_held_if_it_would_undo_a_later_one(shop):
    frame = sales(8)
    shop.load(frame, name="sales.csv")
    assert shop.deliver(frame, name="sales.csv") == []
    shop.load(frame.head(2).assign(quantity=15))
    assert weeks_of(shop.load(frame, name="sales.csv"))[0, :2].tolist() == [15, 15]
    assert weeks_of(on_purpose(shop, "accept", 3)).ravel().tolist() == frame["quantity"].tolist()


def test_one_unreadable_file_on_the_command_line_delivers_nothing(shop):
    files = [("sales", shop.file(sales())), ("sales", shop.file(sales().drop(columns="date"), "bad.csv"))]
    with pytest.raises(InputError, match=r"bad\.csv"):
        deliver(shop.home, shop.home.settings(), files)
    assert shop.states() == list(shop.home.archive.iterdir()) == []


def test_items_with_impossible_terms_are_refused_at_the_door(shop):
    with pytest.raises(InputError, match=r"terms\.csv.*holding_cost"):
        shop.deliver(pd.DataFrame({"item": ["000"], "holding_cost": [1]}), "items", "terms.csv")


def test_the_inbox_is_archived_and_a_bad_file_holds_up_no_other(shop):
    inbox, frame = shop.home.inbox("sales"), sales(8)
    (inbox / "a.csv").write_text("not,a\nsales,file\n")
    frame.to_csv(inbox / "b.csv", index=False)
    for litter in ("~$b.xlsx", ".~lock.b.csv#", "c.csv.crdownload", "c.csv.part", "Thumbs.db"):
        (inbox / litter).write_text("x")
    shop.load()
    content = (inbox / "b.csv").read_bytes()
    (inbox / "b.csv").unlink()
    assert weeks_of(shop.load()).shape == (4, 8)
    assert shop.states() == ["refused", "accepted"]
    assert next(shop.home.archive.rglob("b.csv")).read_bytes() == content


@pytest.mark.slow
def test_a_touched_inbox_file_does_not_undo_a_correction(shop):
    path = shop.home.inbox("sales") / "sales.csv"
    sales(8).to_csv(path, index=False)
    shop.load()
    shop.load(sales(8).head(2).assign(quantity=15))
    os.utime(path)
    assert weeks_of(shop.load())[0, :2].tolist() == [15, 15]


@pytest.mark.slow
def test_new_column_settings_read_refused_files_again_and_accepted_ones_when_asked(shop):
    frame = sales(8).rename(columns={"item": "Qzx"}).assign(Other="o", Alt=7)
    frame.to_csv(shop.home.inbox("sales") / "sales.csv", index=False)
    shop.load()
    assert shop.states() == ["refused"]
    shop.configure(QUICK + '[columns]\nitem = "Qzx"')
    assert weeks_of(shop.load()).ravel().tolist() == frame["quantity"].tolist()
    shop.configure(QUICK + '[columns]\nitem = "Qzx"\nquantity = "Alt"')
    assert weeks_of(shop.load()).ravel().tolist() == frame["quantity"].tolist()
    reread_deliveries(shop.home, [], apply=True)
    assert set(weeks_of(shop.load()).ravel()) == {7}
    shop.configure(QUICK + '[columns]\nitem = "in no file"')
    assert "refused" in str(*reread_deliveries(shop.home, [], apply=True))
    assert set(weeks_of(shop.load()).ravel()) == {7}


@pytest.mark.slow
def test_a_held_file_is_accepted_in_its_place_and_can_be_withdrawn(shop):
    history, later = sales(20, items=30), sales(2, items=30, start=week(20))
    shop.load(history)
    assert weeks_of(shop.load(later.assign(quantity=5000))).shape == (30, 20)
    shop.load(later[later["date"] == week(20)])
    assert shop.states() == ["accepted", "held", "accepted"]
    assert weeks_of(on_purpose(shop, "accept", 2))[0, -2:].tolist() == [later["quantity"][0], 5000]
    on_purpose(shop, "withdraw", 2)
    assert weeks_of(on_purpose(shop, "withdraw", 3)).ravel().tolist() == history["quantity"].tolist()
    with pytest.raises(InputError, match="no delivery 9"):
        on_purpose(shop, "withdraw", 9)


@pytest.mark.slow
def test_a_mended_file_supersedes_the_held_one(shop):
    frame = sales(21, items=30)
    last = frame[frame["date"] == week(20)]
    shop.load(frame[frame["date"] < week(20)])
    shop.load(last.assign(quantity=5000))
    shop.load(last)
    assert shop.states() == ["accepted", "superseded", "accepted"]


@pytest.mark.slow
def test_a_stock_count_that_was_not_refreshed_is_reported(shop):
    def stale(intake):
        return "stale_inventory" in {issue.check for issue in inputs_after(intake).issues}

    count = pd.DataFrame({"location": "north", "item": ["000"], "on_hand": 5})
    shop.deliver(count, "inventory")
    assert not stale(shop.load(sales(8)))
    assert stale(shop.load(sales(9)))
    assert stale(shop.load(count, "inventory"))
    assert not stale(shop.load(count.assign(on_hand=6), "inventory"))


@pytest.mark.parametrize("kind", ["sales", "inventory", "open-orders"])
def test_a_doubled_export_is_held(shop, kind):
    frame = sales(1 + 9 * (kind == "sales"), 60)
    shapes = {"inventory": frame.drop(columns="date"), "open-orders": frame.rename(columns={"date": "due"})}
    frame = shapes.get(kind, frame).rename(columns={"quantity": "on_hand"} if kind == "inventory" else {})
    shop.load(pd.concat([frame, frame]), kind)
    assert shop.states() == ["held"]
