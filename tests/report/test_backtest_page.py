"""The manager's page, on a shop whose real past is known: it sold out every week."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from aid_core.compute.executor import LocalExecutor
from aid_core.domain.catalogue import catalogue_of
from aid_core.domain.panel import Panel
from aid_core.evaluate.comparison import compare_approaches
from aid_core.evaluate.replay_results import ACTUAL
from aid_core.evaluate.savings import replay_approaches
from aid_core.report.backtest_page import write_backtest_page
from aid_core.settings import Settings

ONE, APPROACH = LocalExecutor(1), ["smoothed:conventional"]
DEMAND = np.random.default_rng(0).poisson(20, (12, 40)).astype(float)


def replayed(sales, closing, weeks=6, **attributes):
    panel = replace(
        Panel.of(sales),
        closing_stock=closing.astype(np.float32),
        catalogue=catalogue_of(pd.DataFrame(attributes, range(len(sales)))),
    )
    return panel, replay_approaches(panel, Settings(), APPROACH, weeks, ONE)


@pytest.fixture(scope="module")
def lean():
    """The shelves were filled to 18 each week."""
    sales = np.minimum(DEMAND, 18)
    return replayed(sales, 18 - sales, unit_cost=3.0, price=5.0)


@pytest.mark.slow
def test_what_happened_is_the_counted_stock_and_the_demand_above_sales(lean):
    panel, replay = lean
    table = replay.table(counted=True).set_index("policy")
    actual, truly_lost = table.loc[ACTUAL], (DEMAND - panel.sales)[:, -6:].sum()
    assert actual["stock_value"] == pytest.approx(3 * panel.closing_stock[:, -6:].sum() / 6)
    assert actual["lost_margin"] == 2 * actual["lost_sales"]
    # An estimate, from weeks of which seven in ten show only a lower bound.
    assert truly_lost / 2 < actual["lost_sales"] < 2 * truly_lost
    assert actual["service_level"] == pytest.approx((DEMAND[:, -6:] <= 18).mean(), abs=0.12)
    assert table["lost_margin"]["weeks of cover"] < actual["lost_margin"] / 5
    assert replay.weekly(True).groupby("policy")["lost_margin"].sum().to_dict() == table["lost_margin"].to_dict()


@pytest.mark.slow
def test_every_rule_starts_with_the_real_stock_and_deliveries():
    closing = 5000 - DEMAND.cumsum(axis=1)
    closing[:, -3:] += 700
    _, replay = replayed(DEMAND, closing, weeks=2)
    assert replay.table(counted=True)["stock"].tolist() == [closing[:, -2:].sum() / 2] * 4


@pytest.mark.slow
@pytest.mark.parametrize("counted", ["all", "some", "none"])
def test_the_page_holds_the_tables_figures(lean, counted, tmp_path, visit):
    panel, replay = lean
    known = {"all": 12, "some": 5, "none": 0}[counted]
    replay = replace(replay, counted=replay.counted & (np.arange(12) < known)[:, None])
    comparison = compare_approaches(panel, Settings(), APPROACH, [38], 1, ONE)
    write_backtest_page(tmp_path / "page.html", comparison, replay, 30, "<b>$")
    page = visit(tmp_path / "page.html")
    ours = replay.table().iloc[0]
    assert page.locator("#tiles strong").all_inner_texts() == [
        f"{ours['service_level']:.1%}",
        f"{ours['stock_value']:,.0f} <b>$",
        f"{ours['lost_margin']:,.0f} <b>$",
    ]
    actual = page.locator("tr", has_text="What really happened").all_inner_texts()
    assert [f"{replay.table(True)['lost_margin'].iloc[-1]:,.0f}" in row for row in actual] == [True] * bool(known)
    assert ("30 of the 72 weeks" in page.inner_text("main")) == (counted == "some")
    assert "a random sample of 12 of the 30 series" in page.inner_text("main")
