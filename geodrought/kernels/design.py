"""Design events: the most likely point on a return-period isoline (Salvadori et al. 2011)."""

import math

import numpy as np

from geodrought.kernels import copulas, marginals
from geodrought.kernels.compiler import Floats, formula, kernel
from geodrought.kernels.exceedance import kendall_tail, meet_isoline
from geodrought.kernels.marginals import Marginal
from geodrought.kernels.probability import from_score
from geodrought.kernels.return_periods import cell_marginal
from geodrought.kernels.solvers import (
    RootSearch,
    peak_start,
    peak_update,
    root_found,
    root_guess,
    root_update,
)
from geodrought.kernels.special import normal_cdf, normal_quantile

# A point on the isoline is named by the difference of its two normal scores; these are tried first.
_OUTWARD = 0.06 * (1.5 ** np.arange(1, 13) - 1.0) / 0.5
_OFFSETS = np.concatenate([-_OUTWARD[::-1], [0.0], _OUTWARD])
_DIAGONAL = len(_OUTWARD)
_HOPELESS = 4.0  # a fall in log density after which the scan turns back


@formula
def _point(
    family: int, theta: float, x: Marginal, y: Marginal, either: bool, chance: float, offset: float
) -> tuple[float, float, float]:
    """The log density and the two values at one point of the isoline."""
    # The Fréchet bounds bracket the lower score on an OR isoline, and the higher on an AND one.
    alone = normal_quantile(1.0 - chance, chance)
    if either:
        a, b = max(offset, 0.0), max(-offset, 0.0)
        low, high = alone, normal_quantile(1.0 - 0.5 * chance, 0.5 * chance)
    else:
        a, b = min(offset, 0.0), min(-offset, 0.0)
        low, high = normal_quantile(0.5 * (1.0 - chance), 0.5 * (1.0 + chance)), alone
    m = meet_isoline(family, theta, either, chance, (a, 1.0, b), low, high)
    u, v = from_score(a + m), from_score(b + m)
    first, second = marginals.quantile(x, u.p, u.q), marginals.quantile(y, v.p, v.q)
    margins = marginals.log_density(x, first) + marginals.log_density(y, second)
    return copulas.log_density(family, (theta, u, v)) + margins, first, second


@formula
def _likeliest(
    family: int, theta: float, x: Marginal, y: Marginal, either: bool, chance: float, scan: Floats
) -> tuple[float, float]:
    """The highest mode along the isoline, or its diagonal point if it has none.

    A marginal whose density is infinite at zero makes an end of the isoline the likeliest point of all,
    but a drought of no length is no design event, so only modes count.
    """
    for i in range(len(scan)):
        scan[i] = math.nan
    highest = -math.inf
    for direction in (1, -1):
        i = _DIAGONAL if direction == 1 else _DIAGONAL - 1
        while 0 <= i < len(scan):
            scan[i] = _point(family, theta, x, y, either, chance, _OFFSETS[i])[0]
            highest = max(highest, scan[i])
            if not scan[i] > highest - _HOPELESS:
                break
            i += direction
    mode = 0
    for i in range(1, len(scan) - 1):
        if scan[i - 1] <= scan[i] >= scan[i + 1] and (mode == 0 or scan[i] > scan[mode]):
            mode = i
    offset = 0.0
    if mode > 0:
        search = peak_start(_OFFSETS[mode - 1], _OFFSETS[mode + 1], _OFFSETS[mode], 0.03)
        for _ in range(60):
            search = peak_update(search, _point(family, theta, x, y, either, chance, search.trial)[0], 1e-5)
            if math.isnan(search.trial):
                break
        offset = search.best
    _, first, second = _point(family, theta, x, y, either, chance, offset)
    return first, second


@kernel
def design_event(
    marginal_family: Floats,
    marginal_parameters: Floats,
    pair_family: Floats,
    pair_parameters: Floats,
    chance: Floats,
    either: bool,
    first: Floats,
    second: Floats,
) -> None:
    """The likeliest event that is exceeded with ``chance``, in the AND sense or, if ``either``, the OR."""
    scan = np.empty(len(_OFFSETS))
    for cell in range(len(chance)):
        if pair_family[cell, 0] > 0.0 and 0.0 < chance[cell] < 1.0:
            x = cell_marginal(marginal_family, marginal_parameters, cell, 0)
            y = cell_marginal(marginal_family, marginal_parameters, cell, 1)
            family, theta = int(pair_family[cell, 0]), pair_parameters[cell, 0, 0]
            first[cell], second[cell] = _likeliest(family, theta, x, y, either, chance[cell], scan)


@kernel
def critical_level(pair_family: Floats, pair_parameters: Floats, chance: Floats, chance_or: Floats) -> None:
    """The chance of the OR isoline that is also the Kendall isoline of ``chance``."""
    for cell in range(len(chance)):
        target = chance[cell]
        if not (pair_family[cell, 0] > 0.0 and 0.0 < target < 1.0):
            continue
        family, theta = int(pair_family[cell, 0]), pair_parameters[cell, 0, 0]
        z = normal_quantile(1.0 - target, target)
        miss = math.log(kendall_tail(family, theta, target) / target)
        search = RootSearch(-9.0, -math.log(target), z, miss)
        for _ in range(60):
            if root_found(search, 1e-9):
                break
            z = root_guess(search)
            search = root_update(search, z, math.log(kendall_tail(family, theta, normal_cdf(-z)) / target))
        chance_or[cell] = normal_cdf(-z)
