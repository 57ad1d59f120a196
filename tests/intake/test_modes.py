"""What a list's mode does to the rows that it lacks, and where the mode comes from."""

import numpy as np
import pandas as pd
import pytest

from aid_core.app.changes import deliver_files
from tests.routine import (
    KEY,
    NEW,
    NORTH,
    RANGE,
    RATE,
    SETTINGS,
    at,
    clean_week,
    due,
    on_order,
    only,
    ordered,
    stock,
    unlisted_week,
)

TOYS = (RANGE["item"] < "P02").to_numpy()


@pytest.fixture
def shop(planned, tmp_path):
    return planned.copy(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(("mode", "stays"), [("update", True), ("replace", False)])
def test_a_command_s_mode_says_what_the_run_s_lists_lack(shop, mode, stays):
    shop.drop(
        only(clean_week(), "sales") | {"inventory/stock.csv": unlisted_week()[f"inventory/stock-{NEW}.csv"][~TOYS]}
    )
    lists = {"open-orders": due(NEW + 1)[~TOYS], "items": RANGE[KEY].assign(pack_size=3)[~TOYS & NORTH]}
    deliver_files(shop.home, [(kind, shop.file(rows)) for kind, rows in lists.items()], print, mode=mode)
    inputs = shop.take({})
    assert (inputs.stock.on_hand > 0).tolist() == (~TOYS | stays).tolist()
    assert on_order(inputs).tolist() == (RATE * (~TOYS | stays)).tolist()
    packs = np.select([~NORTH, ~TOYS], [2, 3], 2 * stays)
    assert (inputs.panel.terms["pack_size"].fillna(0).tolist(), inputs.assumed) == (packs.tolist(), {})


@pytest.mark.slow
@pytest.mark.parametrize(("mode", "stays"), [("update", True), ("replace", False)])
def test_a_source_s_mode_reaches_all_that_it_listed(shop, mode, stays):
    shop.configure(SETTINGS + f'[sources.erp]\nkind = "open-orders"\nmode = "{mode}"\n')
    shop.take({"open-orders/erp/a.csv": pd.concat([ordered(NEW), ordered(NEW + 1)])})
    lines = ordered(NEW + 1)[NORTH | ~TOYS]
    inputs = shop.take(only(clean_week(), "sales") | {"open-orders/erp/b.csv": lines})
    assert (on_order(inputs).tolist(), inputs.assumed) == ((RATE * (NORTH | ~TOYS | stays)).tolist(), {})


@pytest.mark.slow
def test_a_source_s_list_that_would_end_most_lines_is_a_question(shop):
    shop.configure(SETTINGS + '[sources.erp]\nkind = "open-orders"\nmode = "replace"\n')
    shop.take({"open-orders/erp/a.csv": pd.concat([ordered(NEW), ordered(NEW + 1)])})
    inputs = shop.take(only(clean_week(), "sales") | {"open-orders/erp/b.csv": ordered(NEW + 1)[TOYS]})
    assert (on_order(inputs).tolist(), inputs.assumed) == (RATE.tolist(), {"missing_lines": "keep"})


@pytest.mark.slow
def test_a_mode_is_decided_once(shop):
    shop.configure(SETTINGS + '[sources.erp]\nkind = "items"\nmode = "update"\n')
    shop.take({"items/erp/a.csv": RANGE[KEY].assign(pack_size=3)})
    shop.take({"items/erp/b.csv": RANGE[KEY].assign(pack_size=5).head(1)})
    shop.configure(SETTINGS + '[sources.erp]\nkind = "items"\nmode = "replace"\n')
    assert shop.take({}).panel.terms["pack_size"].tolist() == [5] + [3] * 23


@pytest.mark.slow
def test_sources_of_counts_are_stock_areas_that_add_up(shop):
    shop.configure(SETTINGS + '[sources.back]\nkind = "inventory"\n')
    for number, units in ((NEW, 5), (NEW + 1, 7)):
        back_room = {f"inventory/back/{number}.csv": at(stock().assign(on_hand=units), "North")}
        inputs = shop.take(clean_week(number) | back_room)
        assert (inputs.stock.on_hand.tolist(), inputs.assumed) == ((RATE + number - NEW + units * NORTH).tolist(), {})
    inputs = shop.take({"inventory/recount.csv": stock(9).head(1), "inventory/back/recount.csv": stock(-18).head(1)})
    assert inputs.stock.on_hand[:2].tolist() == [29 + 2, 23 + 7]
