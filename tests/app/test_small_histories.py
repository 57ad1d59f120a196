"""Degenerate histories go through the whole pipeline, with default settings, and get finite answers."""

import numpy as np
import pytest

from tests.homes import rows, week

STEADY = np.random.default_rng(0).poisson(20, 30).tolist()


def series(values):
    return rows(*[("a", "x", week(number), value) for number, value in enumerate(values)])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "least", "most"),
    [
        ([0] * 10, 0, 0),
        ([0, 0, 3, 0, 0, 0, 0, 0], 0, 10),
        ([7], 7, 60),
        ([5] * 12, 10, 14),
        ([30, 20, 10, 3, 0, 0], 0, 90),
        ([5, -2, 4], 4, 40),
        ([10, None, None, 10], 15, 60),
        ([*STEADY, 74_215, 20], 40, 90),
    ],
    ids=["zeroes", "one sale", "one week", "constant", "dying", "returns", "empty cells", "freak"],
)
def test_a_level_that_fits(shop, values, least, most):
    shop.configure("")
    shop.run(series(values))
    assert shop.as_of() == week(len(values) - 1)
    assert least <= shop.value("select order_up_to from order_levels") <= most
    assert shop.value("select count(category) from demand_classes") == 1
    freaks = shop.query("select week from data_issues where check_name = 'freak_order'")["week"].tolist()
    assert freaks == [week(30)] * (74_215 in values)
