"""Marginal distributions, one module per family.

Parameters are shape, scale and location, as in scipy.stats. A family works on
x = (value − location)/scale and defines:

- ``PARAMETERS``: how many it fits;
- ``log_density(x, shape)``;
- ``tails(x, shape)``: F and 1 − F, each to full precision;
- ``quantile(p, q, shape)``, with q = 1 − p;
- ``estimate(values, logs, weights)``: shape and scale by maximum likelihood, from distinct positive
  values, their logarithms and their shares of the sample.
"""

import math
from types import ModuleType
from typing import NamedTuple

from geodrought.kernels.compiler import by_family, formula
from geodrought.kernels.marginals import exponential, gamma, lognormal, weibull
from geodrought.kernels.special import TINY

# Files store these codes: never reuse one. 0 means not fitted.
FAMILIES: dict[int, ModuleType] = {
    1: exponential,
    2: gamma,
    3: weibull,
    4: lognormal,
}

estimate = by_family(FAMILIES, "estimate")
_log_density = by_family(FAMILIES, "log_density")
_tails = by_family(FAMILIES, "tails")
_quantile = by_family(FAMILIES, "quantile")


class Marginal(NamedTuple):
    family: int
    shape: float
    scale: float
    location: float


@formula
def log_density(marginal: Marginal, value: float) -> float:
    x = max((value - marginal.location) / marginal.scale, TINY)
    return _log_density(marginal.family, (x, marginal.shape)) - math.log(marginal.scale)


@formula
def tails(marginal: Marginal, value: float) -> tuple[float, float]:
    x = (value - marginal.location) / marginal.scale
    if x <= 0.0:
        return 0.0, 1.0
    return _tails(marginal.family, (x, marginal.shape))


@formula
def quantile(marginal: Marginal, p: float, q: float) -> float:
    return marginal.location + marginal.scale * _quantile(marginal.family, (p, q, marginal.shape))
