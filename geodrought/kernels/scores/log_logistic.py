"""Hosking's generalised logistic distribution by L-moments, as in Beguería et al. (2014)."""

import math

from geodrought.kernels.compiler import Floats, formula
from geodrought.kernels.moments import MOST_SKEW, lmoments
from geodrought.kernels.scores import LOCATION, SCALE, SHAPE
from geodrought.kernels.special import normal_quantile

TAKES_LOGARITHMS = False
NO_SHAPE = 1e-7


@formula
def reduced(value: float, fitted: Floats) -> float:
    """Hosking's y = −ln(1 − k(x − ξ)/α)/k, which is infinite beyond the support."""
    k, y = fitted[SHAPE], (value - fitted[LOCATION]) / fitted[SCALE]
    if abs(k) <= NO_SHAPE:
        return y
    return -math.log(1.0 - k * y) / k if k * y < 1.0 else math.copysign(math.inf, k)


@formula
def fit(sample: Floats, logs: Floats, method: int, fitted: Floats, scratch: Floats) -> bool:
    mean, spread, skew = lmoments(sample, scratch)
    k, width, centre = -skew, spread, mean
    if abs(k) > NO_SHAPE:
        width = spread * math.sin(k * math.pi) / (k * math.pi)
        centre = mean - (width - spread) / k
    fitted[SHAPE], fitted[SCALE], fitted[LOCATION] = k, width, centre
    return abs(skew) < MOST_SKEW


@formula
def score(
    values: Floats, sample: Floats, method: int, fitted: Floats, scores: Floats, scratch: Floats
) -> None:
    for i in range(len(values)):
        y = reduced(values[i], fitted)
        odds = math.exp(-abs(y))
        scores[i] = math.copysign(normal_quantile(odds / (1.0 + odds), 1.0), y)
