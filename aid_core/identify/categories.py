"""Automated Identification of Demand: Svetunkov and Sroginis, section 3.2, with the SBC and KH classes beside it."""

import math
from functools import partial

import numpy as np
import pandas as pd

from aid_core.compute.executor import Executor, LocalExecutor
from aid_core.compute.kernels import inner, kernel, plain
from aid_core.domain.arrays import FloatArray, IntArray, shards
from aid_core.identify.flags import Status
from aid_core.identify.likelihoods import bernoulli, negative_binomial, normal, rectified_normal
from aid_core.identify.smoothers import smooth_rows
from aid_core.settings.method import ClassSettings, Criterion

CATEGORIES = (
    "regular fractional",
    "regular count",
    "smooth intermittent fractional",
    "smooth intermittent count",
    "lumpy intermittent fractional",
    "lumpy intermittent count",
    "unclassified",
)
REGULAR_FRACTIONAL, REGULAR_COUNT, SMOOTH_FRACTIONAL, SMOOTH_COUNT, LUMPY_FRACTIONAL, LUMPY_COUNT = range(6)
UNCLASSIFIED = 6
CANDIDATES = {
    "ic_regular_fractional": REGULAR_FRACTIONAL,
    "ic_regular_count": REGULAR_COUNT,
    "ic_smooth_fractional": SMOOTH_FRACTIONAL,
    "ic_lumpy_fractional": LUMPY_FRACTIONAL,
    "ic_smooth_count": SMOOTH_COUNT,
    "ic_lumpy_count": LUMPY_COUNT,
}
SBC_CLASSES = ("smooth", "erratic", "intermittent", "lumpy", "unclassified")
KH_CLASSES = ("croston", "sba", "unclassified")
ADI_CUTOFF, CV2_CUTOFF = 1.32, 0.49

# An intercept, a slope and a scale; a mixture adds an intercept and a slope for occurrence.
PARAMETERS = np.array([3, 3, 3, 3, 5, 5])
# The fewest values for which every criterion of a three-parameter model is defined.
FEWEST_VALUES = 5
# Beyond this, rounding swamps a count likelihood, and single units have long ceased to matter.
LARGEST_COUNT = 1e9
PERIODS, SALES, CV2, ONE_SIZE, WHOLE, NEW, OBSOLETE = range(7)
DEMAND, OCCURS, SIZES = range(3)


def categorise(
    sales: FloatArray, status: IntArray, settings: ClassSettings, executor: Executor | None = None
) -> pd.DataFrame:
    """One row for each series: its category, from the periods in which it was on sale, and how close the call was."""
    parts = ([array[rows] for rows in shards(len(sales)) or [slice(0)]] for array in (sales, status))
    fits = (executor or LocalExecutor(1)).map(partial(_fit_candidates, settings=settings), *parts)
    likelihoods, facts = map(np.concatenate, zip(*fits, strict=True))
    return _class_table(likelihoods, facts, settings)


def _fit_candidates(sales: FloatArray, status: IntArray, settings: ClassSettings) -> tuple[FloatArray, FloatArray]:
    """For each series, the six models' log-likelihoods (NaN where not a candidate) and the facts that describe it."""
    likelihoods, facts = np.full((len(sales), 6), np.nan), np.zeros((len(sales), 7))
    sales, status = plain(sales, np.float64), plain(status, np.int8)
    values, lengths = np.zeros((len(sales), 3, sales.shape[1])), np.zeros((len(sales), 3), np.int64)
    _pack(sales, status, values, lengths, facts)
    levels = smooth_rows(values.reshape(lengths.size, sales.shape[1]), lengths.ravel(), settings.smoother == "lowess")
    _fit_all(values, levels.reshape(values.shape), lengths, facts, likelihoods)
    return likelihoods, facts


def _class_table(likelihoods: FloatArray, facts: FloatArray, settings: ClassSettings) -> pd.DataFrame:
    """The table of `categorise`, from the results of `_fit_candidates`."""
    periods, sales, cv2 = facts[:, PERIODS], facts[:, SALES], facts[:, CV2]
    criteria = _penalty(settings.criterion, periods[:, None]) - 2 * likelihoods
    ranked = np.sort(criteria, axis=1)
    category = np.where(np.isnan(ranked[:, 0]), UNCLASSIFIED, np.where(np.isnan(criteria), np.inf, criteria).argmin(1))
    binary = (facts[:, ONE_SIZE] > 0) & (sales < periods)
    constant = (facts[:, ONE_SIZE] > 0) & (sales == periods) & (periods >= FEWEST_VALUES)
    category[binary] = SMOOTH_COUNT
    category[constant] = np.where(facts[constant, WHOLE] > 0, REGULAR_COUNT, REGULAR_FRACTIONAL)

    adi = periods / np.where(sales > 0, sales, np.nan)
    undefined = np.isnan(cv2)
    return pd.DataFrame(
        {
            "category": _labels(CATEGORIES, category),
            "is_new": facts[:, NEW] > 0,
            "is_obsolete": facts[:, OBSOLETE] > 0,
            "is_binary": binary,
            "adi": adi,
            "cv2": cv2,
            "sbc_class": _labels(SBC_CLASSES, np.where(undefined, -1, 2 * (adi > ADI_CUTOFF) + (cv2 > CV2_CUTOFF))),
            "kh_class": _labels(KH_CLASSES, np.where(undefined, -1, cv2 > 2 - 1.5 * adi)),
            "criterion": _labels((settings.criterion,), np.zeros(len(facts), int)),
            **{name: criteria[:, model] for name, model in CANDIDATES.items()},
            "margin": ranked[:, 1] - ranked[:, 0],
        }
    )


def _labels(names: tuple[str, ...], codes: IntArray) -> pd.api.extensions.ExtensionArray:
    return pd.array(names, dtype="str").take(codes)


def _penalty(criterion: Criterion, periods: FloatArray) -> FloatArray:
    """What a criterion adds to -2 log L: 2 k or k log n, times n / (n - k - 1) if corrected for small samples."""
    n = np.where(periods > PARAMETERS + 1, periods, np.nan)
    penalty = PARAMETERS * (np.log(n) if criterion.startswith("BIC") else np.where(np.isnan(n), np.nan, 2))
    return penalty * n / (n - PARAMETERS - 1) if criterion.endswith("c") else penalty


@kernel
def _pack(sales: FloatArray, status: IntArray, values: FloatArray, lengths: IntArray, facts: FloatArray) -> None:
    """Fill `values` with each series' `DEMAND`, `OCCURS` and `SIZES` while on sale, and `lengths` if fitted."""
    for row in range(len(sales)):
        demand, occurs, sizes = values[row, DEMAND], values[row, OCCURS], values[row, SIZES]
        n = sold = 0
        for t in range(sales.shape[1]):
            state, value = status[row, t], sales[row, t]
            if (value > 0 or state == Status.SOLD or state == Status.NO_DEMAND) and math.isfinite(value):
                demand[n], occurs[n], sizes[sold] = max(value, 0.0), value > 0, value
                n += 1
                sold += value > 0
            if state == Status.NOT_LAUNCHED:
                facts[row, NEW] = 1
            elif state == Status.DISCONTINUED:
                facts[row, OBSOLETE] = 1
        facts[row, PERIODS], facts[row, SALES] = n, sold
        _describe(sizes[:sold], facts[row])
        if n >= FEWEST_VALUES and sold > 0 and not facts[row, ONE_SIZE]:
            lengths[row, DEMAND] = n
            if FEWEST_VALUES <= sold < n:
                lengths[row, OCCURS], lengths[row, SIZES] = n, sold


@kernel
def _fit_all(
    values: FloatArray, levels: FloatArray, lengths: IntArray, facts: FloatArray, likelihoods: FloatArray
) -> None:
    for row in range(len(values)):
        n, sold = lengths[row, DEMAND], lengths[row, SIZES]
        if n == 0:
            continue
        fits, whole = likelihoods[row], facts[row, WHOLE] > 0
        level, y = levels[row, DEMAND, :n], values[row, DEMAND, :n]
        counts = negative_binomial(level, y) if whole else math.nan
        if facts[row, SALES] == n:
            fits[REGULAR_FRACTIONAL], fits[REGULAR_COUNT] = normal(level, y), counts
            continue
        fits[SMOOTH_FRACTIONAL], fits[SMOOTH_COUNT] = rectified_normal(level, y), counts
        if sold:
            occurrence = bernoulli(levels[row, OCCURS, :n], values[row, OCCURS, :n])
            level, y = levels[row, SIZES, :sold], values[row, SIZES, :sold]
            fits[LUMPY_FRACTIONAL] = occurrence + normal(level, y)
            if whole:
                fits[LUMPY_COUNT] = occurrence + negative_binomial(level, y)


@inner
def _describe(sizes: FloatArray, facts: FloatArray) -> None:
    mean = squares = 0.0
    whole, one_size = True, len(sizes) > 0
    for size in sizes:
        mean += size / len(sizes)
        whole &= size == np.floor(size) and size <= LARGEST_COUNT
        one_size &= size == sizes[0]
    for size in sizes:
        squares += (size / mean - 1) ** 2
    facts[CV2] = math.nan if len(sizes) < 2 else 0.0 if one_size else squares / (len(sizes) - 1)
    facts[WHOLE], facts[ONE_SIZE] = whole, one_size
