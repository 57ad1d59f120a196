import pandas as pd
import pytest

from aid_core.app.demo import generate_retailer
from aid_core.compute.executor import LocalExecutor
from aid_core.domain.panel import KEY, Panel
from aid_core.identify import identify
from aid_core.identify.categories import CATEGORIES
from aid_core.identify.flags import Status
from aid_core.settings import Settings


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
