"""The highest log-likelihood of each regression of `y` on one regressor `x`, by Newton's method.

Only the maximum is wanted, so `x` is standardised and `y` rescaled freely.
"""

import math

import numpy as np

from aid_core.compute.kernels import inner, kernel
from aid_core.domain.arrays import FloatArray

# NumPy integers, since Numba would compile the optimiser again for each Python constant.
LOGIT, POISSON, NEGATIVE_BINOMIAL, TOBIT = np.arange(4)
LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
# An exact fit would have an infinite likelihood: a deviation is at least this share of the largest value.
LEAST_DEVIATION = 1e-9
# Sums over 0, 1, ..., y - 1 are exact up to here, and follow Stirling's series beyond.
EXACT_COUNTS = 24
LOG_FACTORIALS = np.array([math.lgamma(count + 1) for count in range(256)])
# The last Newton step is not taken: its predicted gain is added, which leaves an error below this.
TOLERANCE = 1e-3


@kernel
def normal(x: FloatArray, y: FloatArray) -> float:
    """y ~ N(b0 + b1 x, s^2), for y that is not negative and not all zero."""
    scaled, scale = _rescale(y)
    deviation = _least_squares(_standardise(x), scaled)[2]
    return -len(y) * (LOG_ROOT_TWO_PI + 0.5 + math.log(deviation) + math.log(scale))


@kernel
def rectified_normal(x: FloatArray, y: FloatArray) -> float:
    """y = max(0, N(b0 + b1 x, s^2)): a Tobit model, in Olsen's parameters b / s and 1 / s, in which it is concave."""
    x = _standardise(x)
    scaled, scale = _rescale(y)
    mean, slope, deviation = _least_squares(x, scaled)
    sold = 0
    for value in y:
        sold += value > 0
    # Least squares shrinks the slope by about the share of values that are not cut off.
    share = sold / len(y)
    precision = math.sqrt(share) / deviation
    start = _triple(mean * precision - 1.2 * (1 - share) ** 2, slope * precision / math.sqrt(share), precision)
    return _maximise(TOBIT, start, x, scaled, x) - sold * (LOG_ROOT_TWO_PI + math.log(scale))


@kernel
def bernoulli(x: FloatArray, y: FloatArray) -> float:
    """y ~ Bernoulli(p) with logit p = b0 + b1 x, for y that holds both zeroes and ones."""
    x = _standardise(x)
    mean, slope, _ = _least_squares(x, y)
    start = _triple(math.log(mean / (1 - mean)), min(max(slope / (mean * (1 - mean)), -2.0), 2.0), 0.0)
    return _maximise(LOGIT, start, x, y, x)


@kernel
def negative_binomial(x: FloatArray, y: FloatArray) -> float:
    """y ~ NB(mean m, size s) with log m = b0 + b1 x. Counts that are not overdispersed get its limit, the Poisson."""
    x = _standardise(x)
    mean, slope, _ = _least_squares(x, y)
    slope = min(max(slope / mean, -1.0), 1.0)
    slope /= 1 + 0.5 * abs(slope)
    parameters = _triple(math.log(mean) - 0.5 * slope * slope, slope, 0.0)
    above = np.zeros(EXACT_COUNTS)
    factorials = 0.0
    for value in y:
        factorials += LOG_FACTORIALS[int(value)] if value < len(LOG_FACTORIALS) else math.lgamma(value + 1)
        if value > 0:
            above[int(min(value, EXACT_COUNTS)) - 1] += 1
    for count in range(EXACT_COUNTS - 2, -1, -1):
        above[count] += above[count + 1]

    # Plain overdispersion needs no Poisson fit to prove it.
    best = -math.inf
    dispersion = _overdispersion(parameters, x, y)
    if dispersion * mean < 1:
        best = _maximise(POISSON, parameters, x, y, above)
        dispersion = _overdispersion(parameters, x, y)
    if dispersion * mean > 1e-4:
        parameters[2] = -math.log(dispersion)
        best = max(best, _maximise(NEGATIVE_BINOMIAL, parameters, x, y, above))
    return best - factorials


@inner
def _overdispersion(parameters: FloatArray, x: FloatArray, y: FloatArray) -> float:
    """1 / s by the method of moments. It has the sign of the likelihood's slope at the Poisson limit."""
    excess = squares = 0.0
    for i in range(len(y)):
        mean = math.exp(parameters[0] + parameters[1] * x[i])
        excess += (y[i] - mean) ** 2 - y[i]
        squares += mean * mean
    return excess / squares


@kernel
def _triple(first: float, second: float, third: float) -> FloatArray:
    values = np.empty(3)
    values[0], values[1], values[2] = first, second, third
    return values


@kernel
def _rescale(y: FloatArray) -> tuple[FloatArray, float]:
    scale = 0.0
    for value in y:
        scale = max(scale, abs(value))
    scaled = np.empty(len(y))
    for i in range(len(y)):
        scaled[i] = y[i] / scale if scale > 0 else 0.0
    return scaled, scale


@kernel
def _standardise(x: FloatArray) -> FloatArray:
    """Mean 0 and variance 1; all zero where `x` varies only by rounding."""
    x = _rescale(x)[0]
    mean = variance = 0.0
    for value in x:
        mean += value
    mean /= len(x)
    for value in x:
        variance += (value - mean) ** 2
    factor = math.sqrt(len(x) / variance) if variance > 1e-20 * len(x) else 0.0
    for i in range(len(x)):
        x[i] = (x[i] - mean) * factor
    return x


@inner
def _least_squares(x: FloatArray, y: FloatArray) -> tuple[float, float, float]:
    """Intercept, slope and residual deviation, for a standardised `x`."""
    mean = slope = squares = 0.0
    for i in range(len(y)):
        mean += y[i]
        slope += x[i] * y[i]
    mean, slope = mean / len(y), slope / len(y)
    for i in range(len(y)):
        squares += (y[i] - mean - slope * x[i]) ** 2
    return mean, slope, max(math.sqrt(squares / len(y)), LEAST_DEVIATION)


@inner
def _maximise(model: np.integer, parameters: FloatArray, x: FloatArray, y: FloatArray, above: FloatArray) -> float:
    """Newton's method with step halving. `parameters` ends near the maximum."""
    best, length = -math.inf, 1.0
    d0 = d1 = d2 = 0.0
    for _ in range(100):
        value, g0, g1, g2, h00, h01, h11, h02, h12, h22 = _derivatives(model, parameters, x, y, above)
        if not value > best:
            length /= 2
            move = -length
            if length < 1e-6:
                break
        else:
            # Solve H d = g by elimination. A pivot that is not positive would lead downhill, or nowhere.
            h00 = max(h00, 1e-12)
            l1, l2 = h01 / h00, h02 / h00
            pivot1 = max(h11 - l1 * h01, 1e-12 * h00)
            l3 = (h12 - l1 * h02) / pivot1
            pivot2 = max(abs(h22 - l2 * h02 - l3 * l3 * pivot1), 1e-300)
            r1 = g1 - l1 * g0
            d2 = (g2 - l2 * g0 - l3 * r1) / pivot2
            if model == NEGATIVE_BINOMIAL:
                d2 = min(max(d2, -2.0), 2.0)
            d1 = r1 / pivot1 - l3 * d2
            d0 = g0 / h00 - l1 * d1 - l2 * d2
            gain = 0.5 * (g0 * d0 + g1 * d1 + g2 * d2)
            best = value
            if gain < TOLERANCE:
                return best + gain
            move = length = 1.0 if model == TOBIT else min(1.0, 10 / (abs(d0) + abs(d1) + 1e-300))
        parameters[0] += move * d0
        parameters[1] += move * d1
        parameters[2] += move * d2
    return best


@inner
def _derivatives(
    model: np.integer, parameters: FloatArray, x: FloatArray, y: FloatArray, above: FloatArray
) -> tuple[float, ...]:
    """The log-likelihood less its constants, its gradient g, and its Hessian's negative h.

    The third parameter is log s for the negative binomial and 1 / s for the Tobit. `above[k]` counts the y above k.
    """
    value = g0 = g1 = g2 = h00 = h01 = h11 = h02 = h12 = h22 = 0.0
    b0, b1, third = parameters[0], parameters[1], parameters[2]
    size = math.exp(third) if model == NEGATIVE_BINOMIAL else 1.0
    sold, product = 0, 1.0
    for i in range(len(y)):
        eta, cross = b0 + b1 * x[i], 0.0
        if model == LOGIT:
            odds = math.exp(-abs(eta))
            likelier = 1 / (1 + odds)
            value += y[i] * eta - max(eta, 0.0)
            product *= likelier
            score, weight = y[i] - (likelier if eta > 0 else 1 - likelier), odds * likelier * likelier
        elif model == POISSON:
            weight = math.exp(eta)
            value += y[i] * eta - weight
            score = y[i] - weight
        elif model == NEGATIVE_BINOMIAL:
            mean = math.exp(eta)
            inverse = 1 / (size + mean)
            log_ratio = -math.log(size * inverse)
            value += y[i] * eta - (y[i] + size) * log_ratio
            score = (y[i] - mean) * size * inverse
            weight = (y[i] + size) * size * mean * inverse * inverse
            cross = -score * mean * inverse
            g2 += y[i] - size * log_ratio - score
            h22 += size * log_ratio - size * mean * inverse - cross
        elif y[i] > 0:
            score, weight, cross = third * y[i] - eta, 1.0, -y[i]
            value -= 0.5 * score * score
            g2 -= score * y[i]
            h22 += y[i] * y[i]
            sold += 1
        else:
            if eta < 20:
                tail = 0.5 * math.erfc(eta / math.sqrt(2))
                product *= tail
                hazard = math.exp(-0.5 * eta * eta - LOG_ROOT_TWO_PI) / tail
            else:
                hazard = eta + 1 / eta - 2 / eta**3
                value -= 0.5 * eta * eta + LOG_ROOT_TWO_PI + math.log(hazard)
            score, weight = -hazard, hazard * (hazard - eta)
        # Probabilities are multiplied up, to take one logarithm for many.
        if product < 1e-100:
            value, product = value + math.log(product), 1.0
        g0 += score
        g1 += score * x[i]
        h00 += weight
        h01 += weight * x[i]
        h11 += weight * x[i] * x[i]
        h02 += cross
        h12 += cross * x[i]
    value += math.log(product)
    if model == TOBIT:
        value, g2, h22 = value + sold * math.log(third), g2 + sold / third, h22 + sold / third**2
    elif model == NEGATIVE_BINOMIAL:
        rising, slope, curvature = _rising_factorials(size, y, above)
        value, g2, h22 = value + rising, g2 + slope, h22 - curvature
    return value, g0, g1, g2, h00, h01, h11, h02, h12, h22


@inner
def _rising_factorials(size: float, y: FloatArray, above: FloatArray) -> tuple[float, float, float]:
    """The sum over y and k < y of log(1 + k / s), and its first two derivatives in log s."""
    value = slope = curvature = 0.0
    for k in range(1, EXACT_COUNTS):
        if above[k] == 0:
            return value, slope, curvature
        share = size / (size + k)
        value -= above[k] * math.log(share)
        slope -= above[k] * (1 - share)
        curvature += above[k] * share * (1 - share)
    low = size + EXACT_COUNTS
    log_low, a = math.log1p(EXACT_COUNTS / size), 1 / low
    for count in y:
        if count > EXACT_COUNTS:
            extra = count - EXACT_COUNTS
            b, log_ratio = 1 / (size + count), math.log1p(extra * a)
            digamma = log_ratio + (a - b) / 2 + (a * a - b * b) / 12
            trigamma = (b - a) + (b * b - a * a) / 2 + (b**3 - a**3) / 6
            value += (size + count - 0.5) * log_ratio + extra * (log_low - 1) + (b - a) / 12 - (b**3 - a**3) / 360
            slope += size * digamma - extra
            curvature += size * digamma + size * size * trigamma
    return value, slope, curvature
