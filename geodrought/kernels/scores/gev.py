"""The generalised extreme-value distribution by L-moments (Hosking 1990)."""

import math

import numpy as np

from geodrought.kernels.compiler import Floats, formula
from geodrought.kernels.moments import MOST_SKEW, lmoments
from geodrought.kernels.scores import LOCATION, SCALE, SHAPE
from geodrought.kernels.scores.log_logistic import NO_SHAPE, reduced
from geodrought.kernels.special import normal_quantile

TAKES_LOGARITHMS = False
_LN2, _LN3 = math.log(2.0), math.log(3.0)


@formula
def _shape(skew: float) -> float:
    """The root of 2(1 − 3⁻ᵏ)/(1 − 2⁻ᵏ) − 3 = τ₃, which falls from 1 to −1 as k rises from −1."""
    low, high = -1.0, 30.0
    for _ in range(44):
        k = 0.5 * (low + high)
        if 2.0 * math.expm1(-k * _LN3) / math.expm1(-k * _LN2) - 3.0 > skew:
            low = k
        else:
            high = k
    return 0.5 * (low + high)


@formula
def fit(sample: Floats, logs: Floats, method: int, fitted: Floats, scratch: Floats) -> bool:
    mean, spread, skew = lmoments(sample)
    k, width, offset = _shape(skew), spread / _LN2, np.euler_gamma
    if abs(k) > NO_SHAPE:
        gamma = math.gamma(1.0 + k)
        width, offset = -spread * k / (gamma * math.expm1(-k * _LN2)), (1.0 - gamma) / k
    fitted[SHAPE], fitted[SCALE], fitted[LOCATION] = k, width, mean - width * offset
    return abs(skew) < MOST_SKEW


@formula
def score(
    values: Floats, sample: Floats, method: int, fitted: Floats, scores: Floats, scratch: Floats
) -> None:
    for i in range(len(values)):
        log_below = -math.exp(-reduced(values[i], fitted))
        scores[i] = normal_quantile(math.exp(log_below), -math.expm1(log_below))
