"""The value of one variable that has a given chance: with values of the others, or alone as a quantile.

The isoline of T years holds the droughts with P(d, s) = E(L)/T, where P is the AND, OR or Kendall chance and
E(L) the mean years between droughts. Severity–duration–frequency curves are AND isolines, solved for s.
"""

import math

import numpy as np
import xarray as xr

from geodrought.core.blocks import Output, map_cells
from geodrought.core.compiler import Floats, formula, kernel
from geodrought.core.numerics.solvers import root_finder
from geodrought.core.numerics.special import normal_quantile, normal_tails
from geodrought.frequency import stored_model
from geodrought.frequency.copulas.joint import Joint
from geodrought.frequency.marginals.location_scale import Marginal, marginal_quantile
from geodrought.frequency.return_periods.and_or import chance_of, joint_exceedance, thresholds, to_scores
from geodrought.frequency.return_periods.kendall import Kind, critical_chance, kernel_kind, new_cloud
from geodrought.frequency.return_periods.possible_events import possible_value
from geodrought.frequency.return_periods.questions import Event, Values, ask, by_variable
from geodrought.frequency.stored_model import Stored, load_model, marginal_at, model_kernel, new_model

_FURTHEST = 9.0  # normal score


def value_on(model: xr.Dataset, sought: str, others: Event, return_period: Values, kind: str) -> xr.DataArray:
    variable = stored_model.variables(model).index(sought)
    inputs = [thresholds(model, {**others, sought: xr.DataArray(1.0)}), chance_of(model, return_period)]
    found = ask(isoline_values, model, inputs, kernel_kind(model, kind), variable)
    return possible_value(model, sought, found + int(model["whole_months"][variable]), others, kind)


@model_kernel
def isoline_values(
    stored: Stored, values: Floats, chances: Floats, is_vine: bool, kind: Kind, sought: int, found: Floats
) -> None:
    """The value of the variable ``sought`` that puts the other ``values`` on the isoline, if any does."""
    d = values.shape[1]
    model, scores, cloud = new_model(d, is_vine), np.empty(d), new_cloud(kind.points)
    for cell in range(len(found)):
        chance = chances[cell]
        is_answerable = 0.0 < chance < 1.0 and load_model(stored, cell, model)
        if not (is_answerable and to_scores(model, values[cell], scores)):
            continue
        if kind.is_kendall:
            chance = critical_chance(model.joint, scores, chance, cloud)
        position, start = 0, normal_quantile(1.0 - chance, chance)
        while model.order[position] != sought:
            position += 1
        context, highest = (model.joint, scores, position, kind.either, chance), _FURTHEST + max(start, 0.0)
        if _residual(-_FURTHEST, context) < 0.0 < _residual(highest, context):
            p, q = normal_tails(_root(context, start, max(start, 0.0) + 0.5, -_FURTHEST, highest, 1e-10))
            found[cell] = marginal_quantile(marginal_at(model, position), p, q)


@formula
def _residual(z: float, context: tuple[Joint, Floats, int, bool, float]) -> float:
    joint, scores, position, either, target = context
    scores[position] = z
    return math.log(target / joint_exceedance(joint, scores, either))


_root = root_finder(_residual)


def quantiles(model: xr.Dataset, level: xr.DataArray) -> dict[str, xr.DataArray]:
    """F⁻¹(level) of each marginal."""
    inputs = [model["marginal_family"], model["marginal_parameters"], 1 - level]
    outputs = {"values": Output(np.float64, {}, {"each": model.sizes["variable"]})}
    found = map_cells(quantile_values, inputs, stored_model.WITHIN[:3], (), outputs)
    return by_variable(model, found["values"])


@kernel
def quantile_values(family: Floats, parameters: Floats, chances: Floats, values: Floats) -> None:
    for cell in range(len(values)):
        for variable in range(values.shape[1]):
            if 0.0 < chances[cell] < 1.0 and family[cell, variable] > 0.0:
                own = parameters[cell, variable]
                marginal = Marginal(int(family[cell, variable]), own[0], own[1], own[2])
                values[cell, variable] = marginal_quantile(marginal, 1.0 - chances[cell], chances[cell])
