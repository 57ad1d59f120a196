import io

import pandas as pd
import pytest

import aid_core
from aid_core.report.chart import save_chart
from aid_core.report.explanation import explanation
from aid_core.report.series import Series
from aid_core.store.publication.published import open_published
from tests.homes import Shop, aid, rows, sales, week

QUICK = {"forecast": {"engine": "smoothed", "approach": "conventional"}}


def series(shop, item):
    with open_published(shop.home.database) as published:
        return Series.from_published(published, "north", item)


def words(one):
    return {heading: " ".join(paragraphs) for heading, paragraphs in explanation(one).items()}


@pytest.mark.slow
def test_the_command_explains_each_stage_and_saves_the_chart(shop, tmp_path):
    done = aid("explain", "north", "001", "--chart", tmp_path / "chart.png", "--home", shop.home.root)
    said = " ".join(done.stdout.split())
    level, order = shop.query(
        "select order_up_to, quantity from order_levels join orders using (item) where item = '001'"
    ).iloc[0]
    assert "From 2024-03-11, 3 weeks: nothing sold" in said
    assert "Regular " in said
    assert f"The level of {level:.0f}, less 50 on hand and 0 on order" in said
    assert f"Order {order:.0f}, to be on the shelf from 2024-08-05" in said
    assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")


def test_overrides_stand_beside_the_models_figures(shop):
    said = words(series(shop, "002"))
    model = shop.value("select model_order_up_to from order_levels where item = '002'")
    assert f"Level: 200, where the model says {model:.0f}. Reason: Display" in said["Overrides"]
    assert "Reason: =SUM(A1) <b>fair</b>" in said["Overrides"]
    assert "An override sets this level" in said["Level"]
    assert said["Order"].startswith("Order nothing now")


def test_an_order_that_is_not_level_less_stock_says_why(shop):
    said = words(series(shop, "000"))["Order"]
    assert "is lost, and is not ordered for" in said
    assert "packs of 6" in said


@pytest.mark.slow
def test_what_is_placed_left_and_overdue_is_told(overdue):
    said, suggested = words(series(overdue, "007")), overdue.value("select quantity from orders where item = '007'")
    assert said["Order"].startswith(
        f"Recorded as placed: 4. The plan suggests {suggested:g} in all. The other {suggested - 4:g} were left out"
    )
    assert "Overdue: 12 on <i>7</i>, due on 2024-05-08, and counted as arriving next week." in said["Stock"]


def test_an_unknown_series_is_refused_with_the_nearest(shop):
    with pytest.raises(aid_core.InputError, match=r"no item '7' at location 'north'.*Try: 'north' '007'"):
        series(shop, "7")


def test_odd_names_are_drawn_as_they_are(shop, odd_names, tmp_path):
    figure = aid_core.plot_series("north", odd_names[1], home=shop.home.root)
    figure.savefig(io.BytesIO())
    assert odd_names[1] in figure.get_suptitle()
    with pytest.raises(aid_core.InputError, match=r"\.png, \.svg, \.pdf"):
        save_chart(series(shop, "001"), tmp_path / "chart.txt")


def test_the_chart_holds_the_published_figures(shop):
    one = series(shop, "001")
    axes, stock = aid_core.plot_series("north", "001", home=shop.home.root).axes
    estimates, forecast, level = (line.get_ydata().tolist() for line in axes.lines)
    assert [bar.get_height() for bar in axes.patches] == one.weeks["sales"].tolist()
    assert estimates == one.weeks["demand"].iloc[10:13].tolist()
    assert forecast[::2] == one.forecasts["mean"].tolist()
    assert level == [one.level["order_up_to"]] * 2
    assert stock.lines[-1].get_ydata().tolist() == [50, *one.projection["expected_stock"]]
    assert [text.get_text() for text in stock.texts] == [f"{chance:.0%}" for chance in one.projection["p_out"]]
    assert sum(bar.get_height() for bar in stock.patches) == pytest.approx(one.projection["planned_order"].sum())


@pytest.mark.slow
def test_the_count_the_open_orders_and_sold_out_weeks_are_explained_and_drawn(tmp_path, visit):
    shop, demand = Shop(tmp_path), sales(items=1)
    shop.deliver(demand.assign(quantity=demand["quantity"].clip(upper=20)))
    counts = demand.assign(date=demand["date"] + pd.Timedelta(days=6), on_hand=(20 - demand["quantity"]).clip(lower=0))
    shop.deliver(counts.drop(columns="quantity"), "inventory", "counts.csv")
    due = rows(("north", "000", week(20), 12), columns=("location", "item", "due", "quantity"))
    shop.run(due, "open-orders", "due.csv")
    one, sold_out = series(shop, "000"), (demand["quantity"] >= 20).to_numpy()
    said = words(one)
    assert f"{counts['on_hand'].iloc[-1]} counted on 2024-05-19 in counts.csv." in said["Stock"]
    assert "12 due on 2024-05-20, listed in due.csv." in said["Stock"]
    assert f"{sold_out.sum()} weeks out of stock or sold out" in said["Stockouts"]
    assert f"It sold out in {sold_out[-13:].sum()} of them" in said["Forecast"]
    estimates = aid_core.plot_series("north", "000", home=shop.home.root).axes[0].lines[0].get_ydata()
    assert estimates.tolist() == one.weeks["demand"][sold_out].tolist() and estimates.min() > 20
    page = visit(shop.home.report)
    page.locator("#series tbody button").click()
    assert page.get_by_role("dialog").text_content().count("Sold out\nDemand about") == sold_out.sum()
    assert "Weekly stock counts" not in page.inner_text("#lost") + said["Stockouts"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "policy", [{}, {"holding_cost": 0.2, "shortage_cost": 1}, {"fill_rate": 0.98, "shelf_life": 1, "min_order": 5}]
)
def test_awkward_series_of_a_plan_are_explained_and_drawn(policy):
    shapes = {"never": [0] * 20, "once": [0] * 19 + [3], "gap": [10, None, None] + [9.5] * 17, "gone": [50] + [0] * 19}
    sold = rows(*(("all", item, week(at), sold) for item, shape in shapes.items() for at, sold in enumerate(shape)))
    stock = rows(("all", "once", 0), ("all", "gap", 2.5), columns=("location", "item", "on_hand"))
    plan = aid_core.plan(sold, inventory=stock, settings=QUICK | {"policy": policy})
    said = {item: words(Series.from_plan(plan, "all", item)) for item in shapes}
    assert not {"nan", "None", "NaT", "<NA>"} & set(str(said).replace(".", " ").replace(",", " ").split())
    assert "Unknown: 2 weeks" in said["gap"]["Stockouts"]
    assert said["never"]["Category"].startswith("Unclassified")
    assert "stock is not known" in said["never"]["Order"]
    assert aid_core.plot_series("all", "never", plan=plan).axes[0].get_ylim()[0] == 0


def test_a_home_and_a_plan_together_are_refused(shop):
    with pytest.raises(aid_core.InputError, match="Give one"):
        aid_core.plot_series("north", "000", home=shop.home.root, plan=aid_core.plan(sales(), settings=QUICK))
