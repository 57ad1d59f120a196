"""Friedman's Super Smoother and Cleveland's LOWESS, with the defaults of R's `supsmu` and `lowess`.

Each takes contiguous float64 arrays, with `x` strictly increasing, and can be called from kernels.
"""

import numpy as np

from aid_core.compute.kernels import inner, kernel
from aid_core.domain.arrays import FloatArray, IntArray

SPANS = (0.05, 0.2, 0.5)
MIDRANGE = 1
LOWESS_SPAN = 2 / 3
LOWESS_REFITS = 3
# So many series of one length are smoothed side by side, by vector instructions.
LANES = 8


def smooth_rows(values: FloatArray, lengths: IntArray, use_lowess: bool) -> FloatArray:
    """Either smoother, on the first `lengths` values of each row, which are evenly spaced. The rest is zero."""
    fits = np.zeros(values.shape)
    if use_lowess:
        _lowess_rows(values, lengths, fits)
    else:
        _supersmooth_rows(values, lengths, np.argsort(lengths, kind="stable"), fits)
    return fits


@kernel
def _lowess_rows(values: FloatArray, lengths: IntArray, fits: FloatArray) -> None:
    steps = np.arange(values.shape[1] * 1.0)
    for row in range(len(values)):
        fit = lowess(steps[: lengths[row]], values[row, : lengths[row]])
        for i in range(len(fit)):
            fits[row, i] = fit[i]


@kernel
def _supersmooth_rows(values: FloatArray, lengths: IntArray, order: IntArray, fits: FloatArray) -> None:
    steps, start = np.arange(values.shape[1] * 1.0), 0
    while start < len(order):
        n, lanes = lengths[order[start]], 1
        while lanes < LANES and start + lanes < len(order) and lengths[order[start + lanes]] == n:
            lanes += 1
        y = np.zeros((n, LANES))
        for lane in range(lanes):
            for i in range(n):
                y[i, lane] = values[order[start + lane], i]
        fit = _supersmooth_lanes(steps[:n], y)
        for lane in range(lanes):
            for i in range(n):
                fits[order[start + lane], i] = fit[i, lane]
        start += lanes


@kernel
def supersmoother(x: FloatArray, y: FloatArray) -> FloatArray:
    """Running lines at three spans, blended at each point by their cross-validated errors; Friedman (1984)."""
    lanes = np.zeros((len(y), LANES))
    for i in range(len(y)):
        lanes[i, 0] = y[i]
    return _supersmooth_lanes(x, lanes)[:, 0].copy()


@kernel
def _supersmooth_lanes(x: FloatArray, y: FloatArray) -> FloatArray:
    n = len(x)
    result = np.empty((n, LANES))
    if n == 0:
        return result
    work = np.empty((7, n, LANES))
    fits, errors, lowest, best, blend = work[:3], work[3], work[4], work[5], work[6]
    least_spread = (1e-3 * _scale(x)) ** 2
    for s in range(3):
        _running_lines(x, y, SPANS[s], least_spread, fits[s], errors)
        _running_lines(x, errors, SPANS[MIDRANGE], least_spread, result, None)
        for i in range(n):
            for j in range(LANES):
                better = s == 0 or result[i, j] < lowest[i, j]
                lowest[i, j], best[i, j] = result[i, j] if better else lowest[i, j], SPANS[s] if better else best[i, j]
    _running_lines(x, best, SPANS[MIDRANGE], least_spread, result, None)
    for i in range(n):
        for j in range(LANES):
            span = min(max(result[i, j], SPANS[0]), SPANS[2])
            other = 2 if span >= SPANS[MIDRANGE] else 0
            share = (span - SPANS[MIDRANGE]) / (SPANS[other] - SPANS[MIDRANGE])
            blend[i, j] = (1 - share) * fits[MIDRANGE, i, j] + share * fits[other, i, j]
    _running_lines(x, blend, SPANS[0], least_spread, result, None)
    return result


@inner
def _scale(x: FloatArray) -> float:
    """The interquartile range, widened until it is positive."""
    last = len(x) - 1
    low, high = max(len(x) // 4 - 1, 0), max(3 * (len(x) // 4) - 1, 0)
    while x[high] <= x[low] and (low > 0 or high < last):
        low, high = max(low - 1, 0), min(high + 1, last)
    return x[high] - x[low]


@kernel
def _running_lines(
    x: FloatArray, y: FloatArray, span: float, least_spread: float, fit: FloatArray, errors: FloatArray | None
) -> None:
    """Fill `fit` with each window's least-squares line at its own point, and `errors` with the leave-one-out errors.

    On counts, two spans' errors are often equal but for rounding. Updating the moments point by point, in strict
    floating point, settles those ties as R does; running totals are faster, and do not.
    """
    n = len(x)
    half = max(int(0.5 * span * n + 0.5), 2)
    count = mean_x = spread = 0.0
    mean_y, product = np.zeros(LANES), np.zeros(LANES)
    joined, lanes = 0, y.shape[1]
    for i in range(n):
        while joined < min(max(i, half) + half + 1, n):
            if joined > 2 * half:
                old = joined - 2 * half - 1
                pull = count * (x[old] - mean_x) / (count - 1)
                spread, mean_x = spread - pull * (x[old] - mean_x), (count * mean_x - x[old]) / (count - 1)
                for j in range(lanes):
                    product[j] -= pull * (y[old, j] - mean_y[j])
                    mean_y[j] = (count * mean_y[j] - y[old, j]) / (count - 1)
                count -= 1
            mean_x = (count * mean_x + x[joined]) / (count + 1)
            pull = (count + 1) * (x[joined] - mean_x) / count if count else 0.0
            spread += pull * (x[joined] - mean_x)
            for j in range(lanes):
                mean_y[j] = (count * mean_y[j] + y[joined, j]) / (count + 1)
                product[j] += pull * (y[joined, j] - mean_y[j])
            count, joined = count + 1, joined + 1
        offset = x[i] - mean_x
        for j in range(lanes):
            fit[i, j] = product[j] / spread * offset + mean_y[j] if spread > least_spread else mean_y[j]
        if errors is not None:
            freedom = 1 - (1 / count + (offset * offset / spread if spread > least_spread else 0.0))
            if freedom > 0:
                for j in range(lanes):
                    errors[i, j] = abs(y[i, j] - fit[i, j]) / freedom
            else:
                for j in range(lanes):
                    errors[i, j] = errors[i - 1, j] if i else 0.0


@kernel
def lowess(x: FloatArray, y: FloatArray) -> FloatArray:
    """Tricube-weighted local lines, refitted with large residuals weighted down; Cleveland (1979)."""
    n = len(x)
    fit, trust, residuals = np.empty(n), np.empty(n), np.empty(n)
    for i in range(n):
        fit[i], trust[i] = y[i], 1.0
    if n < 2:
        return fit
    _lowess_pass(x, y, trust, fit)
    for _ in range(LOWESS_REFITS):
        total = 0.0
        for i in range(n):
            residuals[i] = abs(y[i] - fit[i])
            total += residuals[i]
        limit = 3 * (_select(residuals, n // 2) + _select(residuals, (n - 1) // 2))
        if limit <= 1e-7 * total / n:
            break
        for i in range(n):
            ratio = abs(y[i] - fit[i]) / limit
            trust[i] = 1.0 if ratio <= 0.001 else (1 - ratio * ratio) ** 2 if ratio <= 0.999 else 0.0
        _lowess_pass(x, y, trust, fit)
    return fit


@inner
def _lowess_pass(x: FloatArray, y: FloatArray, trust: FloatArray, fit: FloatArray) -> None:
    """Fit at points about a hundredth of the range apart, and interpolate between them."""
    n = len(x)
    width = max(2, min(n, int(LOWESS_SPAN * n + 1e-7)))
    extent = x[n - 1] - x[0]
    start, done, i = 0, -1, 0
    while done < n - 1:
        while start + width < n and x[i] - x[start] > x[start + width] - x[i]:
            start += 1
        reach = max(x[i] - x[start], x[start + width - 1] - x[i])
        weight = sum_x = sum_y = sum_xx = sum_xy = 0.0
        for j in range(start, n):
            offset = x[j] - x[i]
            if offset > 0.999 * reach:
                break
            if offset >= -0.999 * reach:
                w = trust[j] * (1.0 if abs(offset) <= 0.001 * reach else (1 - (abs(offset) / reach) ** 3) ** 3)
                weight += w
                sum_x += w * offset
                sum_y += w * y[j]
                sum_xx += w * offset * offset
                sum_xy += w * offset * y[j]
        fit[i] = sum_y / weight if weight > 0 else y[i]
        if weight > 0:
            mean = sum_x / weight
            variance = sum_xx / weight - mean * mean
            if variance > (0.001 * extent) ** 2:
                fit[i] -= mean * (sum_xy - mean * sum_y) / weight / variance
        for j in range(done + 1, i):
            fit[j] = fit[done] + (fit[i] - fit[done]) * (x[j] - x[done]) / (x[i] - x[done])
        done = i
        while done + 1 < n and x[done + 1] == x[i]:
            done += 1
            fit[done] = fit[i]
        i = done + 1
        while i + 1 < n and x[i + 1] <= x[done] + 0.01 * extent:
            i += 1


@inner
def _select(values: FloatArray, rank: int) -> float:
    """The value of that rank, by Hoare's selection, which reorders `values`. `np.median` takes seconds to compile."""
    low, high = 0, len(values) - 1
    while low < high:
        pivot, i, j = values[rank], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while pivot < values[j]:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        if j < rank:
            low = i
        if rank < i:
            high = j
    return values[rank]
