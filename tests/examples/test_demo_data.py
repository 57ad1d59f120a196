import pandas as pd
import pytest

from aid_core.compute.executor import LocalExecutor
from aid_core.domain.panel import KEY, Panel
from aid_core.examples.demo import generate_retailer
from aid_core.examples.demo_buying import SETTINGS, generate_buying_retailer
from aid_core.examples.demo_home import demo_files
from aid_core.identify import identify
from aid_core.identify.categories import CATEGORIES
from aid_core.identify.flags import Status
from aid_core.intake.receiving import deliver
from aid_core.settings import Settings
from tests.homes import QUICK, Shop


@pytest.fixture(scope="module")
def grocer():
    return generate_retailer()


def test_a_seed_gives_the_same_frames_whichever_are_asked_for(grocer):
    for kind, frame in grocer.items():
        (alone,) = generate_retailer(kinds=[kind]).values()
        pd.testing.assert_frame_equal(alone, frame)
    assert not generate_retailer(seed=1)["sales"].equals(grocer["sales"])


@pytest.mark.parametrize("size", [(1, 1, 1), (8, 70, 5)])
def test_every_series_has_one_row_a_week(size):
    sales = generate_retailer(*size)["sales"]
    assert tuple(sales[[*KEY, "date"]].nunique()) == size
    assert len(sales.drop_duplicates([*KEY, "date"])) == len(sales) == size[0] * size[1] * size[2]
    assert (sales["date"].dt.day_of_week == 0).all() and (sales["quantity"] >= 0).all()


def test_plans_and_orders_lie_ahead_of_the_sales(grocer):
    as_of = grocer["sales"]["date"].max()
    assert grocer["promotions"]["date"].max() > as_of and grocer["calendar"]["date"].max() > as_of
    assert (grocer["open-orders"]["due"] > as_of).all()
    pd.testing.assert_frame_equal(grocer["inventory"][KEY], grocer["items"][KEY])


def test_the_method_finds_every_kind_of_demand_and_of_zero(grocer):
    panel = Panel.of(grocer["sales"]["quantity"].to_numpy().reshape(120, 130))
    flags, classes = identify(panel, Settings(), LocalExecutor(1))
    assert set(classes["category"]) >= set(CATEGORIES) - {"unclassified"}
    assert classes["category"].mode()[0] == "smooth intermittent count"
    assert set(flags.status.ravel()) == set(Status) - {Status.UNKNOWN}
    assert Status.STOCKOUT in flags.status[:, -1]


def test_the_buying_grocers_sales_counts_and_receipts_agree(grocer):
    files = generate_buying_retailer()
    sales, counts = (files[kind].iloc[:, -1].to_numpy().reshape(120, 130) for kind in ("sales", "inventory"))
    wanted = grocer["sales"]["quantity"].to_numpy().reshape(120, 130)
    assert (sales == wanted)[counts > 0].all() and (sales <= wanted).all()
    assert 0.02 < (sales < wanted).mean() < 0.2
    assert (files["receipts"]["received"] <= files["inventory"]["date"].max()).all()
    assert set(files["items"]["supplier"]) == set(files["suppliers"]["supplier"]) == set(files["receipts"]["supplier"])


@pytest.mark.slow
def test_the_demo_shows_the_whole_of_buying_and_needs_nobody(tmp_path):
    shop = Shop(tmp_path, QUICK + SETTINGS)
    with demo_files(shop.home) as files:
        deliver(shop.home, shop.home.settings(), files)
    shop.run()
    assert shop.home.settings().forecast.engine == "smoothed"
    assert shop.query("from data_issues where severity = 'error'").empty
    assert shop.query("from orders where doubtful is not null").empty
    assert shop.query("from questions").empty
    assert shop.value("select count(distinct purchase_order) from order_lines where open > 0 and reference ^@ 'P4'") > 9
    adjustments = set(shop.query("from orders")["adjustment"])
    assert "not_stocked" in adjustments and adjustments & {"topped_up", "put_off"}
    assert shop.value("select min(week) from weekly_demand where item = '1002' and sales > 0").year == 2023
    assert shop.value("select count(distinct counted_on) from stock_counts") == 1
    assert shop.value("select count(*) from lead_times") == 5
    assert shop.value("select count(*) from weekly_demand where sold_out and sales > 0") > 100
