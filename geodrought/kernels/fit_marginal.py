"""Choose and fit the distribution of one event variable in one cell."""

import math
from typing import NamedTuple

import numpy as np

from geodrought.kernels import marginals
from geodrought.kernels.compiler import Floats, Integers, formula
from geodrought.kernels.marginals import Marginal
from geodrought.kernels.moments import sort_into

_PARAMETERS = np.zeros(max(marginals.FAMILIES) + 1, np.int64)
_PARAMETERS[list(marginals.FAMILIES)] = [family.PARAMETERS for family in marginals.FAMILIES.values()]


class Sample(NamedTuple):
    """Distinct values in rising order, with their shares of the events."""

    values: Floats
    weights: Floats
    size: int
    whole_months: bool  # a value d stands for the interval (d − 1, d]


@formula
def tally(observed: Floats, whole_months: bool) -> Sample:
    n = len(observed)
    values, weights = np.empty(n), np.empty(n)
    sort_into(observed, values)
    distinct = 0
    for i in range(n):
        if distinct == 0 or values[i] != values[distinct - 1]:
            values[distinct], weights[distinct] = values[i], 0.0
            distinct += 1
        weights[distinct - 1] += 1.0 / n
    return Sample(values[:distinct], weights[:distinct], n, whole_months)


@formula
def log_likelihood(marginal: Marginal, sample: Sample) -> float:
    """−inf if the distribution gives an observed event no chance."""
    total, edge, below, above = 0.0, math.nan, 0.0, 1.0
    for i in range(len(sample.values)):
        value = sample.values[i]
        if not sample.whole_months:
            total += sample.weights[i] * marginals.log_density(marginal, value)
            continue
        if edge != value - 1.0:
            below, above = marginals.tails(marginal, value - 1.0)
        p, q = marginals.tails(marginal, value)
        mass = p - below if p < 0.5 else above - q
        if not mass > 0.0:
            return -math.inf
        total += sample.weights[i] * math.log(mass)
        edge, below, above = value, p, q
    return total * sample.size


@formula
def _moved(marginal: Marginal, by_shape: float, by_scale: float) -> Marginal:
    shape, scale = marginal.shape * math.exp(by_shape), marginal.scale * math.exp(by_scale)
    return Marginal(marginal.family, shape, scale, marginal.location)


@formula
def _climb(marginal: Marginal, sample: Sample) -> tuple[Marginal, float]:
    """Newton's method in ln shape and ln scale, with differences for derivatives and halved steps."""
    h = 1e-4
    value = log_likelihood(marginal, sample)
    for _ in range(60):
        up = log_likelihood(_moved(marginal, 0.0, h), sample)
        down = log_likelihood(_moved(marginal, 0.0, -h), sample)
        slope_b, bend_b = (up - down) / (2.0 * h), (2.0 * value - up - down) / (h * h)
        slope_a, bend_a, cross = 0.0, 1.0, 0.0
        if _PARAMETERS[marginal.family] > 1:
            right = log_likelihood(_moved(marginal, h, 0.0), sample)
            left = log_likelihood(_moved(marginal, -h, 0.0), sample)
            slope_a, bend_a = (right - left) / (2.0 * h), (2.0 * value - right - left) / (h * h)
            cross = (right + up - value - log_likelihood(_moved(marginal, h, h), sample)) / (h * h)
        # Where the surface is not concave, bend it until it is: the step then still leads uphill.
        least = 0.5 * (bend_a + bend_b) - math.hypot(0.5 * (bend_a - bend_b), cross)
        if least < 1e-3:
            bend_a, bend_b = bend_a + 1e-3 + 2.0 * abs(least), bend_b + 1e-3 + 2.0 * abs(least)
        determinant = bend_a * bend_b - cross * cross
        step_a = (bend_b * slope_a - cross * slope_b) / determinant
        step_b = (bend_a * slope_b - cross * slope_a) / determinant
        length = math.hypot(step_a, step_b)
        if not length < math.inf:
            break
        share, gained = min(1.0, 1.0 / length), False
        while not gained and share * length > 1e-8:
            trial = _moved(marginal, share * step_a, share * step_b)
            trial_value = log_likelihood(trial, sample)
            if trial_value > value:
                marginal, value, gained = trial, trial_value, True
            share *= 0.5
        if not gained or length < 3e-4:  # Newton's next step would be about its square
            break
    return marginal, value


@formula
def choose_marginal(
    sample: Sample, candidates: Integers, location: float, penalty: float
) -> tuple[Marginal, float]:
    """The candidate with the least −2 ln L + penalty × parameters, and that score. Family 0 if none fits."""
    best, best_score = Marginal(0, math.nan, math.nan, math.nan), math.inf
    distinct = len(sample.values)
    if distinct < 2 or not sample.values[0] > location:
        return best, best_score
    centres, logs = np.empty(distinct), np.empty(distinct)
    for i in range(distinct):
        centres[i] = max(sample.values[i] - location - (0.5 if sample.whole_months else 0.0), 1e-300)
        logs[i] = math.log(centres[i])
    # Two neighbouring months say only how the mass divides: a second parameter has no best value.
    two_months = sample.whole_months and sample.values[-1] - sample.values[0] < 2.0
    for i in range(len(candidates)):
        family = candidates[i]
        if family == 0 or (two_months and _PARAMETERS[family] > 1):
            continue
        shape, scale = marginals.estimate(family, (centres, logs, sample.weights))
        marginal = Marginal(family, shape, scale, location)
        if sample.whole_months:
            marginal, value = _climb(marginal, sample)
        else:
            value = log_likelihood(marginal, sample)
        score = penalty * _PARAMETERS[family] - 2.0 * value
        if -math.inf < score < best_score:
            best, best_score = marginal, score
    return best, best_score
