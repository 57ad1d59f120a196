import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, stats

from aid_core.identify.likelihoods import bernoulli, negative_binomial, normal, rectified_normal

X = np.sin(np.arange(120) / 11)
DESIGN = sm.add_constant(X)
CLOSE = 2e-3


@pytest.fixture(params=range(3))
def random(request):
    return np.random.default_rng(request.param)


def highest(log_likelihood, start):
    options = {"xatol": 1e-6, "fatol": 1e-7}
    return -optimize.minimize(lambda p: -log_likelihood(*p).sum(), start, method="Nelder-Mead", options=options).fun


def test_normal_matches_least_squares(random):
    y = random.normal(50 + 5 * X, 4)
    assert normal(X, y) == pytest.approx(sm.OLS(y, DESIGN).fit().llf)


@pytest.mark.parametrize("intercept", [-2.0, 0.0, 2.5])
def test_bernoulli_matches_logit(random, intercept):
    y = (random.logistic(intercept + X) > 0).astype(float)
    assert bernoulli(X, y) == pytest.approx(sm.Logit(y, DESIGN).fit(disp=0).llf, abs=CLOSE)


@pytest.mark.parametrize("mean", [-1.5, 1.0, 4.0])
def test_rectified_normal_matches_a_general_optimiser(random, mean):
    y = np.maximum(random.normal(mean + X, 2), 0)

    def tobit(b0, b1, log_deviation):
        law = (b0 + b1 * X, np.exp(log_deviation))
        return np.where(y > 0, stats.norm.logpdf(y, *law), stats.norm.logcdf(0, *law))

    assert rectified_normal(X, y) == pytest.approx(highest(tobit, [mean, 1, 0.7]), abs=CLOSE)


@pytest.mark.parametrize(("mean", "size"), [(0.4, 0.3), (3, 2), (20, 8), (1000, 20), (1e6, 0.5)])
def test_negative_binomial_matches_a_general_optimiser(random, mean, size):
    y = random.negative_binomial(size, size / (size + mean * np.exp(X / 2))).astype(float)

    def counts(b0, b1, log_size):
        return stats.nbinom.logpmf(y, np.exp(log_size), 1 / (1 + np.exp(b0 + b1 * X - log_size)))

    assert negative_binomial(X, y) == pytest.approx(highest(counts, [np.log(mean), 0.5, np.log(size)]), abs=CLOSE)


def test_counts_that_are_not_overdispersed_get_the_poisson(random):
    y = random.binomial(10, 0.6 + 0.1 * X).astype(float)
    assert negative_binomial(X, y) == pytest.approx(sm.Poisson(y, DESIGN).fit(disp=0).llf, abs=CLOSE)


def test_a_constant_regressor_leaves_the_intercept():
    y = np.array([1.0, 0, 0, 0] * 5)
    assert bernoulli(np.full(20, 0.25), y) == pytest.approx(5 * np.log(0.25) + 15 * np.log(0.75), abs=CLOSE)
