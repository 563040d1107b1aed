"""The law of each calendar month's amount: a share q of zeros, and a family for the rest, by L-moments.

Rain is gamma and flow is lognormal, each with the mean λ₁ and the spread λ₂ of the positive amounts. A water
balance or PET is lognormal with a third parameter, its L-skewness τ₃ (Hosking and Wallis 1997):

    x = λ₁ + λ₂ (exp(σz − σ²/2) − 1)/erf(σ/2),    z standard normal

The simulation takes every family in one form that needs no special function: x = floor + v³, where v is a
cubic in the month's hidden score z. The month is dry if Φ(z) ≤ q.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from geodrought.core.compiler import Floats, Integers, formula, kernel
from geodrought.core.numerics.moments import average_ranks, lmoments, mean_of
from geodrought.core.numerics.special import normal_quantile

GAMMA, LOGNORMAL, SIGNED = range(3)
MOMENTS = ("dry_share", "mean", "spread", "skew")
DRY_SHARE, MEAN, SPREAD, SKEW = range(len(MOMENTS))
_FEWEST_AMOUNTS = 4  # of a month; fewer tell their mean alone
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(9)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
_DEPTH = 12.0  # in spreads: how far below its mean a signed amount's floor lies
_MOST_VARIATION, _MOST_SKEW = 0.9, 0.6


@kernel
def fit_months(
    series: Floats, phase: int, family: int, moments: Floats, scores: Floats, gains: Floats
) -> None:
    """The ``MOMENTS`` of each calendar month, and each step's normal score among its month's, by rank.

    Ties, such as zeros, hide part of the hidden score. ``gains`` is the share of its variance that is left.
    """
    room = series.shape[1] // 12 + 1
    values, wet, ranks, steps = np.empty(room), np.empty(room), np.empty(room), np.empty(room, np.int64)
    for cell in range(len(series)):
        for first in range(12):
            n, positive = 0, 0
            for t in range(first, series.shape[1], 12):
                if not math.isnan(series[cell, t]):
                    values[n], wet[positive], steps[n] = series[cell, t], series[cell, t], t
                    n, positive = n + 1, positive + int(family == SIGNED or series[cell, t] > 0.0)
            if n >= _FEWEST_AMOUNTS:
                _fit_month(wet[:positive], n, moments[cell, (first + phase) % 12])
                average_ranks(values[:n], ranks)
                _score(ranks[:n], steps, scores[cell], gains[cell])


@formula
def _fit_month(wet: Floats, n: int, moments: Floats) -> None:
    mean = mean_of(wet) if len(wet) else 0.0
    spread, skew = 0.5 * mean, 0.0  # as the exponential distribution has
    if len(wet) >= _FEWEST_AMOUNTS:
        _, spread, skew = lmoments(wet)
    is_steady = not spread > 1e-6 * abs(mean)
    moments[DRY_SHARE], moments[MEAN] = 1.0 - len(wet) / n, mean
    moments[SPREAD], moments[SKEW] = (0.0, 0.0) if is_steady else (spread, skew)


@formula
def _score(ranks: Floats, steps: Integers, scores: Floats, gains: Floats) -> None:
    """By Blom's (1958) positions, whose variance without ties is near 1 − 1.5/(n + 1)^0.84."""
    n, total, squares = len(ranks), 0.0, 0.0
    for i in range(n):
        chance = (ranks[i] - 0.375) / (n + 0.25)
        ranks[i] = normal_quantile(chance, 1.0 - chance)
        total, squares = total + ranks[i], squares + ranks[i] ** 2
    untied = 1.0 - 1.5 / (n + 1) ** 0.84
    for i in range(n):
        scores[steps[i]] = (ranks[i] - total / n) / math.sqrt(untied)
        gains[steps[i]] = max(squares / n - (total / n) ** 2, 0.0) / untied


class Laws(NamedTuple):
    """Of each cell and calendar month."""

    cubic: Floats  # the four coefficients of v, from the constant
    driest: Floats  # the hidden score below which a month is dry
    floor: Floats
    mean: Floats  # of all amounts, with the zeros
    deviation: Floats


def laws_of(moments: Floats, family: int) -> Laws:
    """The cubic is fitted by least squares, at the nodes of Gauss–Hermite's rule for the positive amounts."""
    dry, floor = moments[..., DRY_SHARE, None], np.zeros(moments.shape[:-1])
    amounts = _quantiles(moments, family)
    if family == SIGNED:
        floor = moments[..., MEAN] - _DEPTH * moments[..., SPREAD]
    roots = np.cbrt(np.maximum(amounts - floor[..., None], 0.0))
    hidden = -special.ndtri(np.maximum(1.0 - dry, 1e-3) * special.ndtr(-_NODES))
    powers = np.stack([np.ones_like(hidden), hidden, hidden * hidden, hidden * hidden * hidden], axis=-2)
    weighted = powers * _WEIGHTS
    cubic = np.linalg.solve(weighted @ powers.swapaxes(-1, -2), weighted @ roots[..., None])[..., 0]
    mean, square = (((1.0 - dry) * amounts**power * _WEIGHTS).sum(axis=-1) for power in (1, 2))
    return Laws(cubic, special.ndtri(dry[..., 0]), floor, mean, np.sqrt(np.maximum(square - mean**2, 0.0)))


def _quantiles(moments: Floats, family: int) -> Floats:
    """Of the positive amounts, at the nodes."""
    mean, spread, skew = (moments[..., each, None] for each in (MEAN, SPREAD, SKEW))
    if family == SIGNED:
        skew = np.clip(skew, -_MOST_SKEW, _MOST_SKEW)
        sigma = np.where(abs(skew) < 1e-6, 1e-6, skew * (2.0467 + 0.476 * skew**2 + 0.35 * skew**4))
        return mean + spread * np.expm1(sigma * _NODES - sigma**2 / 2) / special.erf(sigma / 2)
    variation = np.minimum(spread / np.where(mean > 0, mean, 1.0), _MOST_VARIATION)
    if family == LOGNORMAL:
        sigma = 2 * special.erfinv(variation)
        return mean * np.exp(sigma * _NODES - sigma**2 / 2)
    variations, roots = _gamma_roots()
    return mean * np.stack([np.interp(variation[..., 0], variations, each) for each in roots], axis=-1) ** 3


@cache
def _gamma_roots() -> tuple[Floats, Floats]:
    """Rising values of λ₂/λ₁, and the cube root of each node's quantile for a gamma of mean 1."""
    shapes = np.geomspace(1e4, 0.05, 200)
    variations = np.exp(special.gammaln(shapes + 0.5) - special.gammaln(shapes + 1)) / math.sqrt(math.pi)
    roots = np.cbrt(special.gammaincinv(shapes, special.ndtr(_NODES)[:, None]) / shapes)
    return np.append(0.0, variations), np.pad(roots, ((0, 0), (1, 0)), constant_values=1.0)
