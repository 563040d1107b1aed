"""One copula at many points, through the formulas of the per-cell fit."""

import math

from geodrought.kernels import copulas
from geodrought.kernels.compiler import Floats, formula, kernel
from geodrought.kernels.exceedance import kendall_tail
from geodrought.kernels.probability import Probability, from_score, from_tails
from geodrought.kernels.solvers import RootSearch, root_found, root_guess, root_update
from geodrought.kernels.special import normal_cdf, normal_quantile

CDF, SURVIVAL, LOG_DENSITY, CONDITIONAL = range(4)


@kernel
def tau(family: int, theta: float) -> float:
    return copulas.tau(family, (theta,))


@kernel
def evaluate(family: int, theta: float, quantity: int, first: Floats, second: Floats, result: Floats) -> None:
    for i in range(len(result)):
        u, v = from_tails(first[i], 1.0 - first[i]), from_tails(second[i], 1.0 - second[i])
        if quantity == CDF:
            result[i] = copulas.cdf(family, (theta, u, v))
        elif quantity == SURVIVAL:
            result[i] = copulas.survival(family, (theta, u, v))
        elif quantity == LOG_DENSITY:
            result[i] = copulas.log_density(family, (theta, u, v))
        else:
            result[i] = math.exp(copulas.log_conditional(family, (theta, u, v)))


@kernel
def kendall(family: int, theta: float, levels: Floats, result: Floats) -> None:
    for i in range(len(result)):
        result[i] = 1.0 - kendall_tail(family, theta, 1.0 - levels[i])


@formula
def _conditional_score(family: int, theta: float, z: float, v: Probability) -> float:
    log_p = copulas.log_conditional(family, (theta, from_score(z), v))
    return normal_quantile(math.exp(log_p), -math.expm1(log_p))


@kernel
def invert_conditional(family: int, theta: float, levels: Floats, second: Floats, first: Floats) -> None:
    """The u at which P(U ≤ u | V = ``second``) equals ``levels``."""
    for i in range(len(first)):
        v, target = from_tails(second[i], 1.0 - second[i]), normal_quantile(levels[i], 1.0 - levels[i])
        low, high = _conditional_score(family, theta, -9.0, v), _conditional_score(family, theta, 9.0, v)
        search = RootSearch(-9.0, low - target, 9.0, high - target)
        for _ in range(200):
            if root_found(search, 1e-10):
                break
            z = root_guess(search)
            search = root_update(search, z, _conditional_score(family, theta, z, v) - target)
        first[i] = normal_cdf(root_guess(search))
