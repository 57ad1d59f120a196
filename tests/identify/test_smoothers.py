import numpy as np
import pandas as pd
import pytest
from statsmodels.nonparametric.smoothers_lowess import lowess as statsmodels_lowess

from aid_core.identify.smoothers import lowess, smooth_rows, supersmoother


@pytest.mark.parametrize(("smoother", "column"), [(supersmoother, "supsmu"), (lowess, "lowess")])
def test_matches_r(shared, smoother, column):
    cases = pd.read_csv(shared / "reference" / "smoothers.csv").groupby("case")
    assert len(cases) == 17
    for name, case in cases:
        x, y = (np.array(case[axis], float) for axis in "xy")
        np.testing.assert_allclose(smoother(x, y), case[column], rtol=0, atol=1e-6, err_msg=name)


def test_lowess_matches_statsmodels():
    x = np.arange(80.0)
    y = np.sin(x / 9) + np.random.default_rng(0).normal(0, 0.3, 80)
    np.testing.assert_allclose(lowess(x, y), statsmodels_lowess(y, x, return_sorted=False), atol=1e-6)


@pytest.mark.parametrize("smoother", [supersmoother, lowess])
@pytest.mark.parametrize("length", [0, 1, 2, 3, 7, 200])
def test_a_line_is_left_as_it_is(smoother, length):
    x = np.arange(float(length))
    np.testing.assert_allclose(smoother(x, 3 + 2 * x), 3 + 2 * x, atol=1e-8)


@pytest.mark.parametrize("smoother", [supersmoother, lowess])
def test_rows_that_are_smoothed_together_come_out_as_each_would_alone(smoother):
    random = np.random.default_rng(0)
    values, lengths = random.poisson(3, (60, 30)).astype(float), random.choice([0, 1, 2, 7, 30], 60)
    for fit, row, length in zip(smooth_rows(values, lengths, smoother is lowess), values, lengths, strict=True):
        np.testing.assert_array_equal(fit[:length], smoother(np.arange(float(length)), row[:length]))
