"""The per-cell fit: marginals first, then the copula given them (inference for margins)."""

import math

import numpy as np

from geodrought.kernels.compiler import Booleans, Floats, Integers, kernel
from geodrought.kernels.fit_copula import choose_copula, to_margin
from geodrought.kernels.fit_marginal import choose_marginal, tally
from geodrought.kernels.flags import Quality, Status
from geodrought.kernels.moments import kendall_tau


@kernel
def fit(
    first: Floats,
    second: Floats,
    valid_months: Floats,
    marginal_candidates: Integers,
    copula_candidates: Integers,
    whole_months: Booleans,
    locations: Floats,
    bayesian: bool,
    min_events: int,
    status: Integers,
    quality: Integers,
    n_events: Floats,
    mean_interarrival: Floats,
    tau: Floats,
    marginal_family: Integers,
    marginal_parameters: Floats,
    marginal_score: Floats,
    pair_family: Integers,
    pair_parameters: Floats,
    pair_score: Floats,
) -> None:
    """Fit each row's events. ``marginal_candidates`` has a row of codes per variable, padded with 0."""
    xs, ys = np.empty(first.shape[1]), np.empty(first.shape[1])
    for cell in range(len(first)):
        if not valid_months[cell] > 0.0:
            status[cell] = Status.NO_DATA.value
            continue
        events, n = 0, 0
        for event in range(first.shape[1]):
            a, b = first[cell, event], second[cell, event]
            events += not (math.isnan(a) and math.isnan(b))
            if abs(a) < math.inf and abs(b) < math.inf:  # the last event has no inter-arrival time
                xs[n], ys[n] = a, b
                n += 1
        n_events[cell] = events
        if events > 0:
            mean_interarrival[cell] = valid_months[cell] / events
        if n < min_events:
            status[cell] = Status.TOO_FEW_EVENTS.value
            continue

        x, y, penalty = xs[:n], ys[:n], math.log(n) if bayesian else 2.0
        sample_x, sample_y = tally(x, whole_months[0]), tally(y, whole_months[1])
        fit_x, score_x = choose_marginal(sample_x, marginal_candidates[0], locations[0], penalty)
        fit_y, score_y = choose_marginal(sample_y, marginal_candidates[1], locations[1], penalty)
        if fit_x.family == 0 or fit_y.family == 0:
            status[cell] = Status.NO_MARGINAL_FITS.value
            continue

        tau[cell] = kendall_tau(x, y)
        margin_x, margin_y = to_margin(x, sample_x, fit_x), to_margin(y, sample_y, fit_y)
        copula = choose_copula(margin_x, margin_y, copula_candidates, tau[cell], penalty)
        if copula.family == 0:
            status[cell] = Status.NO_COPULA_FITS.value
            continue

        for variable in range(2):
            marginal = fit_x if variable == 0 else fit_y
            marginal_family[cell, variable] = marginal.family
            marginal_parameters[cell, variable, 0] = marginal.shape
            marginal_parameters[cell, variable, 1] = marginal.scale
            marginal_parameters[cell, variable, 2] = marginal.location
            marginal_score[cell, variable] = score_x if variable == 0 else score_y
        pair_family[cell, 0], pair_score[cell, 0] = copula.family, copula.score
        pair_parameters[cell, 0, 0] = copula.theta
        quality[cell] = Quality.THETA_ON_BOUND.value if copula.on_bound else 0
