"""Hosking's change of variable y = −ln(1 − kx)/k, which gives a distribution of y a shape k."""

import math

from geodrought.kernels.compiler import formula

NO_SHAPE = 1e-7


@formula
def reduced(x: float, k: float) -> float:
    """y, which is infinite beyond the support."""
    if abs(k) <= NO_SHAPE:
        return x
    return -math.log1p(-k * x) / k if k * x < 1.0 else math.copysign(math.inf, k)


@formula
def restored(y: float, k: float) -> float:
    return y if abs(k) <= NO_SHAPE else -math.expm1(-k * y) / k


@formula
def log_density(of_y: float, y: float, k: float) -> float:
    """That of x, from that of y."""
    return of_y + k * y if abs(y) < math.inf else -math.inf
