"""The gamma distribution, by maximum likelihood, Thom's approximation or L-moments."""

import math

import numpy as np

from geodrought.kernels.compiler import Floats, formula
from geodrought.kernels.marginals import gamma
from geodrought.kernels.moments import lmoments, mean_of
from geodrought.kernels.scores import DRY_SHARE, HIGHEST, LOCATION, LOWEST, SCALE, SHAPE, with_zeros
from geodrought.kernels.special import gamma_tails

TAKES_LOGARITHMS = True
METHODS = {"mle": 0, "thom": 1, "lmoments": 2}
_THOM, _LMOMENTS = METHODS["thom"], METHODS["lmoments"]

# The score is smooth in ln x, so a Chebyshev series through a few exact points replaces an
# incomplete gamma function per month. Where its last coefficients exceed this, it is not used.
_TERMS = 10
_TOLERANCE = 1e-6
_ANGLES = np.pi * (np.arange(_TERMS) + 0.5) / _TERMS
_NODES = np.cos(_ANGLES)
_TO_COEFFICIENTS = 2.0 / _TERMS * np.cos(np.outer(np.arange(_TERMS), _ANGLES))


@formula
def exact_score(log_x: float, shape: float, log_gamma: float, dry_share: float) -> float:
    """x is in units of the scale."""
    below, above = gamma_tails(shape, log_gamma, math.exp(log_x), log_x)
    return with_zeros(below, above, dry_share)


@formula
def fit(sample: Floats, logs: Floats, method: int, fitted: Floats, scratch: Floats) -> bool:
    mean = mean_of(sample)
    if method == _LMOMENTS:
        shape = gamma.lmoment_shape(min(lmoments(sample)[1] / mean, 1.0 - 1e-9))
    else:
        spread = max(math.log(mean) - mean_of(logs), 1e-15)
        shape = gamma.thom_shape(spread) if method == _THOM else gamma.likeliest_shape(spread)
    fitted[SHAPE], fitted[SCALE], fitted[LOCATION] = shape, mean / shape, 0.0
    return True


@formula
def score(
    values: Floats, sample: Floats, method: int, fitted: Floats, scores: Floats, scratch: Floats
) -> None:
    shape, log_scale, dry_share = fitted[SHAPE], math.log(fitted[SCALE]), fitted[DRY_SHARE]
    low, high, log_gamma = fitted[LOWEST], fitted[HIGHEST], math.lgamma(shape)

    # The series spans the calibration sums alone, so that later data never move earlier scores.
    middle, half = 0.5 * (math.log(high) + math.log(low)), 0.5 * math.log(high / low)
    for j in range(_TERMS):
        scratch[j] = exact_score(middle + half * _NODES[j] - log_scale, shape, log_gamma, dry_share)
    series = scratch[_TERMS : 2 * _TERMS]
    for k in range(_TERMS):
        total = 0.0
        for j in range(_TERMS):
            total += _TO_COEFFICIENTS[k, j] * scratch[j]
        series[k] = total
    smooth = abs(series[_TERMS - 1]) + 0.1 * abs(series[_TERMS - 2]) < _TOLERANCE

    if smooth:
        for i in range(len(values)):  # Clenshaw's recurrence
            twice = (scores[i] - middle) * (2.0 / half)
            this, last = 0.0, 0.0
            for k in range(_TERMS - 1, 0, -1):
                this, last = series[k] + twice * this - last, this
            scores[i] = 0.5 * (series[0] + twice * this) - last
    for i in range(len(values)):
        if not (smooth and low <= values[i] <= high) and values[i] > 0.0:
            scores[i] = exact_score(math.log(values[i]) - log_scale, shape, log_gamma, dry_share)
