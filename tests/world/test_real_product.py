"""The real product in a small simulated chain of each kind. `python -m benchmarks.world` plays large ones."""

import pytest

from benchmarks.world.real import play
from benchmarks.world.report import quiet_weeks

SLOW = {"receives": 1, "counts": 5, "receives behind a warehouse": 7}


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(0, id="lists"),
        *(pytest.param(seed, id=name, marks=pytest.mark.slow) for name, seed in SLOW.items()),
    ],
)
def test_the_stock_position_is_right_or_a_question_is_open(seed):
    result = play(seed, weeks=4, shops=2)
    assert result.silent == []
    assert (result.shop_weeks["verdict"] == "right").any()
    assert not any(quiet_weeks([result], per_shop=False).query("week > 0")["topics"])
