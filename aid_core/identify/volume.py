"""The volume method: the chance of an empty shelf, from each series' pace of sales and from what the panel shares."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

from aid_core.arrays import BoolArray, FloatArray, IntArray, RowIndex
from aid_core.compute import Executor, shards
from aid_core.identify import shelf
from aid_core.identify.compiled import plain
from aid_core.identify.context import coarse, risk_of, season_of
from aid_core.identify.known import MOSTLY_OUT, Seen
from aid_core.identify.pace import surprise, tame, turnout
from aid_core.kinds import Grain

# The odds that a stockout starts in an ordinary period, for a series that seldom, sometimes or often runs out.
PRONENESS = np.array([0.0002, 0.015, 0.04])
PRONENESS_PRIOR = np.array([0.3, 0.5, 0.2])
HABIT_PRIOR = 0.9 * shelf.STEADY + 0.1 * shelf.LUMPY
WITHDRAWN_PRIOR, MOST_WITHDRAWN = 0.02, 0.4
# The starting beliefs weigh as much as this many series, spells, or labelled zeroes.
PRIOR_SERIES, PRIOR_SPELLS, PRIOR_LABELS = 2.0, 20.0, 50.0
# A series' labels are learned from when they show it in stock for this many periods.
FEWEST_STOCKED = 5
# Beliefs are learned from at most this many series, and rounded to these steps on a log scale.
SAMPLE, BELIEF_STEP, CALIBRATION_STEP = 1500, 1.0, 0.25


@dataclass(frozen=True)
class Beliefs:
    """What is learned about the panel as a whole.

    Attributes:
        proneness, habits: The share of series of each kind.
        withdrawn: The share of empty spells that are withdrawals.
        shift, slope: The correction of the model's log odds that known availability calls for.
    """

    grain: Grain
    proneness: tuple[float, ...] = tuple(PRONENESS_PRIOR.tolist())
    habits: tuple[float, ...] = tuple(HABIT_PRIOR.tolist())
    withdrawn: float = WITHDRAWN_PRIOR
    shift: float = 0.0
    slope: float = 1.0

    @property
    def prior(self) -> FloatArray:
        """The weight of each proneness and habit, as `shelf.infer` takes it."""
        return np.outer(self.proneness, self.habits).ravel() / (sum(self.proneness) * sum(self.habits))


@dataclass(frozen=True)
class Clues:
    """Series x periods of float32: the `season` and `risk` of `context`, and the `rate` and `doubt` of `pace`."""

    season: FloatArray
    risk: FloatArray
    rate: FloatArray
    doubt: FloatArray

    @classmethod
    def of(cls, tamed: FloatArray, seen: IntArray, season: FloatArray, risk: FloatArray, out: FloatArray) -> Self:
        """The clues, given the chance `out` that each period had an empty shelf."""
        return cls(season, risk, *surprise(tamed, seen, season, out))

    def take(self, rows: RowIndex) -> Self:
        """Some of the series."""
        return type(self)(*(part[rows] for part in vars(self).values()))


def study(
    sales: FloatArray,
    in_stock: FloatArray,
    seen: IntArray,
    locations: IntArray,
    items: IntArray,
    grain: Grain,
    executor: Executor,
) -> tuple[Clues, Beliefs]:
    """Judge each series alone, pool the findings, judge again with them, and pool once more."""
    tamed = tame(sales)
    on_sale = seen <= Seen.EMPTY.value
    season = risk = np.ones(seen.shape, np.float32)
    out = np.zeros(seen.shape, np.float32)
    for first in (True, False):
        parts = ([array[rows] for rows in shards(len(seen))] for array in (tamed, seen, season, risk, out))
        out = np.concatenate(executor.map(partial(_glance, grain=grain), *parts))
        if first:
            actual, usual = turnout(tamed, seen)
            season = season_of(actual, usual * (1 - out), locations)
        risk = risk_of(out, on_sale, locations, items)
    clues = Clues.of(tamed, seen, season, risk, out)

    sample = _sample(np.flatnonzero((seen == Seen.SALE.value).any(axis=1)))
    beliefs = _learn(seen[sample], clues.take(sample), grain)
    # A list of stockouts alone, or a planner's few overrides, is no fair sample of a series' zeroes.
    labelled = _sample(np.flatnonzero((in_stock > MOSTLY_OUT).sum(axis=1) >= FEWEST_STOCKED))
    return clues, _calibrate(beliefs, tamed[labelled], seen[labelled], clues.take(labelled))


def chances(seen: IntArray, clues: Clues, beliefs: Beliefs) -> tuple[FloatArray, FloatArray]:
    """Series x periods, the chance of an empty shelf; and for each series, the chance that it ends withdrawn."""
    out, gone, _ = _infer(seen, clues, beliefs)
    if (beliefs.shift, beliefs.slope) != (0, 1):
        out = expit(beliefs.shift + beliefs.slope * logit(out))
    return out, gone


def _sample(rows: IntArray) -> IntArray:
    """At most `SAMPLE` rows, scattered by a hash, so that one row more or less changes few of the others."""
    return np.sort(rows[np.argsort(rows * (np.sqrt(5) - 1) / 2 % 1)[:SAMPLE]])


def _infer(seen: IntArray, clues: Clues, beliefs: Beliefs) -> tuple[FloatArray, FloatArray, FloatArray]:
    spells = shelf.spells(beliefs.grain, beliefs.withdrawn)
    return shelf.infer(seen, clues.rate, clues.doubt, clues.risk, spells, PRONENESS, beliefs.prior)


def _glance(
    tamed: FloatArray, seen: IntArray, season: FloatArray, risk: FloatArray, out: FloatArray, grain: Grain
) -> FloatArray:
    """A quick estimate of the chance of an empty shelf, with one proneness for all."""
    seen, risk = plain(seen, np.int8), plain(risk, np.float32)
    rate, doubt = surprise(tamed, seen, season, out)
    return shelf.infer(seen, rate, doubt, risk, shelf.spells(grain, WITHDRAWN_PRIOR), PRONENESS[1:2], HABIT_PRIOR)[0]


def _learn(seen: IntArray, clues: Clues, grain: Grain) -> Beliefs:
    """Empirical Bayes, by expectation and maximisation."""
    beliefs = start = Beliefs(grain)
    for _ in range(3):
        out, gone, posterior = _infer(seen, clues, beliefs)
        spells = np.maximum(np.diff(out, axis=1), 0).sum(dtype=float)
        withdrawn = min((gone.sum() + PRIOR_SPELLS * WITHDRAWN_PRIOR) / (spells + PRIOR_SPELLS), MOST_WITHDRAWN)
        likelihood = posterior / beliefs.prior
        for _ in range(10):
            weights = likelihood * beliefs.prior
            counts = (weights / weights.sum(axis=1, keepdims=True)).sum(axis=0) + PRIOR_SERIES * start.prior
            shares = counts.reshape(len(PRONENESS), -1) / counts.sum()
            beliefs = Beliefs(grain, tuple(shares.sum(axis=1)), tuple(shares.sum(axis=0)), withdrawn)

    def rounded(shares: tuple[float, ...]) -> tuple[float, ...]:
        # No kind is ruled out, however rare in the panel: a series may be the first of its kind.
        return tuple(coarse(np.maximum(shares, 0.005), BELIEF_STEP).tolist())

    return Beliefs(grain, rounded(beliefs.proneness), rounded(beliefs.habits), *rounded((beliefs.withdrawn,)))


def _calibrate(beliefs: Beliefs, tamed: FloatArray, seen: IntArray, clues: Clues) -> Beliefs:
    """Judge the labelled zeroes with their labels hidden, and regress the labels on the log odds."""
    empty = seen == Seen.EMPTY.value
    labelled = empty | (seen == Seen.STOCKED_ZERO.value)
    if labelled.sum() < PRIOR_LABELS:
        return beliefs
    blind = np.where(labelled, Seen.ZERO, np.where(seen == Seen.SALE_THEN_EMPTY, Seen.SALE, seen)).astype(np.int8)
    out = np.zeros(seen.shape, np.float32)
    for _ in range(2):
        out = _glance(tamed, blind, clues.season, clues.risk, out, beliefs.grain)
    out = _infer(blind, Clues.of(tamed, blind, clues.season, clues.risk, out), beliefs)[0]
    shift, slope = _logistic(logit(out[labelled].astype(float).clip(0.002, 0.998)), empty[labelled])
    shift, slope = (CALIBRATION_STEP * round(value / CALIBRATION_STEP) for value in (shift, slope))
    return replace(beliefs, shift=shift, slope=max(slope, CALIBRATION_STEP))


def _logistic(log_odds: FloatArray, labels: BoolArray) -> FloatArray:
    """The intercept and slope of a logistic regression, drawn toward 0 and 1."""
    design, neutral = np.column_stack([np.ones(len(labels)), log_odds]), np.array([0.0, 1.0])

    def loss(line: FloatArray) -> tuple[float, FloatArray]:
        fitted, pull = design @ line, PRIOR_LABELS / 4 * (line - neutral)
        value = (np.logaddexp(0, fitted) - labels * fitted).sum() + pull @ (line - neutral) / 2
        return value, design.T @ (expit(fitted) - labels) + pull

    return minimize(loss, neutral, jac=True).x
