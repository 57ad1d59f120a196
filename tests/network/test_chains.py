"""Plans for a warehouse and its shops."""

import numpy as np
import pandas as pd
import pytest

from aid_core import InputError
from aid_core.assembly.readings import inputs_of
from aid_core.compute.executor import LocalExecutor
from aid_core.evaluate.replay import replay_orders
from aid_core.evaluate.savings import with_usual_terms
from aid_core.purchasing.sourcing import buying_terms
from aid_core.reading import read_frame
from aid_core.report.explanation import explanation
from aid_core.report.series import Series
from aid_core.settings import parse_settings
from tests.homes import week
from tests.network.chains import ITEMS, KEY, LOCATIONS, QUICK, RATES, SHOPS, WEEKS, counted, of, plan, sold


@pytest.fixture(scope="module")
def usual():
    return plan()


@pytest.fixture(scope="module")
def short():
    return plan(inventory=counted(Depot=1, East=0.2))


def test_shops_are_planned_as_if_alone_and_only_the_depot_buys(usual):
    alone = plan(locations=None, items=ITEMS.assign(lead_time=1), inventory=counted().query("location != 'Depot'"))
    assert usual.data_issues.empty
    assert usual.forecasts["mean"].sum() == pytest.approx(alone.forecasts["mean"].sum())
    assert usual.transfers["quantity"].tolist() == alone.orders["quantity"].tolist()
    assert set(usual.orders["location"]) == set(usual.purchase_orders["location"]) == {"Depot"}
    assert usual.spending["value"].item() == 2 * usual.orders["quantity"].sum()
    assert set(usual.orders["arrives"]) == {week(WEEKS + 3)} and set(usual.transfers["arrives"]) == {week(WEEKS + 1)}
    assert of(usual.order_levels).loc["Depot", "shops_demand"] == pytest.approx(120, rel=0.1)


def test_stock_in_one_shop_does_not_cover_another():
    even, stranded = (
        of(plan(inventory=counted(Depot=6, **weeks)).orders).loc["Depot", "quantity"]
        for weeks in ({"East": 6, "North": 6, "South": 6}, {"East": 18, "North": 0, "South": 0})
    )
    assert even == 0 and stranded > 40


def test_a_short_depot_sends_what_it_has_and_the_shops_see_what_they_get(usual, short):
    lines, ahead = of(short.transfers), of(short.stock_projection)
    assert lines["quantity"].sum() <= 40 < lines["requested"].sum()
    assert set(lines["adjustment"]) == {"source_short"} and (lines["expected_service_level"] < 0.5).all()
    # Nothing reaches the depot for three weeks, and the shops one week later.
    dry = ahead[ahead["week"].between(week(WEEKS + 2), week(WEEKS + 3))].drop("Depot")
    assert (dry["planned_order"] == 0).all() and (dry["p_out"] > 0.95).all()
    assert ahead[ahead["week"] == week(WEEKS + 5)].drop("Depot")["p_out"].max() < 0.2
    said = "\n".join(explanation(Series.from_plan(short, "East", "tea"))["Sharing out"])
    assert "Depot can send 40" in said and all(shop in said for shop in SHOPS)
    assert "Forecast" not in explanation(Series.from_plan(usual, "Depot", "tea"))


def test_goods_in_transit_are_on_order_and_late_ones_are_not_promised():
    lines = pd.DataFrame(
        [
            ("East", "tea", week(WEEKS), 500, "Depot"),
            ("Depot", "cup", week(WEEKS), 7, None),
            ("Depot", "cup", week(WEEKS - 1), 900, None),
        ],
        columns=[*KEY, "due", "quantity", "from_location"],
    )
    made = plan(open_orders=lines, inventory=counted(Depot=1))
    assert of(made.transfers).loc["East", ["on_order", "quantity", "available"]].tolist() == [500, 0, 40]
    assert set(of(made.transfers, "cup")["available"]) == {27}


def test_a_suppliers_terms_and_the_budget_apply_to_purchases_alone():
    made = plan(
        items=ITEMS.assign(min_order=200),
        suppliers=pd.DataFrame({"supplier": ["Acme"], "pack_size": 50, "review_period": 2}),
        settings={"purchasing": {"budget": 500}},
    )
    assert made.transfers["quantity"].tolist() == plan().transfers["quantity"].tolist()
    assert made.spending["value"].item() <= 500 and set(made.orders["quantity"] % 50) == {0}
    assert made.orders["quantity"].max() >= 200


def test_an_item_may_come_straight_to_the_shops_or_by_another_way():
    items = ITEMS.assign(supplied_from=["Supplier", "Hub"])
    locations = pd.concat([LOCATIONS, pd.DataFrame({"location": ["Hub"], "supplied_from": "Depot", "lead_time": 1})])
    made = plan(items=items, locations=locations, inventory=counted(Hub=1))
    assert of(made.orders, "cup").index.intersection(SHOPS).size == 3
    assert of(made.transfers)["from_location"].to_dict() == {"Hub": "Depot"} | dict.fromkeys(SHOPS, "Hub")
    assert of(made.transfers).drop("Hub")["quantity"].sum() <= 40
    assert of(made.transfers).loc["Hub", "quantity"] > 40 and list(of(made.orders).index) == ["Depot"]


def test_a_depot_that_sells_keeps_some_for_its_own_customers_and_buys_for_them():
    sales = pd.concat([sold(), sold(shops=["Depot"])])
    made = plan(sales, inventory=counted(Depot=2, East=0))
    assert 0 < of(made.transfers)["quantity"].sum() < 60
    assert of(made.orders)["quantity"].item() > of(plan(inventory=counted(Depot=2, East=0)).orders)["quantity"].item()


def test_shipments_among_the_sales_are_left_out_unless_the_depot_is_said_to_sell(usual):
    shipped = sold().groupby(["item", "date"], as_index=False)["quantity"].sum().assign(location="Depot")
    made = plan(pd.concat([sold(), shipped]))
    assert made.orders["quantity"].tolist() == usual.orders["quantity"].tolist()
    assert made.data_issues["check_name"].tolist() == ["warehouse_sales"]
    told = plan(pd.concat([sold(), shipped]), locations=LOCATIONS.assign(sells="yes"))
    assert told.data_issues.empty and told.forecasts["mean"].sum() > 1.9 * usual.forecasts["mean"].sum()


def test_nothing_is_sent_from_a_depot_without_a_count():
    made = plan(inventory=counted().query("location != 'Depot'"))
    assert made.orders.empty and made.transfers["quantity"].sum() == 0
    assert set(made.transfers["adjustment"]) == {"source_not_counted"}
    assert set(made.data_issues.query("check_name == 'no_count'")["location"]) == {"Depot"}


def test_a_planners_level_for_the_depot_is_what_it_has_after_the_transfers(usual):
    made = plan(overrides=pd.DataFrame({"location": ["Depot"], "item": "tea", "order_up_to": 1000}))
    assert of(made.orders)["quantity"].item() == 1000 - 240 + of(usual.transfers)["requested"].sum()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"locations": LOCATIONS.fillna({"supplied_from": "East"})}, "'Depot' is supplied from 'East' is supplied"),
        ({"locations": LOCATIONS[1:].assign(supplied_from="Depto")}, "East is supplied from Depto.*mean Depot"),
        ({"items": ITEMS.assign(supplied_from="Moon")}, "item cup is supplied from Moon"),
        (
            {"items": pd.DataFrame({"location": SHOPS[:2], "item": "tea", "supplied_from": SHOPS[1::-1]})},
            "item tea: this is a loop",
        ),
        ({"sales": sold().drop(columns="location"), "inventory": None}, "no locations"),
    ],
)
def test_a_network_that_cannot_be_is_refused_by_name(given, message):
    with pytest.raises(InputError, match=message):
        plan(**given)


def test_a_shop_with_months_of_stock_helps_one_that_runs_out_before_a_purchase_can_come():
    stock = counted(East=40, North=0.5, South=5).query("location != 'Depot'")
    made = plan(locations=None, inventory=stock)
    moved, lost = of(made.rebalancing).loc["North"], of(made.orders).loc["North", "expected_lost_before_arrival"]
    assert (moved["from_location"], moved["quantity"]) == ("East", np.ceil(lost))
    assert 0.85 * 3 * lost < moved["gain"] <= 3 * lost and len(made.rebalancing) == len(RATES)


KITS = pd.DataFrame(
    [("set", "cup", 2), ("set", "tea", 1), ("set", "box", 1), ("hamper", "set", 3)],
    columns=["kit", "component", "quantity"],
)


def test_kits_sales_and_stock_are_their_components_also_behind_a_warehouse():
    rates = RATES | {"set": 10, "hamper": 2}
    items = pd.concat(
        [ITEMS, pd.DataFrame({"item": ["box", "set"], "supplier": ["Acme", None], "unit_cost": [1, None]})]
    )
    made = plan(sold(rates=rates), kits=KITS, items=items, inventory=counted(RATES | {"box": 2, "set": 2}))
    total = sold(rates=rates).groupby("item")["quantity"].sum()
    sets = total["set"] + 3 * total["hamper"]
    history = made.weekly_demand.groupby("item")["sales"].sum().to_dict()
    assert history == {"box": sets, "cup": total["cup"] + 2 * sets, "hamper": 0, "set": 0, "tea": total["tea"] + sets}
    assert set(made.orders["item"]) == set(made.transfers["item"]) == {"box", "cup", "tea"}
    assert of(made.transfers, "cup").loc["East", "on_hand"] == 30 + 2 * 3
    assert of(made.kit_stock, "hamper").loc["East", ["can_make", "runs_out_first"]].tolist() == [2, "box"]
    assert made.data_issues.empty


def test_a_kit_with_a_supplier_is_bought_whole():
    items = pd.concat([ITEMS, pd.DataFrame({"item": ["set"], "supplier": "Gifts"})])
    made = plan(sold(rates={"hamper": 2}), kits=KITS, items=items, locations=None, inventory=counted({"set": 0})[1:])
    assert set(made.orders.query("quantity > 0")["item"]) == {"set"}


def test_a_promotion_on_a_kit_lifts_its_components():
    weeks = [week(number) for number in (*range(3, 60, 6), 61)]
    sales = sold(0, 59, RATES | {"set": 10})
    sales["quantity"] *= np.where(sales["date"].isin(weeks) & (sales["item"] == "set"), 4, 1)
    promotions = pd.DataFrame({"item": "set", "date": weeks, "promotion": 1})
    made = plan(sales, {"forecast": {}}, kits=KITS, promotions=promotions, locations=None, inventory=None)
    ahead = made.forecasts.pivot_table("mean", "item", "horizon", "sum")
    assert ahead.loc["box", 2] > 2.5 * ahead.loc["box", 1] and ahead.loc["cup", 2] > 1.7 * ahead.loc["cup", 1]


@pytest.mark.parametrize(
    ("kits", "message"),
    [
        (pd.concat([KITS, KITS[:1].assign(component="hamper")]), "'hamper' contains 'set' contains 'hamper'"),
        (KITS.assign(quantity=0), "more than 0"),
        (pd.concat([KITS, KITS[:1]]), "listed twice"),
        (KITS.drop(columns="quantity"), "no quantity column"),
    ],
)
def test_a_kit_that_cannot_be_is_refused(kits, message):
    with pytest.raises(InputError, match=message):
        plan(kits=kits)


@pytest.mark.slow
def test_a_replay_runs_the_chain_and_no_rule_ships_what_the_depot_lacks():
    settings = parse_settings(QUICK)
    frames = {"sales": sold(), "items": ITEMS, "locations": LOCATIONS}
    readings = {kind: read_frame(rows, kind, settings) for kind, rows in frames.items()}
    panel = with_usual_terms(inputs_of(readings, settings, buying_terms), settings)
    replay = replay_orders(panel, settings, 4, LocalExecutor(1))
    assert len(replay.dates) == 4 + 3 + 1
    for game in replay.games.values():
        assert game.lost[panel.network.is_source].max() == 0 and game.left[panel.network.is_source].any()
    assert replay.table()["fill_rate"].min() > 0.9
