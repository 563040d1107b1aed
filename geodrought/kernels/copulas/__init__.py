"""Bivariate copulas, one module per family.

A family is exchangeable and defines:

- ``DOMAIN`` and ``allows(theta)``: the valid parameters, in words and as a test;
- ``LOWEST_TAU``: the weakest dependence that a fit may reach;
- ``rough_theta(tau)``: a smooth, rising, roughly right inverse of ``tau``, along which fits search;
- ``tau(theta)``;
- ``cdf``, ``survival``, ``log_density`` and ``log_conditional`` of ``(theta, u, v)``: C(u, v),
  P(U > u, V > v), ln c(u, v) and ln P(U ≤ u | V = v);
- ``kendall_tail(theta, t)``: 1 − K(t), or NaN to have it integrated.
"""

from types import ModuleType

from geodrought.kernels.compiler import by_family
from geodrought.kernels.copulas import clayton, frank, gaussian, gumbel, joe

# Files store these codes: never reuse one. 0 means not fitted.
FAMILIES: dict[int, ModuleType] = {
    1: clayton,
    2: frank,
    3: gumbel,
    4: joe,
    5: gaussian,
}

rough_theta = by_family(FAMILIES, "rough_theta")
tau = by_family(FAMILIES, "tau")
cdf = by_family(FAMILIES, "cdf")
survival = by_family(FAMILIES, "survival")
log_density = by_family(FAMILIES, "log_density")
log_conditional = by_family(FAMILIES, "log_conditional")
kendall_tail = by_family(FAMILIES, "kendall_tail")
