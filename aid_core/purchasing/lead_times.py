"""How long each supplier's next order will take, learned from receipts.

The square root of the days is forecast by the supplier's recency-weighted mean, shrunk toward the others'. The spread
around it is that of the errors which this same forecast made on earlier orders, on the days when they were placed.
Past lead times alone would be too narrow: they drift, and the slowest of the recent orders are not in yet.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from aid_core.domain.arrays import BoolArray, FloatArray, IntArray
from aid_core.domain.calendar import Calendar
from aid_core.domain.periods import DAYS_A_WEEK, DAYS_A_YEAR
from aid_core.inventory.delays import copula
from aid_core.inventory.policies import Delays

# The probabilities at which a distribution is given.
LEVELS = (np.arange(200) + 0.5) / 200
# Each of them is drawn so many times, to see how orders overtake each other.
REPEATS = 3
# Days in which a receipt loses half its weight in the mean. Shorter follows drift sooner, and noise too.
HALF_LIFE = DAYS_A_YEAR / 2
# Errors fade more slowly, since a tail takes more orders to learn than a mean.
ERROR_HALF_LIFE = 2 * DAYS_A_YEAR
# The others count as so many of a supplier's own orders: in the size of its errors, and in their shape.
PRIOR_FOR_SCALE, PRIOR_FOR_SHAPE = 3, 30
# Fewer orders than this say little: of a typical variance, of a correlation, or of the days on which deliveries come.
FEW_ORDERS = 10
# Until receipts say otherwise, lead times are taken to vary by this share of themselves.
PRIOR_VARIATION = 0.25
# Dates are whole days, so no spread is surer than this, in the square root of days.
LEAST_VARIANCE = 0.05**2


@dataclass(frozen=True)
class LeadTimes:
    """The lead time of each source's next order.

    Attributes:
        days: Sources x `LEVELS`: its quantiles, in whole days.
        correlation: Between the delays of orders that are under way together.
        in_turn: For each source, whether its orders arrive in the order in which they were placed.
    """

    days: FloatArray
    correlation: float
    in_turn: BoolArray

    @classmethod
    def learn(cls, source: IntArray, ordered: IntArray, received: IntArray) -> Self:
        """From the day numbers of receipts. Sources are numbered from 0, and each has at least one.

        The lines of one delivery count once.
        """
        source, received, ordered = np.unique([source, received, ordered], axis=1)
        root = np.sqrt(received - ordered)
        prior = _Prior.of(source, root)
        mean, variance = _running_forecast(source, received, root, prior)
        span = int(received.max() - ordered.min()) + 1
        seen = np.searchsorted(source * span + received, source * span + ordered) - 1
        tested = np.flatnonzero((seen >= 0) & (source[seen] == source))
        errors = (root[tested] - mean[seen[tested]]) / np.sqrt(variance[seen[tested]])
        latest = np.flatnonzero(np.diff(source, append=-1))
        weights = 0.5 ** ((received[latest][source[tested]] - received[tested]) / ERROR_HALF_LIFE)
        shapes = _shapes(source[tested], errors, weights, len(latest))
        days = np.round(np.maximum(mean[latest, None] + np.sqrt(variance[latest, None]) * shapes, 0) ** 2)
        pasts = np.split(received - ordered, latest[:-1] + 1)
        days = np.array([_on_usual_days(*pair) for pair in zip(days, pasts, strict=True)])
        # Errors would show a false likeness at the start of the receipts, when only quick orders have come in.
        usual = np.bincount(source, root) / np.bincount(source)
        deviations = (root - usual[source]) / np.sqrt(variance[latest][source])
        apart = np.clip(days.std(axis=1), DAYS_A_WEEK, max(span, DAYS_A_WEEK))[source]
        correlation = _correlation(source * 4 * (span + DAYS_A_WEEK) + ordered, deviations, apart)
        return cls(days, correlation, _arrive_in_turn(source, ordered, received))

    def quantile(self, probability: float) -> FloatArray:
        """For each source, the days within which an order arrives with this chance."""
        return self.days[:, np.searchsorted(LEVELS, probability)]

    def delays(self, source: int, spacing: int, calendar: Calendar) -> Delays | None:
        """The lead time in whole periods, with orders `spacing` periods apart; None if it is certain."""
        periods = np.minimum(calendar.to_periods(self.days[source]), calendar.year).astype(np.int64)
        if not np.ptp(periods):
            return None
        if self.in_turn[source]:
            return Delays(_cumulative(periods), 0.0, _cumulative(periods), in_turn=True)
        reach, correlation = int(np.ptp(periods)) // spacing, round(self.correlation, 2)
        placed = spacing * np.arange(-reach, reach + 1)[:, None]
        effective = np.sort(placed + periods[_places(correlation, calendar.year)[: len(placed)]], axis=0)[reach]
        return Delays(_cumulative(periods), correlation, _cumulative(effective))


@lru_cache(maxsize=8)
def _places(correlation: float, longest: int) -> IntArray:
    """Orders x draws of positions among `LEVELS`, for lead times of up to `longest` periods."""
    return (copula(2 * longest + 1, REPEATS * len(LEVELS), correlation) * len(LEVELS)).astype(np.intp)


def _cumulative(periods: IntArray) -> tuple[float, ...]:
    return tuple((np.bincount(periods).cumsum() / len(periods)).tolist())


@dataclass(frozen=True)
class _Prior:
    """What the sources have in common: the mean and the variance of their means, and the variance within one."""

    mean: float
    between: float
    within: float

    @classmethod
    def of(cls, source: IntArray, root: FloatArray) -> Self:
        count = np.bincount(source)
        means = np.bincount(source, root) / count
        squares = np.bincount(source, (root - means[source]) ** 2)
        assumed = (PRIOR_VARIATION / 2 * means.mean()) ** 2
        own = np.maximum((squares + assumed / count) / np.maximum(count - 1, 1), LEAST_VARIANCE)
        typical = np.exp(np.average(np.log(own), weights=np.minimum(count - 1, FEW_ORDERS) + 1e-9))
        return cls(float(means.mean()), float(means.var() + typical), float(typical))


def _running_forecast(
    source: IntArray, received: IntArray, root: FloatArray, prior: _Prior
) -> tuple[FloatArray, FloatArray]:
    """After each receipt, in order of source and day: the mean and the variance of that source's next."""
    weight = 2.0 ** np.maximum((received - received.max()) / HALF_LIFE, -200)
    parts = pd.DataFrame(
        {"weight": weight, "square": weight**2, "root": weight * root, "n": 1, "x": root, "xx": root**2}
    )
    total, squares, roots, count, sums, sums_of_squares = parts.groupby(source).cumsum().to_numpy().T
    deviations = np.maximum(sums_of_squares - sums**2 / count, 0)
    within = (deviations + PRIOR_FOR_SCALE * prior.within) / (count - 1 + PRIOR_FOR_SCALE)
    noise = within * squares / total**2
    trust = prior.between / (prior.between + noise)
    return trust * roots / total + (1 - trust) * prior.mean, within + trust * noise


def _shapes(source: IntArray, errors: FloatArray, weights: FloatArray, sources: int) -> FloatArray:
    """Sources x `LEVELS`: quantiles of a source's own errors, mixed with everyone's, which start out normal."""
    pooled = _mixed(errors, weights, ndtri(LEVELS))
    edges = np.searchsorted(source, np.arange(sources + 1))
    return np.array([_mixed(errors[own], weights[own], pooled) for own in map(slice, edges, edges[1:])])


def _mixed(errors: FloatArray, weights: FloatArray, others: FloatArray) -> FloatArray:
    weights = np.append(weights, np.full(len(others), PRIOR_FOR_SHAPE / len(others)))
    return np.quantile(np.append(errors, others), LEVELS, weights=weights, method="inverted_cdf")


def _on_usual_days(days: FloatArray, past: IntArray) -> FloatArray:
    """A supplier who always takes 7 or 14 days will not take 8, which would count as a week more."""
    usual, times = np.unique(past, return_counts=True)
    if len(past) < FEW_ORDERS or (times == 1).sum() > len(past) / FEW_ORDERS:
        return days
    return usual[np.abs(days[:, None] - usual).argmin(axis=1)].astype(float)


def _arrive_in_turn(source: IntArray, ordered: IntArray, received: IntArray) -> BoolArray:
    """Whether hardly any order was overtaken, of the many that would have been with their lead times shuffled."""
    order = np.lexsort((received, ordered, source))
    source, ordered, days = source[order], ordered[order], (received - ordered)[order]
    shuffled = days[np.lexsort((np.random.default_rng(0).random(len(days)), source))]
    follows = (np.diff(source) == 0) & (np.diff(ordered) > 0)
    overtaken, by_chance = (
        np.bincount(source[1:], follows & (np.diff(ordered + taken) < 0), source[-1] + 1) for taken in (days, shuffled)
    )
    return (by_chance >= FEW_ORDERS / 2) & (overtaken <= by_chance / FEW_ORDERS)


def _correlation(day: IntArray, deviations: FloatArray, apart: FloatArray) -> float:
    """Between the delays of orders placed about `apart` days from each other, less its standard error.

    Even a chance correlation of a few hundredths would add much stock, since it does not average out over orders.
    """
    order = np.argsort(day, kind="stable")
    day, apart, scores = day[order], apart[order], np.clip(deviations[order], -3, 3)
    later = np.minimum(np.searchsorted(day, day + apart / 2), len(day) - 1)
    paired = (day[later] > day) & (day[later] - day <= 2 * apart)
    first, second = scores[paired], scores[later[paired]]
    found = (first @ second + FEW_ORDERS / 2) / ((first @ first + second @ second) / 2 + FEW_ORDERS)
    return float(np.clip(found - 1 / np.sqrt(len(first) + FEW_ORDERS), 0, 1))
