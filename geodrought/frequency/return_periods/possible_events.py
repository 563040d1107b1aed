"""Keeping answers to droughts that can happen. Fitted marginals know nothing of the index's limit.

    S ≤ g D,    peak ≤ g,    intensity ≤ g

D is the duration, S the severity, and g the greatest deficit of one month. A design event that breaks these
is cut back to them, which makes it more common. Its normal scores are then raised together, within the same
limits, until it is on its isoline again. For two variables that is the nearest possible point of the isoline.
"""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr

from geodrought.core.compiler import Floats, formula
from geodrought.core.numerics.solvers import root_finder
from geodrought.core.numerics.special import normal_tails
from geodrought.events.greatest_deficit import greatest_deficit
from geodrought.frequency import stored_model
from geodrought.frequency.marginals.location_scale import marginal_quantile
from geodrought.frequency.return_periods.and_or import joint_exceedance, to_scores
from geodrought.frequency.return_periods.questions import Event, ask
from geodrought.frequency.stored_model import Model, Stored, load_model, marginal_at, model_kernel, new_model

_OF_ONE_MONTH = ("peak", "intensity")
_INSIDE = 1 - 3e-7  # so that a value on its limit is still within it as float32
_FURTHEST = 9.0  # normal score


class _Limits(NamedTuple):
    greatest: float
    ceilings: Floats  # of each variable by itself
    duration: int  # the numbers of these variables; -1 unless the model has both
    severity: int
    step: float  # from the duration's marginal to whole months


def possible_value(
    model: xr.Dataset, variable: str, found: xr.DataArray, others: Event, kind: str
) -> xr.DataArray:
    """``found``, or the nearest value of ``variable`` that a drought with the values ``others`` can have."""
    if (greatest := greatest_deficit(model.attrs)) == math.inf:
        return found
    if variable in _OF_ONE_MONTH:
        return found.clip(max=greatest)
    if kind == "and":  # the duration is only a least value, and longer droughts reach any severity
        return found
    if variable == "severity" and "duration" in others:
        most = greatest * others["duration"].where(others["duration"] > 0)
        return found.where(~(found > most), _INSIDE * most)
    if variable == "duration" and "severity" in others:
        least = others["severity"] / greatest
        return found.where(~(found < least), least / _INSIDE)
    return found


def possible_events(model: xr.Dataset, events: xr.DataArray, either: bool) -> xr.DataArray:
    """``events`` are values of the marginals along ``each``, on isolines of AND or else of ``either``."""
    if (greatest := greatest_deficit(model.attrs)) == math.inf:
        return events
    names = stored_model.variables(model)
    ceilings = np.array([greatest if name in _OF_ONE_MONTH else np.inf for name in names])
    has_both = {"duration", "severity"} <= set(names)
    duration, severity = (names.index(name) if has_both else -1 for name in ("duration", "severity"))
    limits = _Limits(greatest, ceilings, duration, severity, float(model["whole_months"][duration]))
    return ask(moved_events, model, [events.rename(each="variable")], either, limits, each=len(names))


class _Search(NamedTuple):
    model: Model
    limits: _Limits
    either: bool
    chance: float  # of the isoline
    start: Floats  # the scores of the impossible event
    scores: Floats
    values: Floats


@formula
def _cut_back(values: Floats, limits: _Limits) -> bool:
    """True if any value was beyond its limit."""
    was_beyond = False
    for variable in range(len(values)):
        most = limits.ceilings[variable]
        if variable == limits.severity:
            most = limits.greatest * (values[limits.duration] + limits.step)
        if values[variable] > most:
            values[variable], was_beyond = _INSIDE * most, True
    return was_beyond


@formula
def _residual(rise: float, search: _Search) -> float:
    """Leaves the possible event with this ``rise`` of the scores in ``values``."""
    model = search.model
    for position in range(len(search.start)):
        p, q = normal_tails(min(search.start[position] + rise, _FURTHEST))
        search.values[model.order[position]] = marginal_quantile(marginal_at(model, position), p, q)
    _cut_back(search.values, search.limits)
    to_scores(model, search.values, search.scores)
    return math.log(search.chance / joint_exceedance(model.joint, search.scores, search.either))


_root = root_finder(_residual)


@model_kernel
def moved_events(
    stored: Stored, events: Floats, is_vine: bool, either: bool, limits: _Limits, moved: Floats
) -> None:
    """An event is only cut back if no possible one is rare enough, as when a peak at the limit is common."""
    d = events.shape[1]
    model, start, scores = new_model(d, is_vine), np.empty(d), np.empty(d)
    for cell in range(len(events)):
        values = moved[cell]
        for variable in range(d):
            values[variable] = events[cell, variable]
        if _cut_back(values, limits) and load_model(stored, cell, model):
            to_scores(model, events[cell], start)
            chance = joint_exceedance(model.joint, start, either)
            search = _Search(model, limits, either, chance, start, scores, values)
            is_within_reach = _residual(_FURTHEST, search) > 0.0
            _residual(_root(search, 0.0, 1.0, 0.0, _FURTHEST, 1e-9) if is_within_reach else 0.0, search)
