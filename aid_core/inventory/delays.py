"""Lead times that differ from one order, and one path of demand, to the next."""

from functools import lru_cache

import numpy as np

from aid_core.domain.arrays import BoolArray, FloatArray, IntArray, RowIndex
from aid_core.inventory.paths import DRAWS
from aid_core.inventory.policies import Timing

# Orders under way whose arrivals are drawn apart. Any more share their draws with these.
MOST_ORDERS = 256


@lru_cache(maxsize=1024)
def lead_time_draws(timing: Timing) -> list[tuple[int, RowIndex]]:
    """Each effective lead time in weeks, with the draws on which this week's order has it."""
    if timing.delays is None:
        return [(timing.lead_time, slice(None))]
    weeks = np.searchsorted(timing.delays.effective, (np.random.default_rng(0).permutation(DRAWS) + 0.5) / DRAWS)
    return [(int(taken), np.flatnonzero(weeks == taken)) for taken in np.unique(weeks)]


def aligned(weekly: FloatArray, timing: Timing) -> FloatArray:
    """Weeks x series x draws, each draw put back by so many empty weeks that its lead time becomes the longest."""
    if timing.delays is None:
        return weekly
    moved = np.zeros_like(weekly)
    for taken, draws in lead_time_draws(timing):
        early = timing.at_latest.lead_time - taken
        moved[early:, :, draws] = weekly[: len(weekly) - early, :, draws]
    return moved


def due_on_paths(arriving: FloatArray, timing: Timing, weeks: int) -> FloatArray:
    """Open orders, series x the weeks in which they are due, as they arrive: `weeks` x series x draws.

    An order is taken to have been placed the usual lead time before it is due, and not to have arrived since. Those
    due first include all that are overdue, and come in as many parts as there usually are of them.
    """
    assert timing.delays is not None
    chances, tails = np.diff(timing.delays.arrived_by, prepend=0), _tails(timing.delays.correlation)
    due, draws = np.zeros((weeks + 1, DRAWS, len(arriving)), np.float32), np.arange(DRAWS)
    for week in np.flatnonzero(arriving.any(axis=0)):
        age, parts = timing.lead_time - week, 1
        left = chances[age:] if age >= 0 else np.pad(chances, (-age, 0))
        if week == 0:
            left = left[::-1].cumsum()[::-1]
            parts = max(round(left[:: timing.review_period].sum()), 1)
        for part in range(parts):
            arrival = np.searchsorted(left.cumsum(), tails[(week - part) % MOST_ORDERS] * left.sum())
            due[np.minimum(arrival, weeks), draws] += arriving[:, week] / parts
    return due[:weeks].transpose(0, 2, 1)


def overtaking(flow: FloatArray, whole: BoolArray, timing: Timing, weeks: int) -> FloatArray:
    """`weeks` x series x draws: how this order and later ones, each of `flow` units, come sooner or later than planned.

    The plan has them arrive in turn, from the effective lead time on. Each really has a lead time of its own, so that
    some weeks get two deliveries and some none. That is what makes the shelf run out between them.
    """
    assert timing.delays is not None
    tails, week = _tails(timing.delays.correlation), np.arange(weeks)[:, None]
    ahead: IntArray = np.zeros((weeks, DRAWS), np.int64)
    for placed in range(0, weeks, timing.review_period):
        ahead += placed + np.searchsorted(timing.delays.arrived_by, tails[MOST_ORDERS // 2 + placed]) <= week
    for taken, draws in lead_time_draws(timing):
        ahead[:, draws] -= np.maximum((week - taken) // timing.review_period + 1, 0)
    units = ahead.astype(np.float32)[:, None] * flow.astype(np.float32)[:, None]
    np.rint(units, out=units, where=whole[:, None])
    return np.diff(units, axis=0, prepend=np.float32(0))


@lru_cache(maxsize=8)
def _tails(correlation: float) -> FloatArray:
    return copula(MOST_ORDERS, DRAWS, correlation)


def copula(orders: int, draws: int, correlation: float) -> FloatArray:
    """Orders x draws of evenly spaced probabilities, joined by a Gaussian copula."""
    noise = np.random.default_rng(1).standard_normal((orders + 1, draws))
    joined = np.sqrt(correlation) * noise[0] + np.sqrt(1 - correlation) * noise[1:]
    return (joined.argsort(axis=1).argsort(axis=1) + 0.5) / draws
