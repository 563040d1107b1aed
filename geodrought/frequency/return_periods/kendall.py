"""Kendall's return period (Salvadori et al. 2011).

    T_K = E(L) / (1 − K(t)),    t = C(u, v),    K(t) = P(C(U, V) ≤ t)

T_K is in years, and so is E(L), the mean time between droughts. u and v are the chances of falling short of
the event's values, and C is the copula. For a pair, K is its family's closed form or else an integral. For
three or four variables it comes from a fixed, weighted sample. The empirical K counts observed droughts.
"""

import math
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np
import xarray as xr

from geodrought.core.arguments import check_choice
from geodrought.core.blocks import Output, map_cells
from geodrought.core.compiler import Floats, formula, kernel, reduction
from geodrought.core.errors import InputError
from geodrought.core.linking import routine
from geodrought.core.numerics.probability import Probability, from_score, from_tails
from geodrought.core.numerics.solvers import root_finder
from geodrought.core.numerics.special import LOG_SQRT_2PI, TINY, normal_cdf, normal_quantile
from geodrought.frequency import stored_model
from geodrought.frequency.copulas import bivariate
from geodrought.frequency.copulas.bivariate import and_or, link, meet_isoline
from geodrought.frequency.copulas.joint import Joint, draw, known_pair
from geodrought.frequency.return_periods.and_or import joint_exceedance, thresholds, to_scores
from geodrought.frequency.return_periods.questions import KIND_LABELS, Event, ask
from geodrought.frequency.stored_model import BOOTSTRAP, Stored, load_model, model_kernel, new_model

POINTS = 4096
_REFIT_POINTS = POINTS // 8  # for a bootstrap's refits, whose spread dwarfs the sampling error
_POWERS = np.array([3.0, 1.5, 1.5, 1.5])  # the later levels are conditional on the first, and matter less
_BLUR = 0.04  # a point counts in part within this share of its level, which makes K continuous
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)
Points: TypeAlias = tuple[Floats, Floats]


class Kind(NamedTuple):
    """A kind of return period, as kernels take it."""

    either: bool  # its isolines are those of OR
    is_kendall: bool
    points: Points


class Cloud(NamedTuple):
    """A sample of one copula, kept until another is asked for."""

    levels: Floats  # (point, position): independent normal scores
    weights: Floats
    chances: Floats  # 1 − C at each point
    drawn_for: Floats  # the links, and which variables count


@formula
def new_cloud(points: Points) -> Cloud:
    return Cloud(points[0], points[1], np.empty(len(points[1])), np.zeros(32))


def kendall_exceedance(model: xr.Dataset, event: Event) -> xr.DataArray:
    """1 − K(t), with t the copula's value at ``event``."""
    return ask(kendall_chances, model, [thresholds(model, event)], kernel_kind(model, "kendall").points)


@model_kernel
def kendall_chances(stored: Stored, values: Floats, is_vine: bool, points: Points, chances: Floats) -> None:
    model, scores = new_model(values.shape[1], is_vine), np.empty(values.shape[1])
    joint, cloud = model.joint, new_cloud(points)
    for cell in range(len(chances)):
        if load_model(stored, cell, model) and to_scores(model, values[cell], scores):
            both, either = joint_exceedance(joint, scores, False), joint_exceedance(joint, scores, True)
            chances[cell] = max(kendall_tail(joint, scores, either, cloud), both)


@routine
def kendall_tail(joint: Joint, given: Floats, chance_or: float, cloud: Cloud) -> float:
    """1 − K(t) at t = 1 − ``chance_or``, for the variables that are not NaN in ``given``."""
    first, last = known_pair(joint, given)
    if first < 0:
        return _simulated_tail(joint, given, chance_or, cloud)
    if first == last:
        return chance_or
    (family, theta), t = link(joint.links, first, last), from_tails(1.0 - chance_or, chance_or)
    if t.p <= TINY:
        return 1.0
    if bivariate.HAS_KENDALL[family]:
        return min(max(bivariate.kendall_tail(family, theta, t), TINY), t.q)
    return min(max(_integrated_tail(family, theta, t), TINY), t.q)


@formula
def _residual(z: float, context: tuple[Joint, Floats, float, Cloud]) -> float:
    joint, given, target, cloud = context
    return math.log(target / kendall_tail(joint, given, normal_cdf(-z), cloud))


_root = root_finder(_residual)


@routine
def critical_chance(joint: Joint, given: Floats, target: float, cloud: Cloud) -> float:
    """The chance of the OR isoline that is also the Kendall isoline of ``target``."""
    z = normal_quantile(1.0 - target, target)
    return normal_cdf(-_root((joint, given, target, cloud), z, max(z, 0.0) + 0.5, -9.0, z, 1e-9))


@routine
def _integrated_tail(family: int, theta: float, t: Probability) -> float:
    """P(C(U, V) > t) for any exchangeable copula.

    With C(w, w) = t, the region is the square beyond (w, w) and two mirrored slivers between the square
    and the isoline. Strong dependence packs a sliver's mass near the corner, so the nodes crowd there.
    """
    widest = normal_quantile(1.0 - 0.5 * t.q, 0.5 * t.q)
    corner = from_score(meet_isoline(family, theta, True, t.q, (0.0, 1.0, 0.0), t.z, widest))
    total = and_or(family, theta, corner, corner)[0]
    reach = math.sqrt(max(corner.z, 0.0) ** 2 + 50.0) - corner.z
    for i in range(len(_NODES)):
        s = 0.5 * (1.0 + _NODES[i])
        u = from_score(corner.z + reach * s * s)
        weight = 2.0 * _WEIGHTS[i] * reach * s * math.exp(-0.5 * u.z * u.z - LOG_SQRT_2PI)
        top = bivariate.log_conditional(family, theta, corner, u)
        if weight * math.exp(top) > 1e-12 * total:
            v = from_score(meet_isoline(family, theta, True, t.q, (u.z, 0.0, 0.0), t.z, corner.z))
            bottom = bivariate.log_conditional(family, theta, v, u)
            total -= weight * math.exp(top) * math.expm1(min(bottom - top, 0.0))
    return total


def kernel_kind(model: xr.Dataset, kind: str) -> Kind:
    is_kendall = check_choice("kind of return period", kind, KIND_LABELS) == "kendall"
    count = _REFIT_POINTS if BOOTSTRAP in model["mean_interarrival"].dims else POINTS
    return Kind(kind != "and", is_kendall, sobol_points(model.sizes["variable"] if is_kendall else 2, count))


@cache
def sobol_points(variables: int, count: int = POINTS) -> Points:
    """Sobol's points as normal scores, crowded into the upper tails, and the weights that undo that."""
    if variables == 2:  # a pair needs none
        return np.empty((0, variables)), np.empty(0)
    from scipy import special  # slow to import
    from scipy.stats import qmc

    even, powers = qmc.Sobol(variables, scramble=False).random(count) + 0.5 / count, _POWERS[:variables]
    weights = np.prod(even ** (powers - 1), axis=1)
    return np.ascontiguousarray(-special.ndtri(even**powers)), weights / weights.sum()


@routine
def _simulated_tail(joint: Joint, given: Floats, chance_or: float, cloud: Cloud) -> float:
    is_new, total = False, 0.0
    for i in range(len(given)):
        for j in range(i, len(given)):
            for field in range(2):
                key = joint.links[i, j, field] if j > i else 1.0 * math.isnan(given[i])
                is_new |= cloud.drawn_for[8 * i + 2 * j + field] != key
                cloud.drawn_for[8 * i + 2 * j + field] = key
    if is_new:
        _simulate(joint, given, cloud)
    width = 2.0 * _BLUR * chance_or * (1.0 - chance_or) + TINY
    for i in range(len(cloud.weights)):
        total += cloud.weights[i] * min(max(0.5 + (chance_or - cloud.chances[i]) / width, 0.0), 1.0)
    return min(max(total, TINY), chance_or) if chance_or < 1.0 else 1.0


@routine
def _simulate(joint: Joint, given: Floats, cloud: Cloud) -> None:
    """A vine's C takes an integral, so the sample's own empirical copula stands in for it."""
    d, n = len(given), len(cloud.weights)
    scores, points = np.empty(d), np.zeros((4, n))
    for i in range(n):
        draw(joint, cloud.levels[i, :d], scores, 1e-3)
        for position in range(d):
            points[position, i] = 0.0 if math.isnan(given[position]) else scores[position]
            scores[position] = math.nan if math.isnan(given[position]) else scores[position]
        if not joint.vine:
            cloud.chances[i] = joint_exceedance(joint, scores, True)
    for i in range(n if joint.vine else 0):
        cloud.chances[i] = _weight_beyond(points, cloud.weights, i)


@reduction
def _weight_beyond(points: Floats, weights: Floats, own: int) -> float:
    """Of the points that exceed point ``own`` in any of four variables."""
    a, b, c, d, total = points[0, own], points[1, own], points[2, own], points[3, own], 0.0
    for j in range(len(weights)):
        beyond = (points[0, j] > a) | (points[1, j] > b) | (points[2, j] > c) | (points[3, j] > d)
        total += weights[j] * beyond
    return total + 0.5 * weights[own]


def empirical_exceedance(
    model: xr.Dataset, event: Event, both: xr.DataArray, either: xr.DataArray
) -> xr.DataArray:
    """1 − K by the empirical K. It could be 0, so it is held between the AND and OR chances."""
    if BOOTSTRAP in model["mean_interarrival"].dims:
        raise InputError("The empirical Kendall function has no interval. Leave out empirical=True.")
    record = stored_model.observed(model).rename(event="observed_event")
    within, outputs = ("variable", "observed_event"), {"tail": Output(np.float64)}
    tail = map_cells(empirical_kendall_tail, [record, thresholds(model, event), either], within, (), outputs)
    return tail["tail"].clip(both, either).transpose(*both.dims)


@kernel
def empirical_kendall_tail(observed: Floats, values: Floats, chance_or: Floats, tail: Floats) -> None:
    """The share of events whose empirical copula is above 1 − ``chance_or`` (Genest and Rivest 1993).

    A tie counts half. Only the variables that ``values`` gives take part.
    """
    below = np.empty(observed.shape[2])
    for row in range(len(tail)):
        if math.isnan(chance_or[row]):
            continue
        beyond, n = 0, 0
        for event in range(-1, len(below)):  # the first round counts the complete events
            for j in range(len(below)):
                below[j] = 1.0
            for variable in range(observed.shape[1]):
                others = observed[row, variable]
                own = math.inf if event < 0 else others[event]
                for j in range(len(below) if values[row, variable] > -math.inf else 0):
                    below[j] *= 0.5 * (others[j] < own) + 0.5 * (others[j] <= own)
            total = 0.0
            for j in range(len(below)):
                total += below[j] if j != event else 0.0
            if event < 0:
                n = int(total)
            else:
                beyond += below[event] > 0.0 and total > (n - 1) * (1.0 - chance_or[row])
        tail[row] = beyond / n
