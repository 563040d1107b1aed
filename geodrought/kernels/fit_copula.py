"""Choose and fit the copula of two event variables in one cell, given their marginals."""

import math
from typing import NamedTuple

import numpy as np

from geodrought.kernels import copulas, marginals
from geodrought.kernels.compiler import Floats, Integers, formula
from geodrought.kernels.fit_marginal import Sample
from geodrought.kernels.marginals import Marginal
from geodrought.kernels.probability import FIELDS, Probability, from_tails, load, store
from geodrought.kernels.solvers import peak_start, peak_update
from geodrought.kernels.special import TINY, log_complement

HIGHEST_TAU = 0.99
_LOWEST_TAU = np.zeros(max(copulas.FAMILIES) + 1)
_LOWEST_TAU[list(copulas.FAMILIES)] = [family.LOWEST_TAU for family in copulas.FAMILIES.values()]


class Margin(NamedTuple):
    """One variable's events as rows of probabilities: F(value), and F(value − 1) for whole months."""

    upper: Floats
    lower: Floats
    whole_months: bool
    log_mass: float  # Σ ln(upper − lower) for whole months


class CopulaFit(NamedTuple):
    family: int
    theta: float
    score: float
    on_bound: bool


@formula
def to_margin(observed: Floats, sample: Sample, marginal: Marginal) -> Margin:
    """Evaluates the marginal once for each distinct value."""
    upper, lower = np.empty((len(observed), FIELDS)), np.empty((len(observed), FIELDS))
    log_mass = 0.0
    for i in range(len(sample.values)):
        value = sample.values[i]
        p, q = marginals.tails(marginal, value)
        high = low = from_tails(p, q)
        if sample.whole_months:
            below, above = marginals.tails(marginal, value - 1.0)
            low = from_tails(below, above)
            log_mass += sample.size * sample.weights[i] * math.log(p - below if p < 0.5 else above - q)
        for event in range(len(observed)):
            if observed[event] == value:
                store(upper, event, high)
                store(lower, event, low)
    return Margin(upper, lower, sample.whole_months, log_mass)


@formula
def _log_strip(family: int, theta: float, low: Probability, high: Probability, v: Probability) -> float:
    """ln P(low < U ≤ high | V = v)."""
    top = copulas.log_conditional(family, (theta, high, v))
    if low.p <= TINY:
        return top
    return top + log_complement(min(copulas.log_conditional(family, (theta, low, v)) - top, 0.0))


@formula
def _log_box(family: int, theta: float, first: Margin, second: Margin, event: int) -> float:
    """ln of the chance of a rectangle, from its four corners."""
    mass = 0.0
    for corner in range(4):
        u = load(first.upper if corner < 2 else first.lower, event)
        v = load(second.upper if corner % 2 == 0 else second.lower, event)
        mass += (1.0 if corner % 3 == 0 else -1.0) * copulas.cdf(family, (theta, u, v))
    return math.log(max(mass, 1e-15))  # less is the rounding error of the sum


@formula
def log_likelihood(family: int, theta: float, first: Margin, second: Margin) -> float:
    """The copula's part of the likelihood. If only one variable is in whole months, it comes first."""
    total = -first.log_mass - second.log_mass
    for event in range(len(first.upper)):
        u, v = load(first.upper, event), load(second.upper, event)
        if not first.whole_months:
            total += copulas.log_density(family, (theta, u, v))
        elif not second.whole_months:
            total += _log_strip(family, theta, load(first.lower, event), u, v)
        else:
            total += _log_box(family, theta, first, second, event)
    return total


@formula
def choose_copula(
    first: Margin, second: Margin, candidates: Integers, tau: float, penalty: float
) -> CopulaFit:
    """The candidate with the least −2 ln L + penalty. Family 0 if none fits.

    The search runs over atanh τ, along which every family's likelihood is close to a parabola.
    """
    if second.whole_months and not first.whole_months:
        first, second = second, first
    best = CopulaFit(0, math.nan, math.inf, False)
    start = math.atanh(min(max(tau, -0.95), 0.95))
    for i in range(len(candidates)):
        family = candidates[i]
        low, high = math.atanh(_LOWEST_TAU[family]), math.atanh(HIGHEST_TAU)
        search = peak_start(low, high, start, 0.1)
        for _ in range(100):
            theta = copulas.rough_theta(family, (math.tanh(search.trial),))
            search = peak_update(search, log_likelihood(family, theta, first, second), 1e-5)
            if math.isnan(search.trial):
                break
        score = penalty - 2.0 * search.best_value
        if search.best_value > -1e300 and -math.inf < score < best.score:
            theta = copulas.rough_theta(family, (math.tanh(search.best),))
            best = CopulaFit(family, theta, score, min(search.best - low, high - search.best) < 1e-4)
    return best
