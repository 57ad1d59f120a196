import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aid_core.compute.executor import LocalExecutor
from aid_core.domain.panel import Panel
from aid_core.identify import categorise, identify
from aid_core.identify.categories import CANDIDATES, CATEGORIES
from aid_core.identify.flags import Status
from aid_core.settings import Settings
from aid_core.settings.method import ClassSettings
from benchmarks import greybox_agreement, simulations

NOISY = np.random.default_rng(0).poisson(2, 60)


def classed(sales, **settings):
    sales = np.array([sales], float)
    return categorise(sales, np.where(sales > 0, Status.SOLD, Status.NO_DEMAND), ClassSettings(**settings)).iloc[0]


@pytest.mark.slow
@pytest.mark.parametrize("category", simulations.PROCESSES)
def test_each_process_is_recovered_from_a_long_history(category):
    assert simulations.recovered(category, 400, promotions=False, series=60) >= 0.95


def test_the_interval_test_reaches_the_papers_auc():
    for scenario in simulations.SCENARIOS[:14]:
        assert simulations.area(scenario, series=150) >= scenario.paper - 0.02, scenario


@pytest.mark.parametrize(
    ("sales", "category"),
    [
        ([0] * 20, "unclassified"),
        ([7], "unclassified"),
        ([5] * 20, "regular count"),
        ([2.5] * 20, "regular fractional"),
        ([0, 0, 4] + [0] * 17, "smooth intermittent count"),
        ([2.5, 0, 0, 2.5] * 5, "smooth intermittent count"),
        (1e18 * (1 + NOISY), "regular fractional"),
    ],
)
def test_odd_series_get_a_label(sales, category):
    assert classed(sales)["category"] == category


def test_the_category_has_the_lowest_criterion_and_the_margin_is_the_gap_to_the_next():
    row = classed(NOISY)
    ranked = row[list(CANDIDATES)].dropna().sort_values()
    assert len(ranked) == 4 and row["category"] == CATEGORIES[CANDIDATES[ranked.index[0]]]
    assert row["margin"] == pytest.approx(ranked.iloc[1] - ranked.iloc[0])


@pytest.mark.parametrize(("column", "k"), [("ic_smooth_count", 3), ("ic_lumpy_count", 5)])
def test_criteria_differ_by_their_penalties(column, k):
    deviance = classed(NOISY)[column] - 2 * k
    small = 60 / (60 - k - 1)
    for criterion, penalty in {"AICc": 2 * small, "BIC": np.log(60), "BICc": np.log(60) * small}.items():
        assert classed(NOISY, criterion=criterion)[column] == pytest.approx(deviance + k * penalty)


@pytest.mark.parametrize(
    ("cycle", "adi", "sbc", "kh"),
    [
        ([9, 11], 1, "smooth", "croston"),
        ([1, 19], 1, "erratic", "sba"),
        ([9, 0, 11, 0], 2, "intermittent", "sba"),
        ([1, 0, 19, 0], 2, "lumpy", "sba"),
    ],
)
def test_sbc_and_kh_classes(cycle, adi, sbc, kh):
    row, sizes = classed(cycle * 10), [size for size in cycle * 10 if size]
    assert (row["adi"], row["sbc_class"], row["kh_class"]) == (adi, sbc, kh)
    assert row["cv2"] == pytest.approx(np.var(sizes, ddof=1) / 100)


def test_launch_stockouts_and_withdrawal_leave_demand_regular():
    sales = np.random.default_rng(0).normal(100, 5, 130)
    sales[np.r_[:10, 40:45, 100:130]] = 0
    row = identify(Panel.of(sales), Settings(), LocalExecutor(1))[1].iloc[0]
    assert (row["category"], row["is_new"], row["is_obsolete"]) == ("regular fractional", True, True)


@pytest.mark.slow
@given(
    st.lists(st.sampled_from([0, 0, 1, 2, 3, 0.5, 1e-12, 1e8, 1e30]), min_size=1, max_size=40),
    st.sampled_from(["supersmoother", "lowess"]),
)
def test_any_series_gets_a_category_that_fits_its_zeroes(sales, smoother):
    row = classed(sales, smoother=smoother)
    assert not np.isinf(row[list(CANDIDATES)].astype(float)).any()
    if row["category"] == "unclassified":
        assert len(sales) < 5 or not any(sales)
    else:
        assert row["category"].startswith("regular") == all(sales)


def test_agrees_with_greybox_on_vn2(shared):
    shares = greybox_agreement.agreement(greybox_agreement.our_classes(), greybox_agreement.reference())
    assert shares["category"] >= 0.88 and shares["regular"] >= 0.97
