"""Pearson's type III by L-moments. Its shape is the skewness, and its scale the standard deviation."""

import math

from geodrought.kernels.compiler import Floats, formula
from geodrought.kernels.moments import MOST_SKEW, lmoments
from geodrought.kernels.scores import DRY_SHARE, LOCATION, SCALE, SHAPE, with_zeros
from geodrought.kernels.special import gamma_tails

TAKES_LOGARITHMS = False
_LEAST_SKEW = 1e-8  # the normal distribution, to that precision


@formula
def _gamma_shape(skew: float) -> float:
    """Hosking's (1990) rational approximations, from |τ₃|."""
    if skew < 1 / 3:
        z = 3.0 * math.pi * skew * skew
        return (1.0 + 0.2906 * z) / (z * (1.0 + z * (0.1882 + 0.0442 * z)))
    z = 1.0 - skew
    return z * (0.36067 + z * (-0.59567 + 0.25361 * z)) / (1.0 + z * (-2.78861 + z * (2.56096 - 0.77045 * z)))


@formula
def fit(sample: Floats, logs: Floats, method: int, fitted: Floats, scratch: Floats) -> bool:
    mean, spread, skew = lmoments(sample)
    shape = _gamma_shape(max(abs(skew), _LEAST_SKEW))
    ratio = 1.0 + 0.125 / shape  # √α Γ(α)/Γ(α + ½), whose logarithms cancel for a large α
    if shape < 1e4:
        ratio = math.sqrt(shape) * math.exp(math.lgamma(shape) - math.lgamma(shape + 0.5))
    fitted[SHAPE] = math.copysign(2.0 / math.sqrt(shape), skew)
    fitted[SCALE], fitted[LOCATION] = spread * math.sqrt(math.pi) * ratio, mean
    return abs(skew) < MOST_SKEW


@formula
def score(
    values: Floats, sample: Floats, method: int, fitted: Floats, scores: Floats, scratch: Floats
) -> None:
    root = 2.0 / fitted[SHAPE]  # negative where the distribution is a mirrored gamma
    shape, log_gamma = root * root, math.lgamma(root * root)
    for i in range(len(values)):
        x = shape + root * (values[i] - fitted[LOCATION]) / fitted[SCALE]
        below, above = gamma_tails(shape, log_gamma, x, math.log(x)) if x > 0.0 else (0.0, 1.0)
        if root < 0.0:
            below, above = above, below
        scores[i] = with_zeros(below, above, fitted[DRY_SHARE])
