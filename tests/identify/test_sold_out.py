from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import aid_core
from aid_core.compute.executor import LocalExecutor
from aid_core.domain.panel import Panel
from aid_core.forecast.rolling.uncounted import hidden_sell_outs
from aid_core.identify import identify
from aid_core.identify.closing_stock import closing_stock
from aid_core.identify.flags import Source, Status
from aid_core.identify.stockouts import gather_evidence
from aid_core.settings import Settings
from benchmarks import closed_loop
from benchmarks.clean_demand import clean_panels
from benchmarks.stockouts import DEFAULT, detect
from tests.homes import Shop, week

NAN = np.nan


def poisson(mean, series=1, weeks=104, seed=0):
    return np.random.default_rng(seed).poisson(mean, (series, weeks)).astype(float)


def shelved(demand, shelf):
    """The shelf is filled to the same figure every week, and counted at the end of each."""
    sales = np.minimum(demand, shelf)
    return replace(Panel.of(sales), closing_stock=(shelf - sales).astype(np.float32))


def counted(sales, counts, received=None):
    received = None if received is None else np.array([received], np.float32)
    return replace(Panel.of(sales), closing_stock=np.array([counts], np.float32), received=received)


def files(panel):
    """Sales and dated counts, as a user has them."""
    cells = panel.keys.merge(pd.DataFrame({"date": [week(t) for t in range(panel.periods)]}), how="cross")
    counts = cells.assign(date=cells["date"] + pd.Timedelta(days=6), on_hand=panel.closing_stock.ravel())
    return cells.assign(quantity=panel.sales.ravel()), counts


@pytest.mark.parametrize(
    ("sales", "counts", "received", "rebuilt"),
    [
        ([1, 4, 6, 0], [10, NAN, NAN, 0], None, [10, 6, 0, 0]),
        ([1, 4, 6, 2], [10, NAN, NAN, 7], [0, 0, 0, 9], [10, 6, 0, 7]),
        ([1, 4, 6, 2], [10, NAN, NAN, 7], None, [10, NAN, NAN, 7]),
        ([1, 4, 6, 2], [10, NAN, NAN, 6], [0, 0, 0, 9], [10, NAN, NAN, 6]),
        ([1, 4, 3, 2], [10, NAN, NAN, 1], [0, 9, 0, 0], [10, 6, 3, 1]),
        ([1, 9, 6, 2], [10, NAN, NAN, 2], [0, 0, 0, 9], [10, NAN, NAN, 2]),
        ([1, NAN, 6, 4], [10, NAN, NAN, 0], None, [10, NAN, NAN, 0]),
        ([1, 0.1, 0.2, 0.5], [0.3, NAN, NAN, 0.5], [0, 0, 0, 1], [0.3, 0.2, 0, 0.5]),
        ([5, 3, 0, 0], [NAN, NAN, NAN, 0], None, [NAN, 0, 0, 0]),
        ([5, 3, 0, 0], [NAN, NAN, NAN, 4], None, [NAN, NAN, NAN, 4]),
    ],
    ids=[
        "no delivery",
        "a known delivery",
        "an unknown delivery",
        "a unit missing",
        "an order that never came",
        "a delivery that came early",
        "unknown sales",
        "fractions",
        "empty since the last sale",
        "one count with stock",
    ],
)
def test_stock_is_rebuilt_only_where_it_adds_up(sales, counts, received, rebuilt):
    np.testing.assert_allclose(closing_stock(counted(sales, counts, received))[0], rebuilt, rtol=1e-6)


def test_counts_tell_empty_shelves_from_weeks_without_demand():
    flags = detect(counted([3, 0, 2, 0, 0, 1, 1], [2, 2, 0, 0, 5, 4, 3]))
    assert flags.status[0, :4].tolist() == [Status.SOLD, Status.NO_DEMAND, Status.SOLD, Status.STOCKOUT]
    assert flags.source[0].tolist() == [0, 0, Source.SOLD_OUT, Source.COUNT, 0, 0, 0]
    assert 0 < flags.probability[0, 4] < 1


def test_availability_beats_a_count():
    panel = counted([3, 2, 0], [0, 0, 0])
    assert not detect(replace(panel, in_stock=np.ones((1, 3)))).sold_out.any()


def test_books_that_stay_below_zero_limit_nothing():
    assert detect(counted([5, 6, 4, 5], [3, -3, -7, -12])).sold_out[0].tolist() == [False, True, False, False]


def test_a_closed_shop_with_stock_has_no_weeks_without_demand():
    demand = poisson(30, 5)
    demand[:, 50] = 0
    assert (detect(shelved(demand, 80)).status[:, 50] == Status.UNKNOWN).all()


@pytest.mark.parametrize(("mean", "shelf"), [(20, 15), (20, 22), (3, 3), (0.5, 2)])
def test_draws_restore_the_mean_and_the_spread(mean, shelf):
    panel = shelved(poisson(mean, 100), shelf)
    flags = detect(panel)
    drawn = flags.uncensored(panel.sales)[:, 52:]
    assert drawn.mean() == pytest.approx(mean, rel=0.07) and (drawn == np.round(drawn)).all()
    assert drawn.std(axis=1).mean() == pytest.approx(np.sqrt(mean), rel=0.2)
    assert flags.demand(panel.sales)[:, 52:].mean() == pytest.approx(drawn.mean(), rel=0.02)


def test_the_zeroes_of_lumpy_demand_do_not_widen_its_sizes():
    random = np.random.default_rng(0)
    demand = (random.random((60, 100)) < 0.4) * random.poisson(12, (60, 100)).astype(float)
    panel = shelved(demand, 12)
    estimated = detect(panel).demand(panel.sales)[:, 52:]
    assert estimated[demand[:, 52:] > 0].mean() == pytest.approx(12, rel=0.1)


def test_a_sold_out_promotion_is_judged_by_earlier_promotions():
    promoted = np.tile(np.arange(104) % 6 == 5, (40, 1))
    panel = shelved(poisson(np.where(promoted, 100, 20), 40), np.where(np.arange(104) < 100, 500, 40))
    assert detect(panel).expected[:, 101].mean() < 70
    for driver in (np.where(promoted, 1, NAN), np.where(promoted, 1.99, 2.99)):
        assert detect(replace(panel, drivers={"offer": driver})).expected[:, 101].mean() == pytest.approx(100, rel=0.2)


@pytest.mark.parametrize("sales", [np.full((1, 300), 15.0), poisson(20, weeks=300), poisson(20, weeks=300) / 7])
def test_an_item_that_always_sells_out_is_not_raised_without_bound(sales):
    flags = detect(replace(Panel.of(sales), closing_stock=np.zeros(sales.shape, np.float32)))
    assert 1.2 < flags.uncensored(sales)[0, -52:].mean() / sales.mean() < 2.2


def test_estimates_use_no_later_sales():
    panel = shelved(poisson(np.linspace(5, 25, 104), 20), 15)
    whole, early = detect(panel), detect(panel.until(70))
    np.testing.assert_equal(early.drawn, whole.drawn[:, :70])
    np.testing.assert_equal(early.demand(panel.sales[:, :70])[early.drawn > 0], whole.expected[:, :70][early.drawn > 0])


def test_the_category_is_that_of_demand_not_of_the_shelf():
    panel = shelved(poisson(0.7), 1)
    assert identify(Panel.of(panel.sales), Settings(), LocalExecutor(1))[1]["is_binary"][0]
    assert not identify(panel, Settings(), LocalExecutor(1))[1]["is_binary"][0]


def test_sales_that_stop_at_one_figure_sold_out():
    sales = np.minimum(poisson(20, 100), 18)
    flags = detect(Panel.of(sales))
    assert (sales[flags.sold_out] == 18).all() and flags.sold_out[sales == 18].mean() > 0.9
    assert flags.uncensored(sales)[:, -26:].mean() == pytest.approx(20, rel=0.07)


def test_one_figure_is_a_ceiling_only_if_the_latest_count_allows():
    sales = np.full(30, 12.0)
    assert not detect(Panel.of(sales)).sold_out.any()
    assert detect(counted(sales, [NAN] * 29 + [0])).sold_out.all()
    sales[[5, 11, 20]] = 11, 9, 10
    assert detect(Panel.of(sales)).sold_out.any()
    assert not detect(counted(sales, [NAN] * 29 + [7])).sold_out.any()


def test_free_demand_has_no_ceilings():
    by_the_case = Panel.of(12 * poisson(1.5, 100))
    for panel in (*clean_panels(1, 100).values(), by_the_case):
        assert detect(panel).sold_out.mean() < 0.001


def test_a_count_changes_the_fingerprint():
    panel = shelved(poisson(20, 3), 40)
    recounted = panel.closing_stock.copy()
    recounted[1, 60] = 0
    before, after = (
        gather_evidence(one, DEFAULT, LocalExecutor(1)).fingerprints()
        for one in (panel, replace(panel, closing_stock=recounted))
    )
    assert (before != after).tolist() == [False, True, False]


@pytest.mark.parametrize("periods", [1, 2, 7, 60])
def test_any_counts_give_finite_demand_of_at_least_the_sales(periods):
    random = np.random.default_rng(periods)

    def cells(*values):
        return random.choice(values, (500, periods)).astype(float)

    panel = replace(
        Panel.of(cells(0, NAN, 1e-9, 1, 5, 2.5, 1e15)),
        closing_stock=cells(NAN, 0, 0, -1, 5),
        received=cells(0, 5),
        in_stock=cells(NAN, NAN, 0, 0.25, 0.9),
        drivers={"offer": cells(NAN, 0, 1, -3), "price": cells(1e-6, 2, 1e6)},
    )
    flags, known = detect(panel), ~np.isnan(panel.sales)
    for demand in (flags.demand(panel.sales), flags.uncensored(panel.sales)):
        assert np.isfinite(demand[known]).all() and (demand >= panel.sales)[known].all()
        assert np.isnan(demand[~known]).all()


def test_a_shelf_of_15_is_forecast_near_20_and_ordered_out_of_its_shortage():
    panel = shelved(poisson(20, 12), 15)
    sales, counts = files(panel)
    plan = aid_core.plan(sales, inventory=counts, settings={"policy": {"lead_time": 0, "service_level": 0.95}})
    assert plan.forecasts["mean"].mean() == pytest.approx(20, rel=0.1)
    assert (plan.orders["quantity"] + plan.orders["on_hand"]).between(22, 40).all()
    weeks = plan.weekly_demand
    assert weeks["sold_out"].tolist() == (weeks["closing_stock"] == 0).tolist()
    assert plan.stockouts["lost_sales"].sum() == pytest.approx((weeks["demand"] - weeks["sales"]).sum())


@pytest.mark.slow
def test_weekly_counts_are_published_scored_and_equal_one_clean_load(tmp_path):
    sales, counts = files(shelved(poisson(20, 4, 24), 19))
    weekly, once = Shop(tmp_path / "weekly"), Shop(tmp_path / "once")
    for shop, ends in ((weekly, (0, 23, 24)), (once, (0, 24))):
        shop.folder.mkdir(exist_ok=True)
        for start, end in pairwise(ends):
            new = sales["date"].between(week(start), week(end - 1))
            shop.deliver(counts[new], "inventory")
            shop.run(sales[new])
    for table in ("weekly_demand", "stockouts", "demand_classes", "forecasts"):
        pd.testing.assert_frame_equal(weekly.plan()[table], once.plan()[table], check_exact=True)
    last = weekly.query("from weekly_demand where week = ? order by item", week(23))
    assert last["closing_stock"].tolist() == (19 - last["sales"]).tolist()
    assert last["sold_out"].tolist() == (last["demand"] > last["sales"]).tolist()
    scored = weekly.query("from accuracy").iloc[0]
    assert (scored["series"], scored["sold_out"]) == (4, last["sold_out"].sum()) and scored["sold_out"] > 0
    assert scored["demand"] == pytest.approx(last["demand"].sum())


def test_a_lean_past_does_not_hide_demand_from_the_estimate():
    truth = closed_loop.staples()
    shop = closed_loop.earlier_years(truth, 2.1, closed_loop.POLICIES["cost"], truth.periods)
    for sees in ("counts", "monthly"):
        seen = closed_loop.as_seen(truth, shop, sees)
        assert seen.sales.sum() < 0.9 * truth.sales.sum()
        assert detect(seen).demand(seen.sales).sum() == pytest.approx(truth.sales.sum(), rel=0.03)


def test_one_count_of_all_items_tells_how_often_the_uncounted_weeks_sold_out():
    demand = poisson(20, 300)
    shelves = np.random.default_rng(1).integers(20, 31, demand.shape)
    weekly = shelved(demand, shelves)
    latest = replace(weekly, closing_stock=np.where(np.arange(104) == 103, weekly.closing_stock, NAN))
    assert hidden_sell_outs(latest, detect(latest)).mean() == pytest.approx((demand >= shelves).mean(), abs=0.04)
    for nothing_hidden in (weekly, Panel.of(weekly.sales), replace(latest, closing_stock=latest.closing_stock + 1)):
        assert not hidden_sell_outs(nothing_hidden, detect(nothing_hidden)).any()


@pytest.mark.parametrize(
    ("shelf_life", "yesterday", "sold_out"), [(3, None, False), (3, 1, True), (3, 50, False), (90, None, True)]
)
def test_a_days_count_of_zero_is_a_sell_out_unless_expiry_may_explain_it(shelf_life, yesterday, sold_out):
    days = pd.date_range("2024-01-01", periods=60)
    sales = pd.DataFrame({"item": "A", "date": days, "quantity": poisson(20, weeks=60)[0]})
    counts = pd.DataFrame({"item": "A", "date": days[-2:], "on_hand": [yesterday, 0]}).dropna()
    settings = {"calendar": {"period": "day"}, "policy": {"shelf_life": shelf_life}}
    assert len(aid_core.plan(sales, inventory=counts, settings=settings).stockouts) == sold_out
