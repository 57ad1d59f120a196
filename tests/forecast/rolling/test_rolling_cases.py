"""Small histories with a known right answer."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from aid_core.domain.panel import Panel
from aid_core.settings import parse_settings

LEVELS = (0.01, 0.5, 0.8, 0.9, 0.95, 0.99, 0.9999)


def steady(mean, weeks, series=1, seed=0):
    return np.random.default_rng(seed).poisson(mean, (series, weeks)).astype(float)


def assert_sound(result, series, horizon):
    demand = result.demand
    quantiles = np.stack([demand.quantile(level) for level in LEVELS])
    total = demand.total_quantile(np.full(series, horizon), np.full(series, 0.95))
    for values in (demand.mean, demand.p_demand, quantiles, total, demand.sample(16, horizon)):
        assert np.isfinite(values).all()
        assert (values >= 0).all()
    assert demand.mean.shape == (series, horizon)
    assert (demand.p_demand <= 1).all()
    assert (np.diff(quantiles, axis=0) >= 0).all()
    implied = np.tensordot(np.diff([*LEVELS, 1]), quantiles, 1)
    assert (demand.mean >= implied * (1 - 1e-6)).all()
    assert (quantiles[:, demand.whole] % 1 == 0).all()
    assert len(result.notes) == series
    assert (result.notes["basis"] != "").all()


@pytest.mark.parametrize(
    ("sales", "basis"),
    [
        ([0] * 30, "no sales yet"),
        ([np.nan] * 5, "no sales yet"),
        ([4], "short history"),
        ([0] * 10 + [1] + [0] * 10, "own history"),
        ([30, 20, 10, 3, 0, 0], None),
        ([1e15, 3e15] * 10, "own history"),
        ([1e-9, 3e-9] * 10, "own history"),
    ],
)
def test_degenerate_histories_get_finite_labelled_answers(forecast, sales, basis):
    result = forecast(sales, horizon=80)
    assert_sound(result, 1, 80)
    assert basis in (None, result.notes["basis"][0])


@pytest.mark.slow
@given(
    arrays(
        float,
        st.tuples(st.integers(1, 4), st.integers(1, 70)),
        elements=st.sampled_from([0, 0, 1, 2, 0.25, 1e-40, 1e-6, 300, 1e12, 1e300, np.nan]),
    ),
    st.sampled_from([1, 3, 30]),
    st.sampled_from([np.nan, 0, 0.7, 1]),
)
def test_any_panel_gets_a_sound_forecast(forecast, sales, horizon, in_stock):
    panel = replace(Panel.of(sales), in_stock=np.full(sales.shape, in_stock, np.float32))
    assert_sound(forecast(panel, horizon), len(sales), horizon)


def test_a_constant_is_forecast_exactly(forecast):
    demand = forecast([5] * 40).demand
    assert demand.mean == pytest.approx(5, abs=0.01)
    assert (demand.quantile(0.99) == 5).all()
    assert demand.total_quantile(np.array([4]), np.array([0.95])) == 20


@pytest.mark.parametrize(("stocked_when_zero", "expected"), [(1, 500), (0, 1000)])
def test_availability_decides_what_zeroes_mean(forecast, stocked_when_zero, expected):
    sales = np.array([[1000.0, 0] * 26])
    panel = replace(Panel.of(sales), in_stock=np.where(sales > 0, 1, stocked_when_zero).astype(np.float32))
    assert forecast(panel).demand.mean.mean() == pytest.approx(expected, rel=0.1)


def test_a_shelf_that_sells_out_every_week_is_forecast_to_sell_no_less(forecast):
    sales = np.array([[5.0] * 10 + [30] * 20 + [2]])
    panel = replace(Panel.of(sales), in_stock=np.zeros(sales.shape, np.float32))
    assert forecast(panel).demand.mean.min() > 25


def test_unknown_weeks_are_not_zeroes(forecast):
    assert forecast([10, np.nan, np.nan, 10]).demand.mean == pytest.approx(10, rel=0.01)


def test_a_detected_stockout_does_not_lower_the_forecast(forecast):
    sales = steady(20, 60)
    sales[0, -7:-3] = 0
    assert forecast(sales).demand.mean.mean() == pytest.approx(20, rel=0.15)


def test_an_empty_shelf_is_restocked_and_a_dead_item_is_not(forecast):
    sales = steady(20, 100, series=6)
    sales[0, -3:], sales[1, -45:] = 0, 0
    result = forecast(sales)
    level = result.demand.total_quantile(np.full(6, 2), np.full(6, 0.95))
    assert result.demand.mean[0].min() > 12
    assert level[0] >= 40
    assert result.demand.mean[1].max() < 0.5
    assert level[1] == 0
    assert list(result.notes["basis"][:2]) == ["own history before the stockout", "probably discontinued"]


def test_a_young_item_keeps_its_level_and_borrows_its_uncertainty(forecast):
    sales = steady(1500, 104, series=30)
    sales[0], sales[1] = 0, 0
    sales[0, -10:], sales[1, -3:] = steady(10, 10), 10
    result = forecast(sales)
    assert result.demand.mean[:2] == pytest.approx(10, rel=0.25)
    assert 11 <= result.demand.quantile(0.95)[1, 0] <= 25
    assert result.notes["basis"][1] == "short history"


def test_an_unsold_item_borrows_from_its_own_kind(forecast):
    sales = np.vstack([steady(100, 40, series=5), steady(4, 40, series=5), np.zeros((3, 40))])
    family = ["bread"] * 5 + ["spice"] * 5 + ["bread", "spice", None]
    result = forecast(replace(Panel.of(sales), attributes=pd.DataFrame({"family": family})))
    assert result.demand.mean[10:, 0] == pytest.approx([100, 4, 0], rel=0.25)
    assert list(result.notes["basis"][10:]) == ["similar items", "similar items", "no sales yet"]


@pytest.mark.parametrize("week", [0, 2, 30, 55, 59])
def test_a_freak_order_does_not_set_the_level(forecast, week):
    sales = steady(20, 60)
    sales[0, week] = 74_215
    result = forecast(sales)
    assert result.demand.quantile(0.95).max() < 40
    flagged = result.notes["freak_week"][0]
    assert flagged == Panel.of(sales).dates[week] if week > 50 else pd.isna(flagged)


def test_a_lasting_jump_is_believed(forecast):
    assert forecast([*steady(5, 40)[0], *steady(500, 8)[0]]).demand.mean[0, 0] > 300


def test_planned_promotions_and_prices_move_their_own_weeks(forecast):
    random = np.random.default_rng(0)
    promotion, price = random.random((1, 84)) < 0.15, np.where(random.random((1, 84)) < 0.2, 1.5, 2.0)
    promotion[0, 80:], price[0, 80:] = [False, True, False, False], [2, 2, 1.5, 2]
    sales = random.poisson(50 * np.where(promotion, 3, 1) * (price / 2) ** -2)[:, :80]
    drivers = {"promotion": np.where(promotion, 1, np.nan), "price": price}
    result = forecast(replace(Panel.of(sales), drivers=drivers), horizon=6)
    assert result.demand.mean[0] == pytest.approx([50, 150, 89, 50, 50, 50], rel=0.2)
    assert "promotion is planned above usual" in result.notes["drivers"][0]


def test_a_moving_holiday_is_foreseen(forecast):
    dates = np.datetime64("2020-01-06") + 7 * np.arange(223)
    easter_mondays = np.array(["2020-04-13", "2021-04-05", "2022-04-18", "2023-04-10", "2024-04-01"], "datetime64[D]")
    sales = steady(np.where(np.isin(dates, easter_mondays), 90, 30), 223, series=40)
    panel = Panel.of(sales[:, :219], dates=dates[:219])
    mean = forecast(panel, settings=parse_settings({"calendar": {"country": "AT"}})).demand.mean.mean(axis=0)
    assert mean[2] > 1.8 * mean[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("draw", "weeks", "level", "expected", "tolerance"),
    [
        (lambda random, shape: random.poisson(1, shape), 4, 0.96, 8, 0),
        (lambda random, shape: random.normal(100, 10, shape), 1, 0.8, 108.4, 1),
        (lambda random, shape: 10 * (random.random(shape) < 0.1), 1, 0.95, 10, 0),
    ],
)
def test_textbook_quantiles_are_recovered(forecast, draw, weeks, level, expected, tolerance):
    sales = draw(np.random.default_rng(0), (25, 200))
    demand = forecast(replace(Panel.of(sales), in_stock=np.ones(sales.shape, np.float32))).demand
    assert np.median(demand.total_quantile(np.full(25, weeks), np.full(25, level))) == pytest.approx(
        expected, abs=tolerance
    )


def test_a_freak_week_leaves_a_lumpy_series_about_where_it_was(forecast):
    random = np.random.default_rng(0)
    sales = np.tile(random.choice([0.0, 0, 0, 2, 12, 60], 52), (2, 1))
    sales[:, 4], sales[:, -2] = 300, [np.nan, 12_540]
    without, with_it = forecast(sales).demand.total_quantile(np.full(2, 2), np.full(2, 0.95))
    assert with_it < 1.5 * without


@pytest.mark.slow
@pytest.mark.parametrize(("comes_back", "least", "most"), [(True, 0.05, 0.4), (False, 0, 0.02)])
def test_a_sleeping_item_has_the_chance_that_others_like_it_had(forecast, comes_back, least, most):
    random = np.random.default_rng(0)
    sales = steady(8, 130, series=80)
    for row, start in enumerate(random.integers(20, 70, 80)):
        sales[row, start : start + 15 + random.geometric(0.12) if comes_back else None] = 0
    sales[0] = steady(8, 130)
    sales[0, -21:] = 0
    assert least <= forecast(sales).demand.p_demand[0, 0] <= most


def test_an_item_that_may_be_gone_sells_in_all_weeks_or_in_none(forecast):
    sales = steady(20, 60)
    demand = forecast(sales).demand
    doubtful = demand.of(
        np.stack([demand.p_demand, demand.size, demand.spread]),
        demand.whole,
        demand.stratum,
        np.array([0.04]),
        demand.shapes,
    )
    assert doubtful.mean == pytest.approx(0.04 * demand.mean)
    assert doubtful.total_quantile(np.array([8]), np.array([0.95])) == 0
    assert doubtful.total_quantile(np.array([8]), np.array([0.98])) == pytest.approx(160, rel=0.15)


def test_a_steady_trend_goes_on(forecast):
    line = 100 + 2.0 * np.arange(133)
    sales = np.random.default_rng(0).normal(line[:120], 5)
    assert forecast(sales, horizon=13).demand.mean[0] == pytest.approx(line[120:], rel=0.05)


def test_opening_days_scale_sales_and_leave_the_season_alone(forecast):
    random = np.random.default_rng(0)
    days = np.where(random.random((12, 128)) < 0.15, 5.0, 6.0)
    days[:, 30], days[:, 120:124] = 0, [6, 3, 0, 6]
    expected = 200 * days * np.where(np.arange(128) % 52 == 19, 1.6, 1)
    panel = replace(Panel.of(random.poisson(expected)[:, :120]), drivers={"open": days})
    assert forecast(panel, horizon=4).demand.mean.mean(axis=0) == pytest.approx(expected[0, 120:124], rel=0.15)


def test_a_sharp_peak_of_one_series_is_foreseen_far_ahead(forecast):
    expected = np.full((20, 143), 1000.0)
    expected[np.arange(20)[:, None], 10 + np.arange(20)[:, None] + 52 * np.arange(3)] = 2500
    sales = expected * np.random.default_rng(0).lognormal(0, 0.05, expected.shape)
    mean, coming = forecast(sales[:, :104], horizon=39).demand.mean, expected[:, 104:]
    assert mean[coming > 1000].mean() > 2100
    assert mean[coming == 1000] == pytest.approx(1000, rel=0.2)
