"""Return periods from each cell's fitted model."""

import math

from geodrought.kernels import marginals
from geodrought.kernels.compiler import Floats, formula, kernel
from geodrought.kernels.exceedance import AND, OR, and_or, kendall_tail
from geodrought.kernels.marginals import Marginal
from geodrought.kernels.probability import from_tails

LONGEST = 1e30  # years; keeps far tails finite in float32


@formula
def cell_marginal(families: Floats, parameters: Floats, cell: int, variable: int) -> Marginal:
    shape, scale = parameters[cell, variable, 0], parameters[cell, variable, 1]
    return Marginal(int(families[cell, variable]), shape, scale, parameters[cell, variable, 2])


@kernel
def return_period(
    marginal_family: Floats,
    marginal_parameters: Floats,
    pair_family: Floats,
    pair_parameters: Floats,
    mean_interarrival: Floats,
    first: Floats,
    second: Floats,
    kind: int,
    years: Floats,
) -> None:
    """Years between events beyond ``first`` and ``second``, which are values of the continuous marginals."""
    for cell in range(len(years)):
        if not pair_family[cell, 0] > 0.0 or math.isnan(first[cell]) or math.isnan(second[cell]):
            continue
        family, theta = int(pair_family[cell, 0]), pair_parameters[cell, 0, 0]
        p, q = marginals.tails(cell_marginal(marginal_family, marginal_parameters, cell, 0), first[cell])
        u = from_tails(p, q)
        p, q = marginals.tails(cell_marginal(marginal_family, marginal_parameters, cell, 1), second[cell])
        both, either = and_or(family, theta, u, from_tails(p, q))
        chance = (
            both if kind == AND else either if kind == OR else max(kendall_tail(family, theta, either), both)
        )
        years[cell] = min(mean_interarrival[cell] / 12.0 / chance, LONGEST)
