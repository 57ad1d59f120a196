"""The mishaps of a weekly routine. Each ends in the inputs of a clean week, or someone is told."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import aid_core
from aid_core import InputError
from aid_core.app.changes import accept_delivery, reread_deliveries, withdraw_delivery
from aid_core.app.summary import summarise
from aid_core.assembly.readings import inputs_of
from aid_core.intake.receiving import deliver
from aid_core.purchasing.sourcing import buying_terms
from aid_core.reading import read_frame
from aid_core.settings import Settings
from aid_core.store.status import HomeStatus
from aid_core.store.warehouse import open_warehouse
from tests.homes import QUICK, Seen, week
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
    sold,
    stock,
    unlisted_week,
)

STOCK, OPEN, SALES = f"inventory/stock-{NEW}.csv", f"open-orders/open-{NEW}.csv", f"sales/{NEW}.csv"
NO_LINES = due(NEW).head(0)


@pytest.fixture
def shop(planned, tmp_path):
    return planned.copy(tmp_path)


def checks(inputs):
    return {issue.check for issue in inputs.issues}


def file_checks(shop):
    with open_warehouse(shop.home) as warehouse:
        return {issue.check for one in warehouse.deliveries.find() for issue in warehouse.deliveries.issues(one)}


def assert_clean(inputs):
    assert (inputs.panel.as_of, inputs.issues) == (week(NEW).date(), [])
    assert inputs.panel.sales[:, -1].tolist() == sold(NEW)["quantity"].tolist()
    assert inputs.stock.on_hand.tolist() == RATE.tolist()
    assert inputs.stock.arriving.tolist() == np.c_[RATE, RATE].tolist()
    assert not inputs.doubtful.any()


@pytest.mark.slow
def test_a_clean_week_is_quiet_and_says_what_each_file_did(shop):
    inputs = shop.take(clean_week())
    assert_clean(inputs)
    assert file_checks(shop) == set()
    assert [line.partition("): ")[2] for line in HomeStatus.read(shop.home).done] == [
        "adds 24 rows in the week of 2024-05-20",
        "counted on 2024-05-26: 24 rows for North, South, as an update",
        "1,488 units in 48 lines on order for North, South on 2024-05-26",
    ]
    assert inputs.panel.closing_stock[:, -2:].tolist() == np.c_[RATE + 50, RATE].tolist()


@pytest.mark.slow
@pytest.mark.parametrize("parts", [lambda rows: rows["location"], lambda rows: rows["item"] < "P05"])
def test_files_for_each_shop_or_department_add_up_to_one(shop, parts):
    for number in (NEW - 1, NEW):
        files = clean_week(number).items()
        inputs = shop.take(
            {
                f"{name.split('/')[0]}/{part}/export.csv": some
                for name, rows in files
                for part, some in rows.groupby(parts(rows).to_numpy())
            }
        )
    assert_clean(inputs)
    assert "partial_week" not in file_checks(shop)


@pytest.mark.slow
def test_a_department_s_late_sales_are_unknown_until_they_come(shop):
    toys = (RANGE["item"] < "P05").to_numpy()
    departments = {"sales/toys.csv": sold(NEW)[toys], "sales/food.csv": sold(NEW)[~toys]}
    shop.take(departments | only(clean_week(), "inventory", "open-orders"))
    for behind in (1, 2):
        inputs = shop.take(clean_week(NEW + behind) | {f"sales/{NEW + behind}.csv": sold(NEW + behind)[~toys]})
        assert np.isnan(inputs.panel.sales).sum(axis=1).tolist() == (toys * behind).tolist()
        assert (checks(inputs), inputs.doubtful.tolist()) == ({"partial_week"}, toys.tolist())
    inputs = shop.take({"sales/toys.csv": sold(NEW + 1, NEW + 2)[np.tile(toys, 2)]})
    assert (np.isnan(inputs.panel.sales).any(), inputs.issues) == (False, [])


@pytest.mark.slow
@pytest.mark.parametrize(("rest", "state"), [("P12", "accepted"), ("P09", "held")])
def test_a_small_department_s_sales_are_held_only_while_the_week_is_incomplete(shop, rest, state):
    new = sold(NEW)
    shop.take({"sales/a.csv": new[new["item"] == "P00"], "sales/b.csv": new[new["item"].between("P01", rest)]})
    assert shop.states()[-2:] == [state, "accepted"]


@pytest.mark.slow
def test_small_files_correct_their_own_cells(shop):
    shop.take(clean_week())
    corrections = {
        "inventory/recount.csv": stock(3).head(1),
        "items/pack.csv": RANGE[KEY].head(1).assign(pack_size=100),
        "items/everywhere.csv": pd.DataFrame({"item": ["P01"], "min_order": 9}),
    }
    inputs = shop.take(corrections)
    assert (inputs.stock.on_hand - RATE).tolist() == [3] + [0] * 23
    assert inputs.panel.terms["pack_size"].tolist() == [100] + [2] * 23
    assert inputs.panel.terms["min_order"].tolist() == np.where(RANGE["item"] == "P01", 9, 4).tolist()
    inputs = shop.take({"items/items.csv": RANGE[KEY].assign(pack_size=3)})
    assert inputs.panel.terms["pack_size"].tolist() == [3] * 24
    assert inputs.panel.terms["min_order"].fillna(0).tolist() == np.where(RANGE["item"] == "P01", 9, 0).tolist()
    assert {"columns_dropped", "corrections_ended"} <= file_checks(shop)


@pytest.mark.slow
def test_a_correction_for_one_shop_keeps_the_terms_given_for_all(shop):
    shop.take({"items/items.csv": RANGE[["item"]].drop_duplicates().assign(pack_size=6, lead_time=3, family="tea")})
    inputs = shop.take({"items/pack.csv": RANGE[KEY].head(1).assign(pack_size=100)})
    assert inputs.panel.terms[["pack_size", "lead_time"]].to_numpy().tolist() == [[100, 3]] + [[6, 3]] * 23
    assert set(inputs.panel.attributes["family"]) == {"tea"}


@pytest.mark.slow
def test_a_series_missing_from_a_count_s_new_version_has_none_only_if_that_lists_no_zeroes(shop):
    others, name = only(clean_week(), "sales", "open-orders"), "inventory/stock.csv"
    inputs = shop.take(others | {name: stock().drop([3, 4])})
    assert (inputs.stock.on_hand[2:6].tolist(), checks(inputs)) == ([24, 0, 0, 30], {"not_listed"})
    assert inputs.panel.closing_stock[3, -1] == 0
    with_zero = stock(-20).drop(3).astype({"on_hand": "Int64"})
    with_zero.loc[4, "on_hand"] = None
    inputs = shop.take({name: with_zero})
    assert np.flatnonzero(np.isnan(inputs.stock.on_hand)).tolist() == [3, 4]
    # Most figures are now a fraction of the last count's, which is asked about too.
    found = [(one.check, one.item) for one in inputs.issues]
    assert found == [("no_count", "P03"), ("no_count", "P04"), ("count_jump", None)]


def test_an_old_count_is_moved_and_a_copy_of_it_is_no_new_one(shop):
    copy = stock(50).iloc[::-1]
    inputs = shop.take(clean_week() | {STOCK: copy})
    assert inputs.stock.on_hand.tolist() == (RATE + 50 + RATE - sold(NEW)["quantity"]).tolist()
    assert (checks(inputs), inputs.doubtful.all()) == ({"stale_inventory"}, True)
    assert np.isnan(inputs.panel.closing_stock[:, -1]).all()
    accept_delivery(shop.home, 6)
    assert shop.take({}).stock.on_hand.tolist() == (RATE + 50).tolist()


@pytest.mark.slow
def test_an_old_export_that_would_undo_a_newer_one_is_held(shop):
    shop.take(clean_week())
    assert_clean(shop.take({"inventory/again.csv": stock(50), "open-orders/again.csv": due(NEW, NEW + 1)}))
    assert shop.states()[-2:] == ["held", "held"]


@pytest.mark.slow
def test_a_tiny_shops_count_may_equal_an_earlier_one_by_chance(tmp_path):
    def kiosk(rows):
        return pd.concat([at(rows, "North"), at(rows, "South").head(1)])

    shop = Retailer(tmp_path)
    shop.take({"sales/history.csv": kiosk(sold(0, PLANNED)), "inventory/stock.csv": kiosk(stock(50))})
    for number, extra in enumerate([3, 4, 3, 3], NEW):
        north, south = at(stock(number), "North"), at(stock(extra), "South").head(1)
        files = {f"inventory/north-{number}.csv": north, f"inventory/south-{number}.csv": south}
        inputs = shop.take({f"sales/{number}.csv": kiosk(sold(number))} | files)
        assert inputs.stock.on_hand.tolist() == [*north["on_hand"], *south["on_hand"]]
        assert ("unchanged_count" in file_checks(shop)) == (number > NEW + 1)
    shop.take({"inventory/old.csv": at(stock(4), "South").head(1)})
    assert shop.states()[-1] == "held"


@pytest.mark.slow
def test_the_latest_dated_count_is_the_stock_in_whatever_order_they_come(shop):
    shop.take(clean_week() | {STOCK: stock().assign(date=day(NEW, 7))})
    past = pd.concat([stock(number).assign(date=day(number, 6)) for number in (3, 4)])
    inputs = shop.take({"inventory/history.csv": past})
    assert_clean(inputs)
    np.testing.assert_array_equal(inputs.panel.closing_stock[0, 2:6], [np.nan, 23, 24, np.nan])


@pytest.mark.slow
@pytest.mark.parametrize(("is_log", "expected"), [(False, {}), (True, {"P11": 9})])
def test_a_series_that_leaves_a_history_of_counts_keeps_its_stock_only_in_a_log_of_changes(is_log, expected):
    counts = pd.concat(stock().assign(date=day(number, 6)) for number in range(NEW))
    counts = counts.assign(on_hand=(counts["date"].dt.month + counts.index) % 5).pipe(at, "North")
    counts = counts[(counts["item"] != "P11") | (counts["date"] < week(4))]
    counts.loc[counts["item"] == "P11", "on_hand"] = 9
    if is_log:
        counts = counts[counts.groupby("item")["on_hand"].diff().ne(0).to_numpy() | (counts["item"] < "P08").to_numpy()]
        counts["on_hand"] += (counts["item"] < "P08") * counts["date"].dt.day_of_year
    sales = at(sold(0, PLANNED), "North")
    sales["quantity"] *= sales["item"] != "P11"
    orders = aid_core.plan(sales, inventory=counts, settings=tomllib.loads(QUICK)).orders
    assert orders[orders["item"] == "P11"].set_index("item")["on_hand"].to_dict() == expected


@pytest.mark.slow
@pytest.mark.parametrize(("days", "count"), [(6, 50), (8, 44), (3, 59)])
def test_a_count_in_mid_week_gives_the_stock_of_sunday(days, count):
    dates = pd.date_range(week(0), day(NEW, 8))
    plan = aid_core.plan(
        pd.DataFrame({"item": "tea", "date": dates, "quantity": 3}),
        inventory=pd.DataFrame({"item": ["tea"], "date": day(NEW, days), "on_hand": count}),
        settings={"forecast": {"engine": "smoothed", "approach": "conventional"}},
    )
    assert (plan.orders["on_hand"].tolist(), set(plan.data_issues["check_name"])) == ([50], {"incomplete_week"})


@pytest.mark.slow
def test_a_count_in_mid_week_beside_weekly_sales_is_estimated(shop):
    inputs = shop.take(clean_week() | {STOCK: stock(49).assign(date=day(NEW, 2))})
    assert inputs.stock.on_hand.tolist() == (RATE + 49 - (sold(NEW)["quantity"] * 4 / 7).round()).tolist()
    assert checks(inputs) == {"estimated_count"}


@pytest.mark.slow
def test_lists_that_come_before_their_sales_wait_in_a_home_that_is_kept_up(tmp_path, planned, monkeypatch):
    monkeypatch.setenv("AID_NOW", f"{day(PLANNED, 7):%Y-%m-%d}")
    (shop := Retailer(tmp_path)).take(first_load())
    monkeypatch.setenv("AID_NOW", f"{day(NEW, 7):%Y-%m-%d}")
    early = shop.take(only(clean_week(), "inventory", "open-orders"))
    assert (early.stock.on_hand.tolist(), checks(early)) == ((RATE + 50).tolist(), {"waits_for_sales"})
    assert_clean(shop.take(only(clean_week(), "sales")))
    assert file_checks(shop) == set()


@pytest.mark.slow
def test_lists_that_came_before_their_sales_follow_them_when_catching_up(shop):
    shop.take(only(clean_week(), "inventory", "open-orders"))
    assert file_checks(shop) == {"week_in_doubt"}
    assert_clean(shop.take(only(clean_week(), "sales")))
    assert file_checks(shop) == {"came_ahead"}


@pytest.mark.slow
@pytest.mark.parametrize("wrong", [sold(NEW, factor=20), pd.DataFrame({"not": ["sales"]})])
def test_the_count_of_a_week_whose_sales_are_held_waits_for_them(shop, wrong):
    inputs = shop.take(clean_week() | {SALES: wrong})
    assert (inputs.panel.as_of, inputs.stock.on_hand.tolist()) == (week(PLANNED).date(), (RATE + 50).tolist())
    assert_clean(shop.take({SALES: sold(NEW)}))


@pytest.mark.slow
def test_a_late_shop_keeps_its_lists_and_is_marked_until_its_files_come(shop):
    inputs = shop.take({name: at(rows, "North") for name, rows in clean_week().items()})
    assert on_order(inputs).tolist() == np.where(NORTH, 2 * RATE, RATE).tolist()
    assert inputs.stock.on_hand[NORTH].tolist() == RATE[NORTH].tolist()
    assert inputs.stock.on_hand[~NORTH] == pytest.approx(RATE[~NORTH] + 50, abs=6)
    assert (inputs.doubtful.tolist(), "late_location" in checks(inputs)) == ((~NORTH).tolist(), True)
    assert_clean(shop.take({name.replace(".", "-s."): at(rows, "South") for name, rows in clean_week().items()}))


def test_a_closed_shop_is_not_restocked():
    history = sold(0, 40)
    history = history[(history["location"] == "North") | (history["date"] < week(25))]
    settings = {"forecast": {"engine": "smoothed", "approach": "conventional"}}
    plan = aid_core.plan(history, inventory=stock().assign(on_hand=0), settings=settings)
    assert (plan.orders["quantity"] > 0).tolist() == NORTH.tolist()
    assert set(plan.data_issues["check_name"]) == {"closed_location"}


@pytest.mark.slow
@pytest.mark.parametrize(("counted", "said"), [("new", []), ("old", ["not_listed"]), ("other", ["no_count"])])
def test_a_replacement_and_its_forerunner_need_one_count_between_them(counted, said):
    codes = pd.DataFrame({"item": ["old"] * 6 + ["new"] * 2, "date": [week(n) for n in range(8)], "quantity": 5})
    frames = {
        "sales": pd.concat([codes, codes.assign(item="other")]),
        "items": pd.DataFrame({"item": ["old"], "replaced_by": "new"}),
        "inventory": pd.DataFrame({"item": sorted({counted, "other"}), "on_hand": 0}),
    }
    readings = {kind: read_frame(rows, kind, Settings()) for kind, rows in frames.items()}
    inputs = Seen(inputs_of(readings, Settings(), buying_terms))
    assert [(one.check, one.item) for one in inputs.issues] == [(check, "new") for check in said]


@pytest.mark.slow
def test_a_placed_order_without_a_date_comes_after_its_supplier_s_lead_time():
    plan = aid_core.plan(
        at(sold(0, 7), "North"),
        items=pd.DataFrame({"item": ["P00", "P01"], "supplier": "Acme", "lead_time": [None, 3]}),
        suppliers=pd.DataFrame({"supplier": ["Acme"], "lead_time_days": 30}),
        inventory=at(stock(), "North"),
        placed_orders=RANGE[KEY].head(3).assign(quantity=9),
        settings={"forecast": {"engine": "smoothed", "approach": "conventional"}, "policy": {"lead_time": 1}},
    )
    assert plan.open_orders["due"].tolist() == [day(7, days) for days in (30, 21, 7)]


@pytest.mark.slow
@pytest.mark.parametrize(("days", "is_open"), [(3, False), (6, False), (7, True), (10, True)])
def test_a_placed_order_is_due_its_lead_time_in_days_after_it_was_placed(shop, days, is_open):
    shop.drop({"items/lead.csv": RANGE[KEY].assign(lead_time_days=days, pack_size=2)}).run()
    quantity = shop.query("from orders order by location, item")["quantity"].to_numpy()
    shop.place()
    count = stock(50).assign(on_hand=2 * RATE + 50 - sold(NEW)["quantity"] + quantity * (not is_open))
    inputs = shop.take({SALES: sold(NEW), STOCK: count})
    assert quantity.sum() > 0
    assert on_order(inputs).tolist() == (RATE + quantity * is_open).tolist()


def test_a_new_source_that_spells_the_items_otherwise_is_held(shop):
    shop.configure(SETTINGS + "[sources.web]\n")
    shop.take({"sales/web/a.csv": sold(10, PLANNED, 0.2).assign(item=lambda rows: rows["item"].str.lower())})
    assert (shop.states()[-1], file_checks(shop)) == ("held", {"renamed_series"})


@pytest.mark.slow
def test_a_header_alone_ends_the_lists_but_not_one_that_came_with_it(shop):
    files = unlisted_week() | {OPEN: at(due(NEW + 1), "North"), "open-orders/b.csv": NO_LINES}
    assert on_order(shop.take(files)).tolist() == (RATE * NORTH).tolist()
    assert on_order(shop.take({"open-orders/South.csv": NO_LINES})).tolist() == (RATE * NORTH).tolist()
    inputs = shop.take({"open-orders/b.csv": NO_LINES})
    assert (on_order(inputs).sum(), "lines_ended" in file_checks(shop)) == (0, True)


@pytest.mark.slow
def test_placed_orders_are_on_order_once_and_can_be_withdrawn(shop, planned):
    quantity = planned.suggested["quantity"].to_numpy()
    assert quantity.sum() > 0
    shop.place()
    assert "already" in shop.place()
    this_week = shop.inputs()
    assert on_order(this_week).tolist() == (2 * RATE).tolist()
    assert this_week.stock.sources.placed.sort_values("row")["open"].tolist() == quantity.tolist()
    inputs = shop.take(unlisted_week())
    assert (on_order(inputs).tolist(), inputs.issues) == ((RATE + quantity).tolist(), [])
    listed = pd.concat([due(NEW + 1), RANGE[KEY].assign(due=week(NEW + 2), quantity=quantity)])
    withdraw_delivery(shop.home, 5)
    assert checks(shop.take({})) == {"unconfirmed_orders"}
    accept_delivery(shop.home, 5)
    inputs = shop.take({OPEN: listed})
    assert (on_order(inputs).tolist(), inputs.issues) == ((RATE + quantity).tolist(), [])


@pytest.mark.slow
def test_an_order_placed_again_takes_the_place_of_itself(shop, planned):
    edited = RANGE[KEY].assign(quantity=10, purchase_order=RANGE["location"] + "-1")
    shop.place(file=shop.file(at(edited, "North")))
    shop.place(file=shop.file(at(edited, "South")))
    shop.place(file=shop.file(at(edited, "North").assign(quantity=12).iloc[1:]))
    shop.place(file=shop.file(edited.tail(1).assign(quantity=5, purchase_order="extra")))
    inputs = shop.take(unlisted_week())
    assert inputs.stock.arriving[:, 1].tolist() == [0] + [12] * 11 + [10] * 11 + [15]


@pytest.mark.slow
def test_orders_of_which_nothing_is_known_need_a_person_who_can_answer_either_way(shop, planned):
    shop.drop(unlisted_week()).run()
    assert shop.value("select count(*) from data_issues where check_name = 'unconfirmed_orders'") == 1
    sent = planned.suggested[[*KEY, "quantity"]]
    answers = [
        ({"week": week(PLANNED).date()}, sent["quantity"]),
        ({"week": week(PLANNED).date(), "none": True}, 0),
        ({"file": shop.file(sent)}, sent["quantity"]),
        ({"file": shop.file(sent.head(0))}, 0),
    ]
    for asked, placed in answers:
        shop.place(**asked)
        inputs = shop.inputs()
        assert (on_order(inputs).tolist(), inputs.issues) == ((RATE + placed).tolist(), [])
        withdraw_delivery(shop.home, len(shop.states()))
        shop.load()
    with pytest.raises(InputError, match="no order for that supplier"):
        shop.place(supplier="Nobody")


@pytest.mark.slow
def test_one_supplier_s_placing_says_nothing_of_another_s(shop):
    acme = (RANGE["item"] < "P06").to_numpy()
    shop.drop({"items/who.csv": RANGE[KEY].assign(supplier=np.where(acme, "Acme", "Bolt"))}).run()
    quantity = shop.query("from orders order by location, item")["quantity"].to_numpy()
    also = (RANGE["item"] == "P11").to_numpy()
    sent = RANGE[KEY].assign(quantity=9, supplier="Acme", purchase_order=RANGE["location"])[acme | also]
    shop.place(file=shop.file(sent), supplier="acme")
    inputs = shop.take(unlisted_week())
    assert (checks(inputs), inputs.doubtful.tolist()) == ({"unconfirmed_orders"}, (~acme & ~also).tolist())
    for none in (True, False):
        shop.place(none=none)
        inputs = shop.inputs()
        expected = RATE + 9 * (acme | also) + quantity * (~acme & ~also) * (not none)
        assert on_order(inputs).tolist() == expected.tolist()
        assert checks(inputs) == set()
        withdraw_delivery(shop.home, len(shop.states()))
        shop.load()


@pytest.mark.slow
def test_the_summary_tells_of_a_past_gap_once_and_of_a_new_file_whatever_the_clock(tmp_path, planned, monkeypatch):
    monkeypatch.setenv("AID_NOW", f"{day(NEW + 1, 7):%Y-%m-%d}")
    shop, history, said = Retailer(tmp_path), sold(0, PLANNED), []
    for files in (
        {"sales/history.csv": history[history["date"] != week(5)]},
        {SALES: sold(NEW), STOCK: stock(-21)},
    ):
        before = HomeStatus.read(shop.home)
        shop.drop(files).run()
        said.append(" ".join(summarise(shop.home, shop.home.settings(), before).warnings))
    assert [("no rows" in text, "below zero" in text) for text in said] == [(True, False), (False, True)]


@pytest.mark.slow
def test_tidying_the_inbox_is_no_delivery(shop):
    shop.take({"open-orders/none.csv": NO_LINES})
    shop.take(clean_week())
    before = shop.states()
    for name in ("inventory/stock.csv", "open-orders/open.csv", "open-orders/none.csv", SALES):
        shop.move(name, name.replace("/", "/done/old-"))
    assert_clean(shop.take({}))
    (shop.home.state / "status.json").unlink()
    assert_clean(shop.take({}))
    assert shop.states() == before


@pytest.mark.slow
def test_a_held_file_waits_until_its_own_series_come(shop):
    toys = sold(NEW)["item"] < "P05"
    shop.take({"sales/toys.csv": sold(NEW, factor=40)[toys]})
    shop.take({"sales/food.csv": sold(NEW)[~toys]})
    assert shop.states()[-2:] == ["held", "accepted"]
    shop.take({"sales/mended.csv": sold(NEW)[toys]})
    assert shop.states()[-3] == "superseded"


@pytest.mark.slow
def test_sales_for_a_running_week_stay_out_when_it_has_ended(shop, monkeypatch):
    monkeypatch.setenv("AID_NOW", f"{day(NEW, 3):%Y-%m-%d}")
    assert shop.take({"sales/so-far.csv": sold(NEW, factor=0.6)}).panel.as_of == week(PLANNED).date()
    assert "running_week" in file_checks(shop)
    with pytest.raises(InputError, match="not ended"):
        accept_delivery(shop.home, 5)
    monkeypatch.setenv("AID_NOW", f"{day(NEW, 9):%Y-%m-%d}")
    assert shop.take({"sales/copy.csv": sold(NEW, factor=0.6)}).panel.as_of == week(PLANNED).date()
    accept_delivery(shop.home, 5)
    assert shop.take({}).panel.as_of == week(NEW).date()


def test_a_week_that_is_complete_on_saturday_is_planned_on_sunday(tmp_path, planned, monkeypatch):
    dates = pd.date_range(week(0), day(5, 5))
    monkeypatch.setenv("AID_NOW", f"{dates[-1]:%Y-%m-%d}T22:00")
    shop, rows = Retailer(tmp_path), pd.DataFrame({"item": "tea", "date": dates[dates.day_of_week < 6], "quantity": 3})
    assert shop.take({"sales/days.csv": rows}).panel.as_of == week(4).date()
    monkeypatch.setenv("AID_NOW", f"{day(5, 6):%Y-%m-%d}")
    shop.load()
    assert HomeStatus.read(shop.home).weeks.last == week(5).date()


@pytest.mark.slow
def test_a_backfill_sees_the_stock_of_its_own_week(shop):
    before = shop.inputs().stock
    shop.take(clean_week())
    after = shop.inputs(week(PLANNED).date()).stock
    assert (after.on_hand.tolist(), after.arriving.tolist()) == (before.on_hand.tolist(), before.arriving.tolist())


@pytest.mark.slow
def test_a_level_holds_for_the_order_of_its_week_or_until_it_lapses(shop):
    def overridden(inputs):
        return sorted(inputs.overrides.for_orders(np.full(24, 2), np.ones(24, int)).order_up_to["row"])

    dates = [week(3), week(PLANNED + 1), week(PLANNED + 3), week(PLANNED + 4), None, None]
    levels = RANGE[KEY].head(6).assign(date=dates, order_up_to=900, until=[None] * 4 + [day(NEW, 6), None])
    assert overridden(shop.take({"overrides/levels.csv": levels})) == [1, 2, 4, 5]
    assert overridden(shop.take(clean_week())) == [3, 5]
    shop.take({"overrides/levels.csv": levels.iloc[[3]]})
    assert HomeStatus.read(shop.home).done[0].endswith("of P02 at North on 2024-06-03, order_up_to of P05 at North")


@pytest.mark.slow
def test_new_settings_leave_accepted_files_until_asked(shop):
    shop.configure(SETTINGS + "[columns]\nweek_ending = true\n")
    assert shop.take({}).panel.as_of == week(PLANNED).date()
    assert "`aid reread`" in HomeStatus.read(shop.home).done[0]
    assert "history.csv" in str(reread_deliveries(shop.home, [], apply=False)[0])
    assert shop.take({}).panel.as_of == week(PLANNED).date()
    reread_deliveries(shop.home, [1], apply=True)
    assert shop.take({}).panel.as_of == day(PLANNED, -6).date()


@pytest.mark.slow
def test_sources_add_up_and_a_late_one_is_no_fall_in_demand(shop):
    shop.configure(SETTINGS + '[sources.web]\nitem = "Ware"\n')
    web = at(sold(0, NEW, 0.2), "North").rename(columns={"item": "Ware"})
    inputs = shop.take({"sales/Web/history.csv": web[web["date"] < week(NEW)]})
    assert inputs.panel.sales.sum() == sold(0, PLANNED)["quantity"].sum() + web["quantity"].iloc[:-12].sum()
    inputs = shop.take(clean_week())
    assert (np.isnan(inputs.panel.sales[:, -1]).tolist(), "late_source" in checks(inputs)) == (NORTH.tolist(), True)
    deliver(shop.home, shop.home.settings(), [("sales", shop.file(web.tail(12)))], source="web")
    inputs = shop.take({})
    assert (inputs.panel.sales.sum(), inputs.issues) == (sold(0, NEW)["quantity"].sum() + web["quantity"].sum(), [])
    assert file_checks(shop) == set()


@pytest.mark.slow
def test_the_same_sales_as_a_second_source_are_held(shop):
    shop.configure(SETTINGS + "[sources.tills]\n")
    shop.take({"sales/tills/history.csv": sold(10, PLANNED)})
    assert (shop.states()[-1], file_checks(shop)) == ("held", {"two_sources"})
    assert_clean(shop.take(only(clean_week(), "inventory", "open-orders") | {"sales/tills/new.csv": sold(NEW)}))


@pytest.mark.slow
def test_receipts_add_up_over_files_without_doubling(shop):
    receipts = pd.DataFrame({"supplier": "Acme", "ordered": week(1), "received": [week(n) for n in (3, 3, 4, 30)]})
    shop.take({"receipts/a.csv": receipts.head(2)})
    assert shop.take({"receipts/b.csv": receipts.tail(3)}).receipts["received"].tolist() == [week(3), week(3), week(4)]


@pytest.mark.slow
def test_a_list_that_lacks_the_placed_orders_is_reported(shop):
    shop.place(file=shop.file(RANGE[KEY].assign(quantity=7)))
    inputs = shop.take(unlisted_week() | {OPEN: due(NEW + 1)})
    assert (on_order(inputs).tolist(), inputs.assumed) == ((RATE + 7).tolist(), {"missing_lines": "keep"})
    assert inputs.doubtful.all()


def test_a_source_without_locations_sells_from_the_only_one(tmp_path, planned):
    shop, tills = Retailer(tmp_path, SETTINGS + "[sources.web]\n"), at(sold(0, 5), "North")
    inputs = shop.take({"sales/tills.csv": tills, "sales/web/a.csv": tills.drop(columns="location").assign(quantity=1)})
    assert inputs.panel.sales.T.ravel().tolist() == (tills["quantity"] + 1).tolist()


@pytest.mark.slow
def test_a_file_of_the_same_name_about_other_items_withdraws_nothing(shop):
    toys = sold(NEW)["item"] < "P05"
    shop.drop(clean_week() | {SALES: sold(NEW)[toys]}).load()
    assert_clean(shop.take({SALES: sold(NEW)[~toys]}))


def test_one_supplier_s_closures_change_that_supplier_alone(shop):
    shop.drop({"suppliers/all.csv": pd.DataFrame({"supplier": list("ABCDE"), "lead_time": range(1, 6)})})
    closures = pd.DataFrame({"supplier": "B", "closed_from": [week(30), week(40)], "closed_to": [week(31), week(41)]})
    rows = shop.take({"suppliers/closed.csv": closures}).suppliers.sort_values(["supplier", "closed_from"])
    assert rows["lead_time"].tolist() == [1, 2, 2, 3, 4, 5]
    assert rows["closed_from"].dropna().tolist() == [week(30), week(40)]


@pytest.mark.slow
@pytest.mark.parametrize(("more", "said"), [(0, set()), (2, {"placed_twice"})])
def test_a_placed_suggestion_that_comes_again_under_another_number_counts_once_or_is_reported(
    shop, planned, more, said
):
    shop.place()
    sent = planned.suggested["quantity"].to_numpy()
    entered = RANGE[KEY].assign(quantity=sent + more, purchase_order="4500001", due=week(NEW + 3))
    assert checks(shop.take({"placed-orders/erp.csv": entered})) == said
    inputs = shop.take(unlisted_week())
    assert (checks(inputs), inputs.doubtful.all()) == (said, bool(more))
    assert on_order(inputs).tolist() == (RATE + sent + more).tolist()


@pytest.mark.slow
def test_lists_that_come_together_are_parts_of_one(shop):
    parts = {"open-orders/first.csv": due(NEW + 1), "open-orders/second.csv": due(NEW + 2)}
    inputs = shop.take(unlisted_week() | parts)
    assert (inputs.stock.arriving.tolist(), inputs.issues) == (np.c_[RATE, RATE].tolist(), [])
    assert inputs.panel.received[:, -1].tolist() == RATE.tolist()


@pytest.mark.slow
def test_a_recount_that_a_list_of_the_same_run_undoes_is_reported(shop):
    inputs = shop.take({"inventory/recount.csv": stock(9).head(1)} | clean_week())
    assert checks(inputs) == {"two_counts"}


@pytest.mark.slow
def test_the_lists_of_a_missed_week_do_not_replace_those_of_the_next(shop):
    shop.take(clean_week(NEW + 1))
    inputs = shop.take(clean_week())
    assert (inputs.panel.as_of, inputs.issues) == (week(NEW + 1).date(), [])
    assert inputs.stock.on_hand.tolist() == (RATE + 1).tolist()
    assert inputs.stock.arriving.tolist() == np.c_[RATE, RATE].tolist()
    assert inputs.panel.closing_stock[:, -2].tolist() == RATE.tolist()


@pytest.mark.slow
@pytest.mark.parametrize(("days", "said"), [(8, set()), (11, {"two_counts"})])
def test_a_whole_count_without_a_date_is_questioned_days_after_the_first(shop, monkeypatch, days, said):
    monkeypatch.setenv("AID_NOW", f"{day(NEW, 7):%Y-%m-%d}")
    shop.take(clean_week())
    monkeypatch.setenv("AID_NOW", f"{day(NEW, days):%Y-%m-%d}")
    assert checks(shop.take({STOCK: stock(-5)})) == said


@pytest.mark.slow
def test_an_old_count_under_a_new_date_is_reported(shop):
    inputs = shop.take(clean_week() | {STOCK: stock(50).assign(date=day(NEW, 6))})
    assert checks(inputs) == {"unchanged_count"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("on_hand", "said"),
    [
        (np.where(NORTH, RATE, 12 * RATE), ["most items at South far above"]),
        (RATE // 12, ["most items at North, South far below"]),
        (np.r_[4006381333, RATE[1:]], ["far more of 1 item at North (P00)"]),
        (np.r_[20 * RATE[:3], RATE[3:]], []),
    ],
)
def test_a_count_that_the_last_one_rules_out_is_reported(shop, on_hand, said):
    inputs = shop.take(clean_week() | {STOCK: stock().assign(on_hand=on_hand)})
    messages = [issue.message for issue in inputs.issues if issue.check == "count_jump"]
    assert all(words in message for words, message in zip(said, messages, strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("first", ["P03", "P06"])
def test_a_department_s_late_list_of_open_orders_is_missed(shop, first):
    small = (RANGE["item"] < first).to_numpy()

    def lists(number):
        lines = pd.concat([due(number + 1), due(number + 2)])
        return {"open-orders/small.csv": lines[small[lines.index]], "open-orders/large.csv": lines[~small[lines.index]]}

    assert not shop.take(unlisted_week() | lists(NEW)).issues
    late = lists(NEW + 1)
    files = only(clean_week(NEW + 1), "sales", "inventory") | {"open-orders/large.csv": late["open-orders/large.csv"]}
    inputs = shop.take(files)
    assert (checks(inputs), inputs.doubtful.tolist()) == ({"lines_ended", "overdue_order"}, small.tolist())
    assert not shop.take({"open-orders/small.csv": late["open-orders/small.csv"]}).issues
