"""Normal scores of one season's rain under a gamma distribution with a share of zeros."""

import math

import numpy as np

from geodrought.kernels.compiler import Floats, formula, reduction
from geodrought.kernels.marginals import gamma
from geodrought.kernels.moments import lmoments
from geodrought.kernels.special import TINY, gamma_tails, loop_log, normal_quantile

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
def _exact_score(log_x: float, shape: float, log_gamma: float, dry_share: float) -> float:
    below, above = gamma_tails(shape, log_gamma, math.exp(log_x), log_x)
    return normal_quantile(dry_share + (1.0 - dry_share) * below, (1.0 - dry_share) * above)


@reduction
def _wet_totals(sample: Floats, logs: Floats) -> tuple[int, float, float]:
    wet, total, log_total = 0, 0.0, 0.0
    for i in range(len(sample)):
        log = logs[i]
        wet += sample[i] > 0.0
        total += sample[i]
        log_total += log if sample[i] > 0.0 else 0.0
    return wet, total, log_total


@formula
def _fit(sample: Floats, logs: Floats, method: int, scratch: Floats) -> tuple[float, float, float]:
    """Shape, ln scale and the share of zeros."""
    wet, total, log_total = _wet_totals(sample, logs)
    log_mean = math.log(total / wet)
    if method == _LMOMENTS:
        kept = 0
        for i in range(len(sample)):
            scratch[kept] = sample[i]
            kept += sample[i] > 0.0
        mean, spread, _ = lmoments(scratch[:wet], scratch[wet:])
        shape = gamma.lmoment_shape(min(spread / mean, 1.0 - 1e-9))
    else:
        spread = max(log_mean - log_total / wet, 1e-15)
        shape = gamma.thom_shape(spread) if method == _THOM else gamma.likeliest_shape(spread)
    return shape, log_mean - math.log(shape), 1.0 - wet / len(sample)


@formula
def gamma_scores(
    values: Floats,
    start: int,
    stop: int,
    low: float,
    high: float,
    method: int,
    zero_position: float,
    scores: Floats,
    scratch: Floats,
) -> None:
    """Score ``values`` by a fit to ``values[start:stop]``, whose positive ones span ``low`` to ``high``.

    A zero is placed at ``zero_position`` times the share of zeros.
    """
    n = len(values)
    for i in range(n):
        scores[i] = loop_log(values[i] if values[i] > TINY else TINY)
    shape, log_scale, dry_share = _fit(values[start:stop], scores[start:stop], method, scratch)
    log_gamma = math.lgamma(shape)

    # The series spans the calibration sums alone, so that later data never move earlier scores.
    middle, half = 0.5 * (math.log(high) + math.log(low)), 0.5 * math.log(high / low)
    for j in range(_TERMS):
        scratch[j] = _exact_score(middle + half * _NODES[j] - log_scale, shape, log_gamma, dry_share)
    series = scratch[_TERMS : 2 * _TERMS]
    for k in range(_TERMS):
        total = 0.0
        for j in range(_TERMS):
            total += _TO_COEFFICIENTS[k, j] * scratch[j]
        series[k] = total
    smooth = abs(series[_TERMS - 1]) + 0.1 * abs(series[_TERMS - 2]) < _TOLERANCE

    if smooth:
        for i in range(n):  # Clenshaw's recurrence
            twice = (scores[i] - middle) * (2.0 / half)
            this, last = 0.0, 0.0
            for k in range(_TERMS - 1, 0, -1):
                this, last = series[k] + twice * this - last, this
            scores[i] = 0.5 * (series[0] + twice * this) - last
    zero = normal_quantile(zero_position * dry_share, 1.0 - zero_position * dry_share)
    for i in range(n):
        if values[i] == 0.0:
            scores[i] = zero
        elif not (smooth and low <= values[i] <= high):
            scores[i] = _exact_score(math.log(values[i]) - log_scale, shape, log_gamma, dry_share)
