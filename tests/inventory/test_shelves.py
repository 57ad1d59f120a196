import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aid_core.domain.panel import Panel
from aid_core.evaluate.inventory_simulation import InventorySimulation
from aid_core.inventory.fifo_stock import Shelf
from aid_core.inventory.policies import NO_EXPIRY, resolve_policies
from aid_core.settings.policy import PolicySettings

WEEKS = st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=1, max_size=12)
LIVES = st.sampled_from([1, 2, 3, 5, NO_EXPIRY])


def unit_by_unit(weeks, life):
    """Each week's lost sales, stock left, and stock still in date, from a queue of each unit's last week."""
    queue = []
    for week, (delivery, demand) in enumerate(weeks):
        queue += [week + life - 1] * delivery
        lost, left = max(demand - len(queue), 0), queue[demand:]
        queue = [last for last in left if last > week]
        yield lost, len(left), len(queue)


def game_of(demand, opening=0.0, **terms):
    policies = resolve_policies(Panel.of(demand), PolicySettings(**terms))
    return InventorySimulation(policies, np.array([demand], float), np.array([opening]))


@given(WEEKS, LIVES)
def test_the_projected_shelf_sells_its_oldest_units_first(weeks, life):
    shelf = Shelf.holding(np.zeros(1), np.ones(1), np.ones(1, bool), life, draws=1)
    for (delivery, demand), expected in zip(weeks, unit_by_unit(weeks, life), strict=True):
        played = shelf.play(delivery, demand)
        assert (played.lost.item(), played.left.item(), shelf.stock.item()) == expected


@given(WEEKS, LIVES)
def test_the_replayed_shelf_sells_its_oldest_units_first(weeks, life):
    game = game_of([demand for _, demand in weeks], lead_time=0, shelf_life=life)
    for week, expected in enumerate(unit_by_unit(weeks, life)):
        game.play(np.array([weeks[week][0]]))
        assert (game.lost[0, week], game.left[0, week], game.stock.on_hand[0]) == expected


def test_a_count_is_taken_to_have_come_in_at_the_rate_of_sale():
    shelf = Shelf.holding(np.array([20.0]), np.array([10.0]), np.ones(1, bool), life=4, draws=1)
    assert [shelf.play(0, 0).left.item() for _ in range(4)] == [20, 20, 10, 0]


def test_a_game_is_scored_by_cycle_over_the_marked_weeks():
    game = game_of([1, 3, 3, 2, 9, 1, 1], opening=2, review_period=2, holding_cost=0.5, shortage_cost=2)
    for _ in range(7):
        game.play(np.array([4.0]))
    assert game.left[0].tolist() == [1, 2, 0, 2, 0, 3, 2]
    score = game.score(np.array([[False, True, True, True, False, True, True]]))
    assert (score.cost, score.lost_sales, score.fill_rate, score.stock) == (6.5, 1, 0.9, 1.8)
    assert score.service_level == pytest.approx(2 / 3)
