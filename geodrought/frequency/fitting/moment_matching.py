"""Give a model of known families the rate, means, variances and dependence of some totals of droughts.

Each marginal is stretched and widened until its mean and variance are those of the totals. This method of
moments heeds the large droughts more than the likelihood does. With S(y) = 1 − F(y), for y above the floor,

    E(Y) = ∫ S dy,  E(Y²) = ∫ 2y S dy;    or for whole months    E(Y) = Σ S(m),  E(Y²) = Σ (2m + 1) S(m)

Each copula's atanh τ moves as far as that of the droughts does. The conditional pairs of a vine stay.
"""

import math
from typing import NamedTuple

import numpy as np

from geodrought.core.compiler import Floats, formula
from geodrought.core.linking import routine
from geodrought.frequency.copulas import bivariate
from geodrought.frequency.families import LOGARITHMIC, by_code
from geodrought.frequency.fitting.copula_fit import LEAST_TAU, is_censored, theta_at
from geodrought.frequency.fitting.event_totals import CONCORDANCE, DROUGHTS, MEASURED, MONTHS, RANKED, SUMS
from geodrought.frequency.fitting.settings import Plan
from geodrought.frequency.marginals import FAMILIES
from geodrought.frequency.marginals.location_scale import Marginal, marginal_tails
from geodrought.frequency.stored_model import Stored, pair_number

_HAS_SHAPE = by_code(FAMILIES, lambda family: "shape" in family.fits)
_HAS_LOCATION = by_code(FAMILIES, lambda family: "location" in family.fits)
_SUMMED_MONTHS = 6  # beyond them the integral is as good as the sum
_LEAST_VARIATION, _WIDEST, _NUDGE = 0.05, 2.0, 1e-4


class Errors(NamedTuple):
    """What a refit adds to ln of the size of droughts, and to ln of their standard deviation."""

    stretch: float
    widening: float


class Target(NamedTuple):
    floor: float
    whole_months: bool
    mean: float  # above the floor
    variation: float  # the standard deviation over that mean


@formula
def _changed(start: Marginal, target: Target, stretch: float, widening: float) -> Marginal:
    """Both are logarithms. A family widens about the mean if its location is free, and else by its shape."""
    family, shape, scale, location = start
    longer, wider = math.exp(stretch), math.exp(widening)
    if LOGARITHMIC[family]:
        return Marginal(family, shape, scale * wider, location + stretch)
    if _HAS_LOCATION[family]:
        moved = target.mean + wider * (location - target.floor - target.mean)
        return Marginal(family, shape, scale * longer * wider, target.floor + longer * moved)
    return Marginal(family, shape * wider if _HAS_SHAPE[family] else shape, scale * longer, location)


@routine
def _misses(marginal: Marginal, target: Target) -> tuple[float, float]:
    """ln of the mean and of the variation, each over the target's. The integrals take equal steps of ln y."""
    first, second, origin, half = 0.0, 0.0, 0.0, 0.0
    if target.whole_months:
        origin, half = _SUMMED_MONTHS - 0.5, 0.5
        for month in range(_SUMMED_MONTHS):
            above = marginal_tails(marginal, target.floor + month)[1]
            first, second = first + above, second + (2 * month + 1) * above
    step = min(0.4, 0.6 * target.variation)
    growth, y = math.exp(step), 0.005 * target.mean
    width = step * y * growth / (growth - 1.0)  # the first node stands for all before it
    while y < 300.0 * target.mean:
        above = marginal_tails(marginal, target.floor + origin + y)[1]
        first, second = first + width * above, second + width * above * 2.0 * (origin + half + y)
        y *= growth
        width = step * y
        if above < 1e-9:
            break
    variation = math.sqrt(max(second / first**2 - 1.0, 1e-12))
    return math.log(first / target.mean), math.log(variation / target.variation)


@routine
def _matched(start: Marginal, target: Target) -> Marginal:
    """By Newton's method. Where the variance is out of the family's range, the mean alone is met."""
    stretch, widening = 0.0, 0.0
    for _ in range(30):
        mean, variation = _misses(_changed(start, target, stretch, widening), target)
        if not abs(mean) < math.inf:
            return start
        a, c = _misses(_changed(start, target, stretch + _NUDGE, widening), target)
        b, d = _misses(_changed(start, target, stretch, widening + _NUDGE), target)
        a, b, c, d = (
            (a - mean) / _NUDGE,
            (b - mean) / _NUDGE,
            (c - variation) / _NUDGE,
            (d - variation) / _NUDGE,
        )
        determinant = a * d - b * c
        wider = (c * mean - a * variation) / determinant if abs(determinant) > 1e-6 else 0.0
        wider = min(max(wider, -0.5, -_WIDEST - widening), 0.5, _WIDEST - widening)
        longer = min(max(-(mean + b * wider) / max(a, 1e-3), -1.0), 1.0)
        stretch, widening = stretch + longer, widening + wider
        if abs(longer) + abs(wider) < 3e-3:  # the error that is left is about its square
            break
    return _changed(start, target, stretch, widening)


@formula
def summed(by_block: Floats, counts: Floats) -> Floats:
    """The totals of blocks of years that are each taken ``counts`` times."""
    totals = np.zeros(by_block.shape[1])
    for block in range(len(by_block)):
        for column in range(len(totals)):
            totals[column] += counts[block] * by_block[block, column]
    return totals


@formula
def tau_of(totals: Floats) -> float:
    return totals[CONCORDANCE] / totals[RANKED]


@routine
def match(
    start: Stored, cell: int, tau: float, totals: Floats, errors: Errors, plan: Plan, stored: Stored, row: int
) -> float:
    """Store in a ``row`` the model of a ``cell``, whose droughts had ``tau``, as matched to ``totals``.

    Gives the mean time between droughts.
    """
    marginal_family, marginal_parameters, pair_family, pair_parameters, position = start
    d, shift = marginal_family.shape[1], _atanh(tau_of(totals)) - _atanh(tau)
    for variable in range(d):
        family, (shape, scale, location) = (
            marginal_family[cell, variable],
            marginal_parameters[cell, variable],
        )
        target = _target(totals, plan, variable, errors.widening)
        found = _changed(
            _matched(Marginal(int(family), shape, scale, location), target), target, errors.stretch, 0.0
        )
        stored[0][row, variable], stored[4][row, variable] = family, position[cell, variable]
        stored[1][row, variable, 0], stored[1][row, variable, 1], stored[1][row, variable, 2] = found[1:]
        for other in range(variable):
            pair = pair_number(other, variable, d)
            copula, theta = int(pair_family[cell, pair]), pair_parameters[cell, pair, 0]
            is_conditional = plan.vine and abs(position[cell, variable] - position[cell, other]) > 1
            if not (is_conditional or math.isnan(theta + shift)):
                moved = math.tanh(math.atanh(bivariate.tau(copula, theta)) + shift)
                theta = theta_at(copula, moved, LEAST_TAU if d > 2 and not plan.vine else -1.0)
            stored[2][row, pair], stored[3][row, pair, 0] = copula, theta
    return totals[MONTHS] / totals[DROUGHTS]


@formula
def _atanh(tau: float) -> float:
    return math.nan if math.isnan(tau) else math.atanh(min(max(tau, -0.99), 0.99))


@formula
def _target(totals: Floats, plan: Plan, variable: int, widening: float) -> Target:
    whole_months = is_censored(plan, variable)
    floor = plan.floors[variable] if whole_months else 0.0
    mean, square = (
        totals[SUMS + 2 * variable] / totals[MEASURED],
        totals[SUMS + 2 * variable + 1] / totals[MEASURED],
    )
    variation = math.exp(widening) * math.sqrt(max(square - mean**2, 0.0)) / (mean - floor)
    return Target(floor, whole_months, mean - floor, max(variation, _LEAST_VARIATION))
