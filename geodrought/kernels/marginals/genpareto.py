"""Generalised Pareto: an exponential distribution with Hosking's shape, whose sign is scipy's: c = −k."""

from geodrought.kernels.compiler import formula
from geodrought.kernels.marginals import exponential, hosking

PARAMETERS = "shape", "scale", "location"
LOWEST = 0.0


@formula
def log_density(x: float, shape: float) -> float:
    y = hosking.reduced(x, -shape)
    return hosking.log_density(exponential.log_density(y, shape), y, -shape)


@formula
def tails(x: float, shape: float) -> tuple[float, float]:
    return exponential.tails(hosking.reduced(x, -shape), shape)


@formula
def quantile(p: float, q: float, shape: float) -> float:
    return hosking.restored(exponential.quantile(p, q, shape), -shape)


@formula
def from_lmoments(mean: float, spread: float, skew: float) -> tuple[float, float, float]:
    k = (1.0 - 3.0 * skew) / (1.0 + skew)
    return -k, (1.0 + k) * (2.0 + k) * spread, mean - (2.0 + k) * spread
