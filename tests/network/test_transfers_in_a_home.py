"""Transfers from the suggestion to the shelf."""

import pandas as pd
import pytest

from aid_core.app import answering, ordering
from aid_core.app.placing import note_export
from aid_core.report.export import export_table
from aid_core.report.pick_lists import lines_to_pick
from aid_core.store.publication.published import open_published
from tests.homes import QUICK, week
from tests.network.chains import ITEMS, KEY, LOCATIONS, SHOPS, WEEKS, counted, of, sold
from tests.routine import Retailer, without_delays

FIRST = {"sales/history.csv": sold(), "items/items.csv": ITEMS, "inventory/stock.csv": counted(Depot=12, South=30)}


@pytest.fixture(scope="module")
def planned_chain(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        without_delays(patch)
        chain = Retailer(tmp_path_factory.mktemp("chain"), QUICK).drop(FIRST | {"locations/places.csv": LOCATIONS})
        chain.run()
        yield chain


@pytest.fixture
def chain(planned_chain, tmp_path):
    return planned_chain.copy(tmp_path, stages=True)


def position(inputs):
    return inputs.panel.keys.assign(on_hand=inputs.stock.on_hand, on_order=inputs.stock.arriving.sum(axis=1))


def test_a_pick_list_is_placed_leaves_the_depot_and_is_counted_once_on_its_way(chain):
    sent = of(chain.query("from transfers"))["quantity"]
    with open_published(chain.home.database) as published:
        export_table(published, "transfers", path := chain.folder / "pick.xlsx")
        note_export(chain.home, lines_to_pick(published))
    assert list(pd.read_excel(path, sheet_name=None, engine="calamine")) == ["East", "North"]
    chain.place(file=path)
    chain.run()
    lines = of(chain.query("from order_lines"))
    assert set(zip(lines["type"], lines["from_location"], strict=True)) == {("transfer", "Depot")}
    assert lines["ordered"].to_dict() == sent[sent > 0].to_dict() and lines["supplier"].isna().all()
    assert chain.value("select sum(to_place) from transfers") == 0 == chain.value("select placed from spending")
    chain.place()
    assert set(of(chain.query("from transfers"))["placed"].dropna()) == set(sent[sent > 0])

    # No count comes, so the depot's is moved by what left it.
    now = of(position(chain.take({"sales/new.csv": sold(WEEKS, WEEKS)})))
    assert now.loc["Depot", "on_hand"] == 480 - sent.sum() and now["on_order"][SHOPS].tolist() == sent.tolist()
    ordering.cancel(chain.home, ordering.Lines(lines.loc["East", "purchase_order"]))
    chain.load()
    assert of(position(chain.inputs())).loc["Depot", "on_hand"] == 480 - sent["North"]


def test_what_one_shop_is_sent_beyond_its_share_is_no_longer_there_for_another(chain):
    chain.place(file=chain.file(pd.DataFrame({"location": ["East"], "item": "tea", "quantity": 475})))
    chain.run()
    assert of(chain.query("from transfers"))["to_place"].to_dict() == {"East": 0, "North": 5, "South": 0}


def test_a_transfer_between_shops_counts_once_it_is_placed(chain):
    chain.drop(
        {"inventory/stock.csv": counted(Depot=0, North=0, South=30).assign(date=week(WEEKS) - pd.Timedelta(days=1))}
    )
    chain.run()
    moved = of(chain.query("from rebalancing")).loc["North"]
    assert "from South" in chain.value("select action from exception_reasons where location = 'North' and item = 'tea'")
    with open_published(chain.home.database) as published:
        export_table(published, "rebalancing", path := chain.folder / "moves.csv")
    chain.place(file=path)
    chain.run()
    lines = of(chain.query("from transfers"))
    assert lines.loc["North", "on_order"] == moved["quantity"] and lines["placed"].isna().all()
    assert lines.loc["South", "on_hand"] == 1200 - lines["on_order"].sum()


def test_a_list_made_after_the_count_takes_its_new_transfers_off_the_depot(chain):
    listed = pd.DataFrame({"location": ["East", "North"], "item": "tea", "quantity": [70, 30], "supplier": "Depot"})
    listed["due"] = [week(WEEKS + 1), week(WEEKS)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AID_NOW", f"{week(WEEKS) + pd.Timedelta(days=2):%Y-%m-%d}T09:00")
        now = of(position(chain.take({"open-orders/open.csv": listed})))
    assert now.loc["Depot", "on_hand"] == 480 - 70 and now["on_order"].tolist() == [0, 70, 30, 0]


def test_a_location_with_only_stock_is_asked_about_and_the_answer_makes_the_network(planned_chain, tmp_path):
    chain = Retailer(tmp_path, QUICK).drop(FIRST)
    chain.run()
    assert (
        list(chain.questions()) == ["stock_only"]
        and chain.query("from orders where quantity > 0")["doubtful"].notna().all()
    )
    answering.answer(chain.home, chain.questions()["stock_only"], "warehouse")
    chain.run()
    assert not chain.questions() and set(chain.query("from orders")["location"]) == {"Depot"}
    assert chain.query("from transfers")[KEY].equals(planned_chain.query("from transfers")[KEY])
