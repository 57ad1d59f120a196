import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

from aid_core.evaluate.metrics import calibration_gap, rmsse, scaled_pinball
from aid_core.evaluate.paper_simulation import sales_deviation, simulate_shelf
from aid_core.evaluate.ranks import nemenyi

pytestmark = pytest.mark.filterwarnings("error")
nan = np.nan


def row(*values):
    return np.array([values], float)


def test_rmsse_is_scaled_from_the_first_sale_and_skips_unknown_weeks():
    assert rmsse(row(0, 0, 5, 3, nan, 9, 7), row(4, nan, 4), row(1, 99, 7)) == pytest.approx([3 / 2])


@pytest.mark.parametrize("history", [row(5, 5, 5), row(0, 0, 0), row(0, 0, 3), row(4), row(nan, nan)])
def test_scores_are_null_without_a_scale(history):
    assert np.isnan(rmsse(history, row(0, 0), row(1, 1))).all()
    assert np.isnan(scaled_pinball(history, row(0, 0), row(1, 1), 0.9)).all()
    assert np.isnan(sales_deviation(history)).all()


def test_a_test_period_of_zeroes_is_scored():
    assert rmsse(row(1, 3), row(0, 0), row(1, 1)) == pytest.approx([0.5])


def test_a_missing_forecast_is_not_excused():
    assert np.isnan(rmsse(row(1, 3), row(2, 2), row(2, nan))).all()


@given(arrays(float, (3, 8), elements=st.sampled_from([0, 1, 2.5, 40, nan])), st.sampled_from([1e-6, 7, 1e9]))
def test_scores_are_never_infinite_and_do_not_depend_on_the_unit(sales, unit):
    history, actual, forecast = sales[:, :6], sales[:, 6:], np.ones((3, 2))
    for score in (rmsse, lambda *given: scaled_pinball(*given, 0.9)):
        plain = score(history, actual, forecast)
        assert not np.isinf(plain).any()
        np.testing.assert_allclose(score(history * unit, actual * unit, forecast * unit), plain)


def test_pinball_weighs_a_shortage_by_the_level():
    assert scaled_pinball(row(1, 3, 1), row(10, 2), row(6, 6), 0.9) == pytest.approx([(0.9 * 4 + 0.1 * 4) / 2 / 2])


@pytest.mark.parametrize(("level", "gap"), [(0.3, 0.2), (0.5, 0), (0.7, 0), (0.95, 0.2)])
def test_any_level_within_a_step_of_counts_is_calibrated(level, gap):
    assert calibration_gap(row(0, 0, 1, 2, nan), row(1, 1, 1, 1, 1), level) == pytest.approx(gap)


def test_calibration_is_null_without_outcomes():
    assert np.isnan(calibration_gap(row(nan), row(1), 0.9))


def test_the_shelf_loses_what_it_lacks_and_keeps_the_rest():
    outcome = simulate_shelf(row(7, 5, 1, nan, 9), row(5, 5, 5, 5, 5), row(2, 2, 2, 2, nan))
    assert outcome == pytest.approx({"service_level": 2 / 3, "lost_sales": 1 / 3, "stock": 2 / 3})
    assert sales_deviation(row(0, 0, 2, nan, 4, 0)) == pytest.approx([2])


def test_nemenyi_matches_the_textbook_distance_and_scipy():
    errors = pd.DataFrame(np.random.default_rng(0).poisson([9, 3, 3, 12], (14, 4)), columns=list("abcd"))
    ranking = nemenyi(errors)
    # Four approaches have a critical value of 2.569.
    assert ranking.critical_distance == pytest.approx(2.569 * np.sqrt(4 * 5 / (6 * 14)), abs=1e-3)
    assert ranking.p_value == pytest.approx(stats.friedmanchisquare(*errors.to_numpy().T).pvalue)
    assert set(ranking.table().query("tied_with_best")["approach"]) == {"b", "c"}


def test_nemenyi_copes_with_ties_gaps_and_one_approach():
    alike = nemenyi(pd.DataFrame({"a": [1, 2, nan], "b": [1, 2 + 1e-13, 3]}))
    assert (alike.series, alike.p_value, list(alike.mean_ranks)) == (2, 1, [1.5, 1.5])
    assert nemenyi(pd.DataFrame({"a": [1.0]})).table()["tied_with_best"].all()
