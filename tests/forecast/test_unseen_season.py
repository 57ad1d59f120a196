"""Under a year of history, long totals and totals over series allow for a season."""

import numpy as np
import pytest

from aid_core.domain.panel import Panel
from aid_core.forecast import totals
from aid_core.forecast.rolling import dependence
from aid_core.settings import parse_settings
from benchmarks.forecast_trials import planner_of


def widths(weeks):
    sales = np.random.default_rng(0).poisson(20, (12, weeks))
    planner = planner_of(Panel.of(sales), parse_settings({"forecast": {"horizon": 13}}))
    demand, last = planner["forecast"].demand, planner["forecast_totals"].query("grouping == 'all'").iloc[-1]
    quarter = demand.total_quantile(np.full(12, 13), np.full(12, 0.95)).sum() - demand.mean.sum()
    return demand.quantile(0.95).sum(), quarter, last["q90"] - last["q10"]


@pytest.mark.parametrize(("weeks", "is_wider"), [(40, True), (60, False)])
def test_totals_widen_and_single_weeks_stay(weeks, is_wider, monkeypatch):
    allowing = widths(weeks)
    monkeypatch.setattr(dependence, "UNSEEN_DRIFT", 0)
    monkeypatch.setattr(totals, "UNSEEN_SEASON", 0)
    assert np.sign(np.subtract(allowing, widths(weeks))).tolist() == [0, is_wider, is_wider]
