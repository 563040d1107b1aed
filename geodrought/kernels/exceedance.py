"""The chance that one event exceeds a point, in the AND, OR and Kendall senses."""

import math

import numpy as np

from geodrought.kernels import copulas
from geodrought.kernels.compiler import formula
from geodrought.kernels.probability import Probability, from_score, from_tails
from geodrought.kernels.solvers import RootSearch, root_found, root_guess, root_update
from geodrought.kernels.special import LOG_SQRT_2PI, TINY, normal_quantile

KINDS = {"and": 0, "or": 1, "kendall": 2}
AND, OR, KENDALL = KINDS.values()

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)


@formula
def and_or(family: int, theta: float, u: Probability, v: Probability) -> tuple[float, float]:
    """P(U > u and V > v) and P(U > u or V > v), held within the Fréchet bounds against rounding."""
    both = min(max(copulas.survival(family, (theta, u, v)), u.q - v.p, TINY), u.q, v.q)
    return both, min(max(u.q, v.q) + (min(u.q, v.q) - both), 1.0)


@formula
def meet_isoline(
    family: int,
    theta: float,
    either: bool,
    chance: float,
    line: tuple[float, float, float],
    low: float,
    high: float,
) -> float:
    """Where a line meets the AND isoline of ``chance``, or the OR isoline if ``either``.

    With ``line`` = (a, slope, b), finds m between ``low`` and ``high`` such that the point with normal
    scores (a + slope m, b + m) lies on the isoline.
    """
    a, slope, b = line
    search, m = RootSearch(low, 0.0, high, 0.0), low
    for step in range(60):
        both, one = and_or(family, theta, from_score(a + slope * m), from_score(b + m))
        miss = math.log((one if either else both) / chance)
        if step == 0:
            search, m = RootSearch(low, miss, high, 0.0), high
            continue
        search = (
            RootSearch(low, search.other_value, high, miss) if step == 1 else root_update(search, m, miss)
        )
        m = root_guess(search)
        if root_found(search, 1e-10 * (1.0 - chance)):
            break
    return m


@formula
def _integrated_kendall_tail(family: int, theta: float, t: Probability) -> float:
    """P(C(U, V) > t) for any exchangeable copula.

    With C(w, w) = t, the region is the square beyond (w, w) and two mirrored slivers between the square
    and the isoline. Strong dependence packs a sliver's mass near the corner, so the nodes crowd there.
    """
    widest = normal_quantile(1.0 - 0.5 * t.q, 0.5 * t.q)
    corner = from_score(meet_isoline(family, theta, True, t.q, (0.0, 1.0, 0.0), t.z, widest))
    total = and_or(family, theta, corner, corner)[0]
    reach = math.sqrt(max(corner.z, 0.0) ** 2 + 50.0) - corner.z
    for i in range(len(_NODES)):
        s = 0.5 * (1.0 + _NODES[i])
        u = from_score(corner.z + reach * s * s)
        weight = 2.0 * _WEIGHTS[i] * reach * s * math.exp(-0.5 * u.z * u.z - LOG_SQRT_2PI)
        top = copulas.log_conditional(family, (theta, corner, u))
        if weight * math.exp(top) > 1e-12 * total:
            v = from_score(meet_isoline(family, theta, True, t.q, (u.z, 0.0, 0.0), t.z, corner.z))
            bottom = copulas.log_conditional(family, (theta, v, u))
            total -= weight * math.exp(top) * math.expm1(min(bottom - top, 0.0))
    return total


@formula
def kendall_tail(family: int, theta: float, chance_or: float) -> float:
    """1 − K(t), where t = 1 − ``chance_or``."""
    t = from_tails(1.0 - chance_or, chance_or)
    if t.p <= TINY:
        return 1.0
    tail = copulas.kendall_tail(family, (theta, t))
    if math.isnan(tail):
        tail = _integrated_kendall_tail(family, theta, t)
    return min(max(tail, TINY), t.q)
