from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from aid_core.compute.executor import LocalExecutor
from aid_core.domain.panel import Panel
from aid_core.evaluate.comparison import CHOICES
from aid_core.forecast.paper import paper_features
from aid_core.forecast.paper.columns import company_columns
from aid_core.forecast.paper.engines import Dataset, predict
from aid_core.forecast.paper.smoothed import smooth_series
from aid_core.identify import identify
from aid_core.identify.flags import Status
from aid_core.settings import parse_settings

PAPER = [name for name in CHOICES if name != "rolling"]
ONE = LocalExecutor(1)
nan = np.nan


def features(panel, name, horizon=2, executor=ONE, country=None):
    settings = parse_settings({"forecast": CHOICES[name], "calendar": {"country": country}})
    return paper_features(panel, *identify(panel, settings, executor), settings, horizon, executor)


def forecast(panel, name, horizon=2, executor=ONE):
    return features(panel, name, horizon, executor).forecast(executor)


def poisson(rate, series=20, weeks=60):
    return np.random.default_rng(0).poisson(rate, (series, weeks)).astype(float)


AWKWARD = {
    "one week": [[3]],
    "all zeroes": [[0] * 12] * 2,
    "all unknown": [[nan] * 5],
    "mixed": [
        [0] * 12,
        [0] * 11 + [4],
        [10, nan, nan, 10] * 3,
        [0] * 6 + [30, 20, 10, 3, 0, 0],
        [0.5, 0, 1.25] * 4,
        [1e9, 3e9] * 6,
        [2] * 11 + [nan],
    ],
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", PAPER)
@pytest.mark.parametrize("case", AWKWARD)
def test_any_panel_gets_a_finite_labelled_answer(name, case):
    panel = Panel.of(np.array(AWKWARD[case], float))
    result = forecast(panel, name, horizon=60)
    demand, never_sold = result.demand, ~(panel.sales > 0).any(axis=1)
    total = demand.total_quantile(np.full(len(panel), 5), np.full(len(panel), 0.95))
    for values in (demand.mean, demand.p_demand, demand.quantile(0.99), demand.sample(10, 60), total):
        assert np.isfinite(values).all() and (values >= 0).all()
        assert not values[never_sold].any()
    assert demand.mean.shape == (len(panel), 60) and (demand.p_demand <= 1).all()
    assert list(result.notes["basis"] == "no sales yet") == list(never_sold)


@pytest.mark.parametrize("name", PAPER)
def test_each_series_keeps_its_own_level(name):
    sales = poisson(4)
    sales[0], sales[1], sales[1, -10:] = 5, 0, poisson(600, 1, 10)
    demand = forecast(Panel.of(sales), name).demand
    assert demand.quantile(0.95)[0, 0] == 5
    assert demand.mean[1, 0] == pytest.approx(600, rel=0.1)
    assert demand.mean[2:].mean() == pytest.approx(4, rel=0.15)


@pytest.mark.parametrize("engine", ["", "regression:", "smoothed:"])
def test_only_the_conventional_approach_takes_stockouts_for_demand(engine):
    sales = poisson(20)
    sales[:5, -4:] = 0
    panel = replace(Panel.of(sales), in_stock=(sales > 0).astype(np.float32))
    means = {
        name: forecast(panel, engine + name).demand.mean[:5].mean() for name in ("conventional", "full", "mixture")
    }
    assert means["conventional"] < 10
    assert [means["full"], means["mixture"]] == pytest.approx([20, 20], rel=0.15)


@pytest.mark.parametrize("last_week", [Status.DISCONTINUED, Status.UNKNOWN])
def test_a_discontinued_item_is_not_stocked(last_week):
    sales = poisson(20, weeks=100)
    sales[0, 50:] = 0
    panel, settings = Panel.of(sales), parse_settings({"forecast": {"approach": "mixture"}})
    flags, classes = identify(panel, settings, ONE)
    flags.status[0, 50:], flags.alive[0] = Status.DISCONTINUED, 0.02
    flags.status[0, -1], sales[0, -1] = last_week, nan if last_week == Status.UNKNOWN else 0
    result = paper_features(panel, flags, classes, settings, 2, ONE).forecast(ONE)
    assert result.notes["basis"][0] == "discontinued"
    assert 0 < result.demand.mean[0, 0] < 1
    assert result.demand.quantile(0.95)[0, 0] == 0


@pytest.mark.parametrize("name", ["full", "mixture"])
def test_planned_promotions_and_events_lift_their_weeks(name):
    promoted = np.random.default_rng(1).random((20, 63)) < 0.1
    promoted[:, 60:] = [True, False, False]
    fair = np.isin(np.arange(63), [5, 19, 31, 44, 62])
    panel = Panel.of(poisson(20 + 20 * promoted[:, :60] + 10 * fair[:60]))
    events = pd.DataFrame({"date": panel.dates[0] + 7 * np.flatnonzero(fair), "event": 'fair "{:}"', "location": None})
    panel = replace(panel, drivers={"promotion": np.where(promoted, 1, nan)}, events=events)
    promotion, plain, event = forecast(panel, name, horizon=3).demand.mean.mean(axis=0)
    assert promotion > plain + 12 and event > plain + 4


def test_each_approach_sees_the_features_that_the_paper_gives_it():
    panel = replace(Panel.of(poisson(2)), drivers={"promotion": np.ones((20, 60))})
    common = {"promotion", "year sin", "year cos"}
    mixture = {"smoothed demand sizes", "probability", "stockout"}
    assert {name: set(features(panel, name).names) for name in PAPER if "full" in name or ":" not in name} == {
        "conventional": common | {"smoothed sales"},
        "full": common | {"smoothed demand", "stockout"},
        "mixture": common | mixture,
        "category_partial": common | mixture | {"intermittent"},
        "category_full": common | mixture | {"intermittent", "lumpy"},
        "regression:full": {"smoothed demand", "stockout", "stockout x smoothed demand"},
        "regression:category_full": mixture | {"intermittent", "lumpy", "stockout x probability"},
        "smoothed:full": {"smoothed demand"},
    }
    assert "Easter Monday" in features(panel, "full", country="AT").names


def test_a_price_stands_where_it_is_not_given_and_a_promotion_ends():
    drivers = {"price": np.array([[2, nan, 2, 1]]), "promotion": np.array([[0, nan, 0, 1]])}
    price, promotion = company_columns(replace(Panel.of(np.ones(4)), drivers=drivers), 1, None)
    assert price.values.tolist() == [[1, 1, 1, 0.5, 0.5]]
    assert promotion.values.tolist() == [[0, 0, 0, 1, 0]]


def test_a_promotion_that_is_usually_on_is_no_price():
    (promotion,) = company_columns(replace(Panel.of(np.ones(4)), drivers={"deal": np.array([[1, nan, 1, 1]])}), 1, None)
    assert promotion.values.tolist() == [[1, 0, 1, 1, 0]]


def test_smoothing_bridges_gaps_and_averages_few_sales():
    line = np.arange(1.0, 21)
    kept = np.tile((line < 8) | (line > 11), (2, 1))
    smooth = smooth_series(np.array([line * kept[0], 8 * (line < 7)]), kept, ONE)
    assert smooth[0] == pytest.approx(line)
    assert smooth[1] == pytest.approx(8 * 6 / 16)


def test_daily_sales_get_their_weekly_pattern():
    dates = np.datetime64("2024-01-01") + np.arange(140)
    panel = Panel.of(poisson(np.where(np.arange(140) % 7 == 5, 30, 10), 10, 140), dates=dates, grain="day")
    assert forecast(panel, "full", horizon=7).demand.mean.mean(axis=0).argmax() == 5


def test_results_do_not_depend_on_the_threads():
    one, two = (forecast(Panel.of(poisson(1)), "category_full", executor=LocalExecutor(n)).demand for n in (1, 2))
    np.testing.assert_array_equal(one.mean, two.mean)
    np.testing.assert_array_equal(one.sample(10, 2), two.sample(10, 2))


def test_a_season_is_learned_only_once_it_has_come_round():
    # The range started in a peak, which lies next to the coming weeks in the cycle.
    panel = Panel.of(poisson(np.where(np.arange(52) < 2, 60, 20), weeks=52))
    assert "year sin" in features(panel, "full").names
    assert features(panel.until(51), "full").names == ["smoothed demand", "stockout"]
    assert forecast(panel.until(51), "full").demand.mean.mean() == pytest.approx(20, rel=0.1)


@pytest.mark.parametrize("name", ["conventional", "full", "regression:full"])
def test_fast_movers_and_their_stockouts_add_nothing_to_slow_movers(name):
    sales = np.vstack([poisson(0.5, 40), poisson(5000, 5)])
    in_stock = np.ones(sales.shape, np.float32)
    sales[40:, 20:30] = in_stock[40:, 20:30] = 0
    demand = forecast(replace(Panel.of(sales), in_stock=in_stock), name).demand
    assert demand.mean[:40].mean() == pytest.approx(0.5, abs=0.2)


def test_trees_correct_a_sure_probability_without_overshooting():
    random = np.random.default_rng(0)
    smooth, truth = np.repeat([0, 0.5, 1], 2000), np.repeat([0.3, 0.5, 0.7], 2000)
    seen = np.column_stack([smooth, random.integers(0, 4, len(smooth))])
    occurs, ones = (random.random(len(truth)) < truth).astype(float), np.ones(len(truth))
    assert predict("lightgbm", Dataset(seen, occurs, seen, True, ones, ones)) == pytest.approx(truth, abs=0.07)
