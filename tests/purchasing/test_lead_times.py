import numpy as np
import pytest

from aid_core.domain.calendar import Calendar
from aid_core.purchasing.lead_times import LeadTimes
from benchmarks.lead_times import DEMANDS, coverage, drawn_from, real_receipts, services

PLACED = 19_000 + 7 * np.arange(120)
SHORT = np.array([7, 14, 14, 14, 14, 14, 14, 21, 21, 35])


def learn(*suppliers):
    source = np.repeat(np.arange(len(suppliers)), list(map(len, suppliers)))
    ordered = np.concatenate([PLACED[: len(days)] for days in suppliers])
    return LeadTimes.learn(source, ordered, ordered + np.concatenate(suppliers))


def test_the_90_percent_quantile_holds_on_real_orders(shared):
    held = coverage(real_receipts())
    assert 0.87 <= held["q90_days"].mean() <= 0.93
    assert held["plain_q90"].mean() < 0.85


def test_few_receipts_borrow_the_others_spread_and_many_keep_their_own():
    erratic = np.random.default_rng(0).gamma(9, 7, (2, 100)).astype(int)
    learned = learn(np.full(60, 7), np.array([28]), *erratic)
    assert learned.quantile(0.9)[0] == 7 and learned.delays(0, 1, Calendar("week")) is None
    assert 28 <= learned.quantile(0.5)[1] < 35 < learned.quantile(0.9)[1]


def test_a_supplier_that_has_slowed_down_is_expected_to_stay_slow():
    days = np.repeat([14, 42], 60) + np.random.default_rng(0).integers(-3, 4, 120)
    assert 35 <= learn(days).quantile(0.5)[0] <= 45


def test_orders_that_overtake_each_other_have_a_narrower_effective_lead_time():
    random = np.random.default_rng(0)
    learned = learn(*(drawn_from(SHORT * 3, in_turn)(random, (1, 120))[0] for in_turn in (False, True)))
    assert learned.in_turn.tolist() == [False, True]
    weekly, rarely = learned.delays(0, 1, Calendar("week")), learned.delays(0, 16, Calendar("week"))
    assert rarely.effective == rarely.arrived_by
    assert np.searchsorted(weekly.effective, 0.95) < np.searchsorted(weekly.arrived_by, 0.95) - 2


def test_the_service_target_holds_where_a_fixed_lead_time_misses_it():
    found = services(drawn_from(SHORT), DEMANDS["Poisson 20"], {"service_level": 0.9}, series=64, weeks=40)
    assert found["learned"] == pytest.approx(0.9, abs=0.02)
    assert found["fixed"] < 0.8
