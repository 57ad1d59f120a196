from dataclasses import replace

import numpy as np
import pytest

from aid_core.compute.executor import LocalExecutor
from aid_core.domain.panel import Panel
from aid_core.domain.problems import InputError
from aid_core.evaluate.comparison import CHOICES, compare_approaches, rolling_origins
from aid_core.settings import Settings

SALES = np.random.default_rng(0).poisson(np.linspace(0.3, 12, 30)[:, None], (30, 40)).astype(float)


def compare(panel, approaches=("smoothed:conventional",), origins=(30, 38)):
    return compare_approaches(panel, Settings(), approaches, origins, 2, LocalExecutor(1))


def test_origins_end_with_the_history_and_stop_where_it_gets_too_short():
    assert rolling_origins(153, 2, 8, 6) == list(range(109, 152, 6))
    assert rolling_origins(16, 2, 5, 6) == [8, 14]
    with pytest.raises(InputError, match=r"at least 10 weeks.*there are 9"):
        rolling_origins(9, 2, 1, 1)


@pytest.mark.slow
def test_no_approach_sees_past_its_origin():
    later = np.where(np.arange(40) < 30, SALES, 1000.5)
    changed = replace(Panel.of(later), in_stock=np.where(later == 1000.5, 0, np.nan).astype(np.float32))
    first, second = (compare(panel, list(CHOICES), [30]) for panel in (Panel.of(SALES), changed))
    for name in CHOICES:
        np.testing.assert_array_equal(first.means[name], second.means[name])
        np.testing.assert_array_equal(first.levels[name], second.levels[name])


def test_only_unknown_weeks_and_known_stockouts_go_unscored():
    panel = Panel.of(SALES.copy())
    panel.sales[27, 38], panel.in_stock[28, 39], panel.sales[29, 38:] = np.nan, 0, 0
    panel.sales[28, 39] = 0
    comparison = compare(panel, origins=[38])
    assert np.argwhere(np.isnan(comparison.actual[0])).tolist() == [[27, 0], [28, 1]]
    filtered = comparison.without_all_zero_tests().actual[0]
    assert np.isnan(filtered[29]).all() and not np.isnan(filtered[26]).any()


def test_the_tables_hold_figures_worked_by_hand():
    # Too few sales to smooth, so the forecast is the mean, 2. Every step is 4, and the deviation is sqrt(32 / 7).
    comparison = compare(Panel.of(np.array([4.0, 0] * 4 + [6, 6])), origins=[8])
    (accuracy,) = comparison.accuracy().to_dict("records")
    assert (accuracy["mean"], accuracy["median"], accuracy["bias"]) == pytest.approx((1, 1, -2 / 3))
    first = comparison.trade_off().query("horizon == 1")
    deviation = np.sqrt(32 / 7)
    assert comparison.levels["smoothed:conventional"][0, :, 0, 0].tolist() == [5, 6, 7]
    assert first["service_level"].tolist() == [0, 1, 1]
    assert first["lost_sales"].tolist() == pytest.approx([1 / deviation, 0, 0])
    assert first["stock"].tolist() == pytest.approx([0, 0, 1 / deviation])


def test_a_worse_forecast_is_ranked_significantly_behind():
    comparison = compare(Panel.of(SALES))
    (mean,) = comparison.means.values()
    both = replace(comparison, means={"tripled": 3 * mean, "plain": mean})
    assert both.accuracy()["approach"].tolist() == ["plain", "tripled"]
    assert both.ranking().table()["tied_with_best"].tolist() == [True, False]


def test_a_sold_out_week_is_scored_as_more_than_it_sold():
    sales = np.random.default_rng(0).poisson(20, (20, 40)).astype(float)
    closing = np.full(sales.shape, 9, np.float32)
    sales[:4, -2:], closing[:4, -2:] = [12, 0], 0
    panel = replace(Panel.of(sales), closing_stock=closing)
    actual = compare_approaches(panel, Settings(), ["smoothed:conventional"], [38], 2, LocalExecutor(1)).actual[0]
    assert actual[:4, 0].mean() > 15
    assert np.isnan(actual[:4, 1]).all()
