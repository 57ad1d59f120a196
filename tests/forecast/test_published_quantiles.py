"""The tables forecast_quantiles and forecast_totals."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from aid_core.assembly.inputs import Inputs
from aid_core.compute.executor import LocalExecutor
from aid_core.domain.panel import Panel
from aid_core.domain.problems import InputError
from aid_core.planning.planner import Planner
from aid_core.settings import parse_settings


def planner_of(panel, **forecast):
    return Planner.of(Inputs.of(panel), parse_settings({"forecast": forecast}), LocalExecutor(1))


def shops(shock, weeks=40):
    random = np.random.default_rng(0)
    sales = random.poisson(30 * random.lognormal(0, shock, weeks), (40, weeks))
    keys = pd.DataFrame({"location": np.repeat(["east", "west"], 20), "item": np.tile(np.arange(20), 2).astype(str)})
    attributes = {"aisle": [7.0] * 30 + [8.0] + [np.nan] * 9, "weight": random.random(40)}
    return replace(Panel.of(sales, keys), attributes=pd.DataFrame(attributes))


@pytest.mark.parametrize("approach", ["rolling", "conventional"])
def test_requested_levels_and_totals_agree_with_the_forecast(approach):
    planner = planner_of(shops(0.1), approach=approach, horizon=4, quantiles=[0.9, 0.02, 0.9])
    weekly, totals = planner["forecasts"], planner["forecast_totals"].set_index(["grouping", "name"]).sort_index()
    levels = planner["forecast_quantiles"].pivot(index=["row", "horizon"], columns="level", values="quantity")
    assert list(levels) == [0.02, 0.9]
    assert levels[0.9].tolist() == weekly["q90"].tolist()
    assert (levels[0.02].to_numpy() < weekly["q50"]).all()
    groups = [("aisle", "7"), ("aisle", "8"), ("all", "all"), ("location", "east"), ("location", "west")]
    assert totals.index.unique().tolist() == groups
    east = weekly.query("row < 20").groupby("week")["mean"].sum()
    assert totals.loc[("location", "east"), "mean"].tolist() == pytest.approx(east.tolist())
    assert totals.loc[("aisle", "8"), "q90"].tolist() == weekly.query("row == 30")["q90"].tolist()


@pytest.mark.parametrize(("shock", "least", "most"), [(0, 0.05, 0.14), (0.3, 0.55, 1.1)])
def test_a_total_is_as_uncertain_as_its_series_move_together(shock, least, most):
    """The true widths are 0.07 and 0.75 of the mean."""
    total = planner_of(shops(shock, weeks=90))["forecast_totals"].iloc[0]
    assert least < (total["q90"] - total["q10"]) / total["mean"] < most


def test_no_levels_publish_no_rows_and_a_percentage_is_refused():
    assert planner_of(Panel.of(np.full(9, 3.0)), quantiles=[])["forecast_quantiles"].empty
    with pytest.raises(InputError, match="90 does not"):
        parse_settings({"forecast": {"quantiles": [0.5, 90]}})
