"""A probability with the transforms that copulas need, each taken once and precise in both tails."""

import math
from typing import NamedTuple

from geodrought.kernels.compiler import Floats, formula
from geodrought.kernels.special import TINY, normal_quantile, normal_tails


class Probability(NamedTuple):
    p: float
    q: float  # 1 − p
    x: float  # −ln p
    y: float  # −ln q
    log_x: float
    z: float  # Φ⁻¹(p)


FIELDS = len(Probability._fields)


@formula
def _with_logarithms(p: float, q: float, z: float) -> Probability:
    p, q = max(p, TINY), max(q, TINY)
    if p < q:
        x, y = -math.log(p), -math.log1p(-p)
    else:
        x, y = -math.log1p(-q), -math.log(q)
    return Probability(p, q, x, y, math.log(x), z)


@formula
def from_tails(p: float, q: float) -> Probability:
    return _with_logarithms(p, q, normal_quantile(p, q))


@formula
def from_score(z: float) -> Probability:
    p, q = normal_tails(z)
    return _with_logarithms(p, q, z)


@formula
def store(table: Floats, row: int, u: Probability) -> None:
    for field in range(FIELDS):
        table[row, field] = u[field]


@formula
def load(table: Floats, row: int) -> Probability:
    return Probability(
        table[row, 0], table[row, 1], table[row, 2], table[row, 3], table[row, 4], table[row, 5]
    )
