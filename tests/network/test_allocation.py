"""Sharing out a source's stock, and paths that add up."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aid_core.inventory.paths import DRAWS
from aid_core.inventory.shortfalls import Shortfalls
from aid_core.network.allocation import Claims, allocate
from aid_core.network.joint import joint_paths


def claims(random, steps, sources=1, least=1):
    size, steps = len(steps), np.array(steps, float)
    shortfalls = Shortfalls.of(random.poisson(random.uniform(0.5, 4, (size, 1)) * steps[:, None], (size, DRAWS)) * 1.0)
    requested = np.maximum(random.integers(1, 6, size), least) * steps
    costs = random.uniform(1, 3, size), random.uniform(0, 0.02, size)
    return Claims(random.integers(sources, size=size), requested, steps, least * steps, shortfalls, *costs)


@given(
    st.integers(0, 10**6), st.lists(st.sampled_from([0.01, 0.5, 1, 6, 12]), min_size=1, max_size=9), st.integers(1, 3)
)
def test_no_source_sends_more_than_it_has_and_none_keeps_a_pack_that_is_asked_for(seed, steps, least):
    random = np.random.default_rng(seed)
    asked = claims(random, steps, 3, least)
    available = np.bincount(asked.source, asked.requested, 3) * random.uniform(0, 1.2, 3)
    sent = allocate(asked, available, np.zeros(len(steps)))
    left = available - np.bincount(asked.source, sent, 3)
    assert (left > -1e-8).all() and (sent <= asked.requested + 1e-9).all()
    assert sent / asked.step == pytest.approx(np.round(sent / asked.step))
    assert ((sent == 0) | (sent >= asked.least - 1e-9)).all()
    smallest = np.where(sent > 0, asked.step, asked.least)
    assert not ((sent < asked.requested - 1e-9) & (smallest < left[asked.source])).any()


@given(st.integers(0, 10**6))
def test_equal_packs_go_where_trying_every_way_finds_them_best(seed):
    random = np.random.default_rng(seed)
    asked = claims(random, [6, 6, 6])
    available = np.array([6.0 * random.integers(1, 4)])

    def gain(sent):
        saved = asked.shortfalls.saved(np.array(sent, float))
        return (asked.shortage * saved - asked.holding * (sent - saved)).sum()

    ways = (way for way in product(*(np.arange(0, one + 1, 6) for one in asked.requested)) if sum(way) == available[0])
    assert gain(allocate(asked, available, np.zeros(3))) == pytest.approx(max(map(gain, ways)), abs=1e-4)


def test_shops_that_are_sure_to_sell_it_share_alike_and_an_unlikely_sale_is_held_back():
    draws = np.array([np.full(DRAWS, 90.0), np.full(DRAWS, 30.0), np.arange(DRAWS) < DRAWS / 10])
    ones = np.ones(3)
    asked = Claims(np.array([0, 0, 1]), np.array([90.0, 30, 1]), ones, ones, Shortfalls.of(draws), ones, ones / 100)
    assert allocate(asked, np.array([40.0, 5]), np.array([0, 0, 0.2])).tolist() == [30, 10, 0]


class Normal:
    def __init__(self, series):
        self.mean = np.full((series, 2), 100.0)

    def sample(self, draws, weeks):
        one = np.random.default_rng(0).normal(100, 10, (draws, weeks))
        return np.tile(one, (len(self.mean), 1, 1)).astype(np.float32)


@pytest.mark.parametrize(("shared", "correlation"), [(0, 0), (0.05, 0.25), (0.2, 1)])
def test_shops_move_together_by_their_shared_error_and_keep_their_own_distribution(shared, correlation):
    paths = joint_paths(Normal(40), np.arange(40), shared)[0]
    assert np.corrcoef(paths)[np.triu_indices(40, 1)].mean() == pytest.approx(correlation, abs=0.04)
    assert np.ptp(np.sort(paths, axis=1), axis=0).max() == 0
