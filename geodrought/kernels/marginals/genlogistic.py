"""Generalised logistic: a logistic distribution with Hosking's shape."""

import math

from geodrought.kernels.compiler import formula
from geodrought.kernels.marginals import hosking, logistic

PARAMETERS = "shape", "scale", "location"


@formula
def log_density(x: float, shape: float) -> float:
    y = hosking.reduced(x, shape)
    return hosking.log_density(logistic.log_density(y, shape), y, shape)


@formula
def tails(x: float, shape: float) -> tuple[float, float]:
    return logistic.tails(hosking.reduced(x, shape), shape)


@formula
def quantile(p: float, q: float, shape: float) -> float:
    return hosking.restored(logistic.quantile(p, q, shape), shape)


@formula
def from_lmoments(mean: float, spread: float, skew: float) -> tuple[float, float, float]:
    k = -skew
    if abs(k) <= hosking.NO_SHAPE:
        return k, spread, mean
    width = spread * math.sin(k * math.pi) / (k * math.pi)
    return k, width, mean - (width - spread) / k
