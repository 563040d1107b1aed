"""Fit the candidate copulas of one cell, given its marginals: a pair, a D-vine or a nesting.

θ maximises the likelihood at the marginals' probabilities (``ifm``; Joe and Xu 1996) or at the ranks
(``pseudo``; Genest et al. 1995), or it has the sample's Kendall's τ (``tau``; Genest and Rivest 1993).
A vine is fitted pair by pair (Aas et al. 2009), and a nesting by the sum of its pairs' log-likelihoods.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from geodrought.core.compiler import Floats, Integers, formula
from geodrought.core.linking import routine
from geodrought.core.numerics.arrays import copy
from geodrought.core.numerics.moments import kendall_tau
from geodrought.core.numerics.probability import FIELDS, SCORE
from geodrought.core.numerics.solvers import peak_start, peak_update, root_finder
from geodrought.frequency.copulas import bivariate
from geodrought.frequency.fitting import copula_likelihood, criteria
from geodrought.frequency.fitting.copula_likelihood import Margins, log_chance, log_mass
from geodrought.frequency.fitting.criteria import FAMILY, LOCATION, SCALE, SHAPE, Fit
from geodrought.frequency.fitting.settings import IFM, TAU, Plan
from geodrought.frequency.marginals.location_scale import Marginal
from geodrought.frequency.stored_model import pair_number

_ORDERS = np.array(list(itertools.permutations(range(4))))
LEAST_TAU = 1e-6  # negative dependence gives no nested copula


class Estimate(NamedTuple):
    atanh_tau: float  # the search runs along this
    theta: float
    on_bound: bool


@formula
def is_censored(plan: Plan, variable: int) -> bool:
    return plan.censor and plan.floors[variable] >= 0.0


@routine
def fit_copula(sample: Floats, plan: Plan, fit: Fit) -> bool:
    d, n = sample.shape
    for position in range(d):
        fit.order[position] = position if plan.order[0] < 0 else plan.order[position]
    if d > 2 and plan.order[0] < 0:
        _choose_order(sample, plan.vine, fit.order)
    slots = 2 * d if plan.vine and d > 2 else d
    margins = Margins(np.empty((slots, FIELDS, n)), np.empty((slots, FIELDS, n)), np.zeros(slots, np.bool_))
    for slot in range(slots):
        variable = fit.order[slot % d]
        if plan.estimation != IFM:
            copula_likelihood.from_ranks(sample[variable], margins, slot)
            continue
        row = fit.chosen[variable]
        marginal = Marginal(int(row[FAMILY]), row[SHAPE], row[SCALE], row[LOCATION])
        margins.whole_months[slot] = is_censored(plan, variable)
        copula_likelihood.from_marginal(sample[variable], marginal, margins, slot)
    return _fit_vine(margins, plan, fit) if plan.vine or d == 2 else _fit_nested(sample, margins, plan, fit)


@routine
def _choose_order(sample: Floats, vine: bool, order: Integers) -> None:
    """A vine takes the path with the greatest Σ|τ|. Nesting starts at the greatest τ, and adds likewise."""
    d = len(sample)
    taus = np.empty((d, d))
    for i in range(d):
        for j in range(i):
            taus[i, j] = taus[j, i] = kendall_tau(sample[i], sample[j])
    best = -math.inf
    for trial in _ORDERS:
        if d == 3 and trial[3] != 3:
            continue
        merit = 0.0
        for level in range(1, d):
            if vine:
                merit += abs(taus[trial[level - 1], trial[level]])
            for other in range(0 if vine else level):  # an inner level outranks any outer one
                merit += taus[trial[other], trial[level]] * 1e-5**level
        if merit > best + 1e-12 * abs(merit):
            best = merit
            for level in range(d):
                order[level] = trial[level]


@formula
def _theta(family: int, atanh_tau: float) -> float:
    return bivariate.tau_to_theta(family, math.tanh(atanh_tau))


@formula
def _tau_residual(atanh_tau: float, context: tuple[int, float]) -> float:
    return bivariate.tau(context[0], _theta(context[0], atanh_tau)) - context[1]


_tau_root = root_finder(_tau_residual)


@routine
def _invert_tau(family: int, tau: float, low: float, high: float) -> float:
    if _tau_residual(low, (family, tau)) >= 0.0:
        return low
    if _tau_residual(high, (family, tau)) <= 0.0:
        return high
    return _tau_root((family, tau), math.atanh(tau), 1.0 - tau * tau, low, high, 1e-12)


@formula
def _searched(family: int, least_tau: float) -> tuple[float, float]:
    """The range of atanh τ."""
    lowest, highest = bivariate.SEARCHED[family, 0], bivariate.SEARCHED[family, 1]
    return math.atanh(min(max(lowest, least_tau), highest)), math.atanh(highest)


@routine
def theta_at(family: int, tau: float, least_tau: float) -> float:
    """The θ with Kendall's ``tau``, or the nearest that a fit may give."""
    low, high = _searched(family, least_tau)
    return _theta(family, _invert_tau(family, tau, low, high))


@routine
def _estimate(
    family: int, margins: Margins, pairs: Integers, tau: float, estimation: int, least_tau: float
) -> tuple[Estimate, float]:
    """One θ for all ``pairs`` of slots, whose mean Kendall's τ is ``tau``; and its ``log_chance``.

    The search runs over atanh τ, along which every family's likelihood is close to a parabola.
    """
    low, high = _searched(family, least_tau)
    has_range, start = low < high, math.atanh(min(max(tau, -0.95), 0.95)) if abs(tau) <= 1.0 else 0.0
    if estimation == TAU and has_range:
        start = _invert_tau(family, tau, low, high)
    search = peak_start(low, high, start, 0.1)
    for _ in range(100 if has_range and estimation != TAU else 1):
        theta, value = _theta(family, search.trial), 0.0
        for i in range(len(pairs)):
            value += log_chance(family, theta, margins, pairs[i, 0], pairs[i, 1])
        search = peak_update(search, value, 1e-5)
        if math.isnan(search.trial):
            break
    on_bound = has_range and min(search.best - low, high - search.best) < 1e-4
    value = search.best_value if search.best_value > -1e300 else math.nan
    return Estimate(search.best, _theta(family, search.best), on_bound), value


@routine
def _set_row(row: Floats, family: int, found: Estimate, log_likelihood: float, size: int) -> None:
    if abs(log_likelihood) < math.inf:
        criteria.set_likelihood(row, family, log_likelihood, int(not math.isnan(found.theta)), size)
        row[criteria.THETA], row[criteria.ON_BOUND] = found.theta, found.on_bound


@routine
def _fit_vine(margins: Margins, plan: Plan, fit: Fit) -> bool:
    """Fit tree by tree, choosing each pair's family. Two variables are a vine of one pair.

    Slots i and d + i both start as the variable in position i. The first is then conditioned on the
    positions after it, and the second on those before.
    """
    d, n = len(fit.order), margins.upper.shape[2]
    slots = np.empty((1, 2), np.int64)
    for tree in range(1, d):
        for i in range(d - tree):
            first = slots[0, 0] = i
            second = slots[0, 1] = i + tree + (d if d > 2 else 0)
            number = pair_number(fit.order[i], fit.order[i + tree], d)
            scores, other_scores = margins.upper[first, SCORE], margins.upper[second, SCORE]
            table, tau = fit.copulas[number], kendall_tau(scores, other_scores)
            masses = log_mass(margins, first) + log_mass(margins, second)
            for candidate in range(len(table)):
                family = plan.copulas[number, candidate]
                found, value = _estimate(family, margins, slots, tau, plan.estimation, -1.0)
                _set_row(table[candidate], family, found, value - masses, n)
            if plan.every_score or plan.copula_criterion >= criteria.KS:
                _set_pair_distances(scores, other_scores, fit.copulas[number : number + 1])
            best = criteria.best_row(table, plan.copula_criterion, math.inf)
            if best < 0:
                return False
            copy(table[best], fit.chosen[d + number])
            if tree < d - 1:
                family, theta = plan.copulas[number, best], table[best, criteria.THETA]
                copula_likelihood.condition(family, theta, margins, first, second)
    return True


@routine
def _set_pair_distances(first: Floats, second: Floats, table: Floats) -> None:
    values, levels = np.empty((2, len(first))), np.empty((table.shape[1], 2))
    copy(first, values[0])
    copy(second, values[1])
    for i in range(len(levels)):
        levels[i, 1] = table[0, i, criteria.THETA]
    criteria.set_copula_distances(values, table, levels)


@routine
def _fit_nested(sample: Floats, margins: Margins, plan: Plan, fit: Fit) -> bool:
    """Level k joins position k to those before it. Levels that break the ordering share one θ."""
    d, n = sample.shape
    values, taus = np.empty(sample.shape), np.empty((d, d))
    for level in range(d):
        copy(sample[fit.order[level]], values[level])
        for other in range(level):
            taus[other, level] = kendall_tau(values[other], values[level])
    levels, atanh_taus = np.empty((plan.copulas.shape[1], d)), np.empty(d)
    totals = np.zeros((len(levels), criteria.WIDTH))
    for candidate in range(len(levels)):
        family = plan.copulas[0, candidate]
        for outer in range(1, d):
            inner = outer
            found = _estimate_levels(family, margins, taus, plan.estimation, inner, outer)
            while inner > 1 and found.atanh_tau > atanh_taus[inner - 1]:
                inner -= 2 if inner > 2 and atanh_taus[inner - 2] == atanh_taus[inner - 1] else 1
                found = _estimate_levels(family, margins, taus, plan.estimation, inner, outer)
            for level in range(inner, outer + 1):
                atanh_taus[level], levels[candidate, level] = found.atanh_tau, found.theta
                for other in range(level):
                    row = fit.copulas[pair_number(fit.order[other], fit.order[level], d), candidate]
                    value = log_chance(family, found.theta, margins, other, level) - log_mass(margins, other)
                    _set_row(row, family, found, value - log_mass(margins, level), n)
    if plan.every_score or plan.copula_criterion >= criteria.KS:
        criteria.set_copula_distances(values, fit.copulas, levels)
    for number in range(len(fit.copulas)):
        for candidate in range(len(levels)):
            totals[candidate, plan.copula_criterion] += fit.copulas[number, candidate, plan.copula_criterion]
    best = criteria.best_row(totals, plan.copula_criterion, math.inf)
    for number in range(len(fit.copulas) if best >= 0 else 0):
        copy(fit.copulas[number, best], fit.chosen[d + number])
    return best >= 0


@routine
def _estimate_levels(
    family: int, margins: Margins, taus: Floats, estimation: int, inner: int, outer: int
) -> Estimate:
    """One θ for every pair that meets at the levels from ``inner`` to ``outer``."""
    pairs, count, total = np.empty((6, 2), np.int64), 0, 0.0
    for level in range(inner, outer + 1):
        for other in range(level):
            pairs[count, 0], pairs[count, 1] = other, level
            count, total = count + 1, total + taus[other, level]
    return _estimate(family, margins, pairs[:count], total / count, estimation, LEAST_TAU)[0]
