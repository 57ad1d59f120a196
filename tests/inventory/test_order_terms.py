import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from aid_core.domain.stock import Stock
from aid_core.settings.policy import PolicySettings
from benchmarks.known_demand import KnownDemand, plan
from benchmarks.optimality import DEMANDS, weekly_costs

FIVE = KnownDemand(np.array([0.0, 1.0]), unit=5)
NOTHING = KnownDemand(np.array([1.0]))
POISSON = KnownDemand.of(stats.poisson(4))
COSTS = {"holding_cost": 1, "shortage_cost": 9}
OBJECTIVES = [{}, {"fill_rate": 0.99}, COSTS]


def order(demand, on_hand=0.0, arriving=(), fixed=np.nan, **terms):
    stock = Stock(np.array([on_hand], float), np.array([arriving], float))
    return plan(demand, PolicySettings(**terms), stock, fixed_levels=np.array([fixed]))[1].iloc[0]


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("lead_time", [0, 1, 4, 26, 52])
def test_sales_lost_before_the_order_arrives_are_not_made_up_for(objective, lead_time):
    found = order(FIVE, lead_time=lead_time, **objective)
    assert found["quantity"] == 5
    assert found["weeks_ahead"] == lead_time + 1
    assert found["expected_lost_before_arrival"] == 5 * lead_time
    assert found["p_out_before_arrival"] == (lead_time > 0)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(
    ("situation", "quantity"),
    [
        ({"on_hand": 7}, 3),
        ({"on_hand": -4}, 5),
        ({"on_hand": 40}, 0),
        ({"arriving": [0, 2]}, 3),
        ({"arriving": [0, 0, 50]}, 5),
        ({"review_period": 3, "on_hand": 6}, 14),
        ({"review_period": 3, "arriving": [0, 0, 0, 50]}, 10),
        ({"shelf_life": 1, "on_hand": 40, "arriving": [40]}, 5),
        ({"shelf_life": 2, "on_hand": 40}, 5),
        ({"shelf_life": 2, "arriving": [40]}, 0),
        ({"shelf_life": 2, "review_period": 4}, 10),
        ({"pack_size": 6}, 6),
        ({"min_order": 7}, 7),
        ({"min_order": 7, "pack_size": 3}, 9),
        ({"min_order": 7, "on_hand": 10}, 0),
        ({"fixed": 20, "on_hand": 3, "arriving": [4]}, 13),
        ({"fixed": 20, "on_hand": 3, "pack_size": 6}, 18),
        ({"fixed": 0}, 0),
    ],
)
def test_orders_for_a_steady_five_a_week(objective, situation, quantity):
    assert order(FIVE, **situation, **objective)["quantity"] == quantity


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_no_demand_means_no_order_whatever_the_minimum(objective):
    found = order(NOTHING, min_order=10, pack_size=4, **objective)
    assert (found["quantity"], found["expected_service_level"]) == (0, 1)


def test_a_pack_that_costs_more_to_hold_than_it_saves_is_not_ordered():
    assert order(DEMANDS["Poisson 0.3"], pack_size=100, **COSTS)["quantity"] == 0
    assert order(DEMANDS["Poisson 0.3"], pack_size=100)["quantity"] == 100


def test_fractional_goods_are_ordered_in_fractions_or_exact_packs():
    kilos = KnownDemand(np.array([0.0, 1.0]), unit=0.27)
    assert order(kilos)["quantity"] == 0.27
    assert order(kilos, pack_size=0.1)["quantity"] == 0.3


@pytest.mark.parametrize("objective", [{}, COSTS])
@pytest.mark.parametrize("weekly", [1e-6, 123_456, 3e9])
def test_orders_keep_their_precision_at_any_scale(objective, weekly):
    found = order(KnownDemand(np.array([0.0, 1.0]), unit=weekly), on_hand=1.5 * weekly, **objective)
    assert found["quantity"] == pytest.approx(weekly / 2, rel=0.01)
    assert found["expected_service_level"] == 1


def test_what_is_expected_of_an_order_is_the_poisson_arithmetic():
    found = order(POISSON, on_hand=2, lead_time=0)
    weekly = stats.poisson(4)
    assert found["quantity"] == 6
    assert found["expected_service_level"] == pytest.approx(weekly.cdf(8), abs=0.003)
    assert found["expected_lost_sales"] == pytest.approx(weekly.expect(lambda units: units - 8, lb=8), abs=0.01)
    assert found["expected_closing_stock"] == pytest.approx(weekly.expect(lambda units: 8 - units, ub=8), abs=0.01)


def test_a_fill_rate_is_met_with_the_least_stock():
    fill = [stats.poisson(4).expect(lambda units, held=held: np.minimum(units, held)) / 4 for held in (5, 6)]
    assert fill[0] < 0.93 < fill[1]
    levels, orders = plan(POISSON, PolicySettings(lead_time=0, fill_rate=0.93), Stock(np.zeros(1), np.zeros((1, 0))))
    assert levels.table["order_up_to"][0] == orders["quantity"][0] == 6


def test_a_fill_rate_stocks_a_slow_mover_but_not_the_comeback_of_a_dead_item():
    assert order(KnownDemand(np.array([0.95, 0.05])), fill_rate=0.95)["quantity"] == 1
    assert order(KnownDemand(np.array([0.99, 0.01]), unit=60), fill_rate=0.95)["quantity"] == 0


def test_a_small_need_is_not_rounded_away_by_a_huge_pack():
    assert order(FIVE, on_hand=9, pack_size=50_000)["quantity"] == 50_000


def test_each_item_follows_its_own_terms_and_only_counted_items_are_ordered():
    terms = pd.DataFrame({"review_period": [np.nan, 3, 2, np.nan], "pack_size": [np.nan, np.nan, np.nan, 12]})
    levels, orders = plan(FIVE, PolicySettings(), Stock(np.array([0, 0, np.nan, 0]), np.zeros((4, 0))), terms)
    assert levels.table["order_up_to"].tolist() == [10, 20, 15, 10]
    assert dict(zip(orders["row"], orders["quantity"], strict=True)) == {0: 5, 1: 15, 3: 12}


def test_no_inventory_gives_levels_and_no_orders():
    levels, orders = plan(FIVE, PolicySettings(), Stock(np.full(2, np.nan), np.zeros((2, 0))))
    assert (len(levels.table), len(orders)) == (2, 0)


@pytest.mark.slow
@given(
    demand=st.sampled_from(list(DEMANDS.values())),
    objective=st.sampled_from(OBJECTIVES),
    terms=st.fixed_dictionaries(
        {
            "lead_time": st.integers(0, 5),
            "review_period": st.integers(1, 4),
            "shelf_life": st.none() | st.integers(1, 6),
            "pack_size": st.none() | st.integers(1, 9),
            "min_order": st.integers(0, 9),
        }
    ),
    arriving=st.lists(st.integers(0, 9), max_size=7),
)
def test_any_terms_give_lawful_orders_and_a_rising_curve(demand, objective, terms, arriving):
    policy, stock = PolicySettings(**terms, **objective), Stock(np.arange(8.0), np.tile(arriving, (8, 1)).astype(float))
    levels, orders = plan(demand, policy, stock)
    for table in (levels.table.drop(columns="objective"), levels.curve, orders):
        assert (table.to_numpy() >= 0).all() and np.isfinite(table.to_numpy()).all()
    quantity = orders["quantity"]
    assert (quantity % (policy.pack_size or 1) == 0).all() and (quantity[quantity > 0] >= policy.min_order).all()
    assert (levels.curve.groupby("row").diff().dropna() >= 0).all(axis=None)
    if not objective and (policy.shelf_life or np.inf) >= policy.review_period:
        assert (orders["expected_service_level"] >= 0.93).all()
    pd.testing.assert_frame_equal(orders, plan(demand, policy, stock)[1])


@pytest.mark.parametrize("name", ["Poisson 0.3", "Poisson 1", "geometric 2", "lumpy"])
@pytest.mark.parametrize("shortage_cost", [4, 9])
@pytest.mark.parametrize(
    "terms", [{"lead_time": 0}, {"lead_time": 2}, {"review_period": 2}, {"pack_size": 12}, {"shelf_life": 1}]
)
def test_orders_cost_within_two_percent_of_the_optimum(name, shortage_cost, terms):
    ours, optimum = weekly_costs(DEMANDS[name], PolicySettings(holding_cost=1, shortage_cost=shortage_cost, **terms))
    assert 0.999 < ours / optimum < 1.02


@pytest.mark.parametrize(
    ("name", "shortage_cost", "terms"),
    [
        ("Poisson 0.3", 39, {"shelf_life": 2}),
        ("Poisson 0.3", 39, {"shelf_life": 2, "pack_size": 4}),
        ("Poisson 1", 9, {"shelf_life": 2}),
        ("lumpy", 39, {"lead_time": 0, "min_order": 4}),
        ("geometric 2", 9, {"lead_time": 2, "pack_size": 4}),
    ],
)
def test_an_order_that_shapes_the_next_ones_is_within_a_percent_of_the_optimum(name, shortage_cost, terms):
    ours, optimum = weekly_costs(DEMANDS[name], PolicySettings(holding_cost=1, shortage_cost=shortage_cost, **terms))
    assert ours / optimum < 1.01


def test_the_optimum_is_the_best_base_stock_when_there_is_no_lead_time():
    weekly = stats.poisson(4)
    newsvendor = weekly.expect(lambda units: np.maximum(7 - units, 9 * (units - 7)))
    assert weekly_costs(POISSON, PolicySettings(lead_time=0, **COSTS))[1] == pytest.approx(newsvendor, abs=1e-3)
