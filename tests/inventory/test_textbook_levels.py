import numpy as np
import pytest
from scipy import stats

from aid_core.domain.stock import Stock
from aid_core.settings.policy import PolicySettings
from benchmarks.known_demand import KnownDemand, plan

EMPTY = Stock(np.zeros(1), np.zeros((1, 0)))
POISSON = KnownDemand.of(stats.poisson(1))
RARE_TENS = KnownDemand(np.array([0.9, 0.1]), unit=10)


@pytest.mark.parametrize(
    ("demand", "terms", "level"),
    [
        (POISSON, {"lead_time": 3}, 8),
        (POISSON, {"lead_time": 1, "review_period": 3}, 8),
        (KnownDemand.of(stats.norm(100, 10), 0.01), {"lead_time": 0, "service_level": 0.8}, 108.4),
        (RARE_TENS, {"lead_time": 0}, 10),
        (KnownDemand.of(stats.norm(50, 8), 0.01), {"lead_time": 0, "holding_cost": 0.18, "shortage_cost": 0.7}, 56.6),
    ],
)
def test_levels_are_the_textbook_ones(demand, terms, level):
    levels, _ = plan(demand, PolicySettings(**terms), EMPTY)
    assert levels.table["order_up_to"][0] == pytest.approx(level, abs=0.05)


@pytest.mark.parametrize("shelf_life", [None, 1])
def test_the_order_for_one_period_is_the_newsvendors(shelf_life):
    policy = PolicySettings(lead_time=0, holding_cost=0.18, shortage_cost=0.7, shelf_life=shelf_life)
    _, orders = plan(KnownDemand.of(stats.norm(50, 8), 0.01), policy, EMPTY)
    assert orders["quantity"][0] == pytest.approx(56.6, abs=0.05)


def test_stock_on_its_way_counts_against_the_level():
    levels, orders = plan(POISSON, PolicySettings(), Stock(np.zeros(1), np.array([[10.0]])))
    assert levels.table["order_up_to"][0] == 5
    assert orders["quantity"][0] == 0
