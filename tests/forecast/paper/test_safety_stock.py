import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aid_core.forecast.paper.safety import PooledErrors, deviations, error_quantiles

NORMAL = error_quantiles(np.array([]))


def demand(size, scale, occurrence=None, whole=False, weeks=4):
    def each(value):
        return np.repeat(np.atleast_1d(np.array(value, float))[:, None], weeks, axis=1)

    size = each(size)
    chance = np.ones(size.shape) if occurrence is None else each(occurrence)
    return PooledErrors(chance, size, each(scale), NORMAL, np.full(len(size), whole), occurrence is not None)


@st.composite
def demands(draw):
    def three(*values):
        return draw(st.lists(st.sampled_from(values), min_size=3, max_size=3))

    occurrence = three(0, 0.03, 0.5, 1) if draw(st.booleans()) else None
    return demand(three(1, 2.5, 300), three(0, 0.4, 50), occurrence, whole=draw(st.booleans()))


def test_the_level_is_one_sided_and_rounded_up_for_whole_units():
    assert demand(100, 10).quantile(0.8) == pytest.approx(108.4, abs=0.03)
    assert (demand(100, 10, whole=True).quantile(0.8) == 109).all()
    assert (demand(5 + 1e-9, 0, whole=True).quantile(0.99) == 5).all()


def test_a_mixture_takes_its_sizes_at_an_adjusted_level():
    # (0.9 - 0.5) / 0.5 = 0.8 of the sizes.
    assert demand(100, 10, 0.5).quantile(0.9) == pytest.approx(108.4, abs=0.03)
    rare = demand(10, 0, 0.1, whole=True)
    assert (rare.quantile(0.95)[0, 0], rare.quantile(0.85)[0, 0]) == (10, 0)


def test_errors_keep_their_own_shape():
    skewed = error_quantiles(np.random.default_rng(0).exponential(size=50_000) - 1)
    assert skewed[int(0.95 * len(skewed))] == pytest.approx(np.log(20) - 1, abs=0.05)


def test_a_total_pools_the_risk_of_its_weeks():
    totals = demand([100, 100], [10, 10]).total_quantile(np.array([4, 1]), np.array([0.95, 0.8]))
    assert totals == pytest.approx([400 + 1.645 * 20, 108.4], abs=1.5)


def test_rounding_does_not_pile_up_along_a_path():
    assert (demand(2.25, 0, whole=True).sample(5, 4).sum(axis=2) == 9).all()


def test_the_chance_of_demand_is_plausible_without_a_mixture():
    assert demand([0, 1, 50], [0, 1, 5], whole=True).p_demand[:, 0] == pytest.approx([0, 0.69, 1], abs=0.01)


def test_a_short_series_borrows_its_spread_and_a_constant_has_none():
    values = np.array([[6.0, 14] * 4, [0] * 7 + [40], [0.1] * 8])
    spread = deviations(values, values > 0)
    assert spread == pytest.approx([values[0].std(ddof=1), 2 * values[0].std(ddof=1), 0], abs=0)


@given(demands())
def test_quantiles_and_totals_are_ordered_and_agree(some):
    levels = (0.01, 0.5, 0.9, 0.99, 0.99999)
    weekly = np.array([some.quantile(level) for level in levels])
    totals = np.array([[some.total_quantile(np.full(3, w), np.full(3, s)) for s in levels] for w in (1, 2, 4)])
    assert (np.diff(weekly, axis=0, prepend=0) >= 0).all()
    assert (np.diff(totals, axis=0) >= 0).all() and (np.diff(totals, axis=1) >= 0).all()
    np.testing.assert_array_equal(totals[0], weekly[:, :, 0])
    paths = some.sample(50, 3)
    assert (paths >= 0).all()
    assert not some.whole[0] or not ((paths % 1).any() or (totals % 1).any())


@given(demands())
def test_a_series_is_the_same_alone_and_after_pickling(some):
    alone = pickle.loads(pickle.dumps(some.take(np.array([2]))))
    np.testing.assert_array_equal(alone.sample(20, 3)[0], some.sample(20, 4)[2, :, :3])
    assert (
        alone.total_quantile(np.array([3]), np.array([0.9])) == some.total_quantile(np.arange(1, 4), np.full(3, 0.9))[2]
    )


@given(demands(), st.sampled_from([0, 0.2, 7, 5000]))
def test_an_override_moves_its_own_week_only(some, wanted):
    mean = some.mean.copy()
    mean[:, 1] = wanted
    moved = some.with_mean(mean)
    np.testing.assert_allclose(moved.mean, mean)
    np.testing.assert_array_equal(moved.quantile(0.95)[:, 0], some.quantile(0.95)[:, 0])
    assert (moved.quantile(0.9999)[:, 1] >= wanted - 1e-9).all()
    assert wanted or not moved.quantile(0.9999)[:, 1].any()
