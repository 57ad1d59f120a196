"""Lasting steps in the demand of many series."""

import numpy as np
import pandas as pd
import pytest

import aid_core
from aid_core.domain.calendar import Calendar
from aid_core.forecast.rolling.shifts import find_shifts

SHOP, CATEGORY = np.arange(120) // 40, np.arange(120) % 4


def rates(weeks=90, seed=0):
    """Series x weeks, with ups and downs that all share."""
    random = np.random.default_rng(seed)
    return random.gamma(2, 5, (len(SHOP), 1)) * np.exp(random.normal(0, 0.04, weeks))


def shifts(rate, period="week"):
    demand = np.random.default_rng(1).poisson(rate).astype(np.float32)
    groupings = {"location": SHOP, "attribute category": CATEGORY}
    found = find_shifts(demand, np.ones(demand.shape, bool), np.ones_like(demand), groupings, Calendar(period))
    return [one for one in found if one.belief > 0.5]


@pytest.mark.parametrize("factor", [1.5, 0.6])
@pytest.mark.parametrize("weeks", [4, 8])
@pytest.mark.parametrize("rows", [SHOP >= 0, SHOP == 1, SHOP > 0, CATEGORY == 2])
def test_a_step_is_found_in_just_the_series_that_took_it(rows, weeks, factor):
    rate = rates()
    rate[rows, -weeks:] *= factor
    found = shifts(rate)
    np.testing.assert_array_equal(np.sort(np.concatenate([one.rows for one in found])), np.flatnonzero(rows))
    assert [one.since for one in found] == pytest.approx([90 - weeks] * len(found), abs=1)
    assert [one.factor for one in found] == pytest.approx([factor] * len(found), rel=0.12)


@pytest.mark.parametrize("raised", [[], [-1], [-2, -1], [-6, -5, -4, -3], [-56, -55, -54, -53, -4, -3, -2, -1]])
def test_odd_weeks_a_step_that_has_ended_and_last_years_season_are_no_shift(raised):
    for seed in range(5):
        rate = rates(seed=seed)
        rate[:, raised] *= 1.5
        assert not shifts(rate)


def test_days_are_judged_by_the_week():
    rate = rates().repeat(7, axis=1)[:, 3:] / 7
    rate[:, -35:] *= 1.5
    (found,) = shifts(rate, "day")
    assert (found.since, found.factor) == (rate.shape[1] - 35, pytest.approx(1.5, rel=0.1))


def test_the_forecast_follows_one_shops_shift_and_says_so():
    rate = rates(weeks=60)
    rate[SHOP == 1, -4:] *= 1.5
    keys = pd.DataFrame({"location": np.array(["East", "North", "West"])[SHOP], "item": np.arange(120) % 40})
    sales = keys.merge(pd.DataFrame({"date": pd.date_range("2024-01-01", periods=60, freq="7D")}), how="cross")
    plan = aid_core.plan(sales.assign(quantity=np.random.default_rng(1).poisson(rate).ravel()))
    totals = plan.forecasts.query("horizon <= 4").groupby("location")["mean"].sum() / 4
    rise = totals / np.bincount(SHOP, rate[:, :-4].mean(axis=1))
    assert 1.35 < rise["North"] < 1.65 and rise[["East", "West"]].between(0.9, 1.1).all()
    said = plan.series_notes.groupby("location")["shift"].first()
    assert said.isna().tolist() == [True, False, True]
    assert "40 series at North" in said["North"] and said["North"].endswith("% more since the week of 2025-01-27.")
