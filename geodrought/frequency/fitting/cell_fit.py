"""Fit every cell by itself: the best marginal of each variable, and then the best copula.

The mean time between droughts, E(L), is the cell's valid months over its number of droughts.
"""

import math

import numpy as np
import xarray as xr

from geodrought.core import metadata
from geodrought.core.blocks import Output, map_cells
from geodrought.core.compiler import Floats, Integers, formula, kernel
from geodrought.core.linking import routine
from geodrought.core.numerics.arrays import blank_rows, copy
from geodrought.core.numerics.moments import average_ranks, kendall_tau, pearson_r
from geodrought.core.status import Quality, Status
from geodrought.events.run_theory import N_EVENTS
from geodrought.frequency import stored_model
from geodrought.frequency.fitting import criteria
from geodrought.frequency.fitting.copula_fit import fit_copula, is_censored
from geodrought.frequency.fitting.criteria import Fit
from geodrought.frequency.fitting.marginal_fit import fit_marginals
from geodrought.frequency.fitting.record import with_record
from geodrought.frequency.fitting.settings import FEWEST_EVENTS, Plan, Settings
from geodrought.frequency.stored_model import CORRELATIONS, OBSERVED, WITHIN, Stored, number, pair_number


def fit_each_cell(record: xr.Dataset, settings: Settings) -> xr.Dataset:
    outputs = {
        "status": Output(np.int8, metadata.STATUS),
        "quality": Output(np.int32, metadata.QUALITY),
        "n_events": Output(np.float32, N_EVENTS),
        **stored_model.parameter_outputs(len(settings.variables), {}, np.float64),
        **score_outputs(settings),
        **_correlation_outputs(len(settings.pairs)),
    }
    inputs = [record[OBSERVED], record["valid_months"]]
    arguments = settings.plan(record.attrs), int(settings.min_events)
    return with_record(map_cells(fit_cells, inputs, WITHIN, arguments, outputs), record, settings)


def score_outputs(settings: Settings) -> dict[str, Output]:
    variable, pair = {"variable": len(settings.variables)}, {"pair": len(settings.pairs)}
    return {
        "marginal_score": number(f"{settings.marginal_criterion.upper()} of the marginal", variable),
        "pair_score": number(f"{settings.criterion.upper()} of the copula", pair),
    }


def _correlation_outputs(pairs: int) -> dict[str, Output]:
    return {
        f"pair_{name}": number(f"{text} of the events", {"pair": pairs})
        for name, text in CORRELATIONS.items()
    }


def described_events(record: xr.Dataset) -> xr.Dataset:
    """The number of each cell's own droughts and their correlations, without a fit."""
    pairs = math.comb(record.sizes["variable"], 2)
    outputs = {"n_events": Output(np.float32, N_EVENTS), **_correlation_outputs(pairs)}
    return map_cells(_describe, [record[OBSERVED], record["valid_months"]], WITHIN, (), outputs)


@kernel
def _describe(
    observed: Floats, valid_months: Floats, n_events: Floats, tau: Floats, rho: Floats, r: Floats
) -> None:
    positions = np.empty(observed.shape[2] + 1, np.int64)
    for cell in range(len(observed)):
        if valid_months[cell] > 0.0:
            n_events[cell], n = _count(observed[cell]), complete_events(observed[cell], positions)
            if n >= FEWEST_EVENTS:
                _correlate(events_at(observed[cell], positions[:n]), tau[cell], rho[cell], r[cell])


@formula
def _count(observed: Floats) -> int:
    events = 0
    for event in range(observed.shape[1]):
        events += not (math.isnan(observed[0, event]) and math.isnan(observed[1, event]))
    return events


@stored_model.model_kernel
def fit_cells(
    observed: Floats,
    valid_months: Floats,
    plan: Plan,
    min_events: int,
    status: Integers,
    quality: Integers,
    n_events: Floats,
    stored: Stored,
    mean_interarrival: Floats,
    marginal_score: Floats,
    pair_score: Floats,
    tau: Floats,
    rho: Floats,
    r: Floats,
) -> None:
    """``observed`` is (cell, variable, event)."""
    found, positions = new_fit(plan), np.empty(observed.shape[2] + 1, np.int64)
    for cell in range(len(observed)):
        if not valid_months[cell] > 0.0:
            status[cell] = Status.NO_DATA.value
            continue
        events = _count(observed[cell])
        n_events[cell], mean_interarrival[cell] = events, valid_months[cell] / events if events else math.nan
        n = complete_events(observed[cell], positions)
        if n < min_events:
            status[cell] = Status.TOO_FEW_EVENTS.value
            continue
        sample = events_at(observed[cell], positions[:n])
        status[cell], quality[cell] = fit_sample(sample, plan, found)
        if status[cell] == Status.FITTED.value:
            store_model(found, stored, cell)
            for variable in range(len(sample)):
                marginal_score[cell, variable] = found.chosen[variable, plan.marginal_criterion]
            for pair in range(len(found.copulas)):
                pair_score[cell, pair] = found.chosen[len(sample) + pair, plan.copula_criterion]
            _correlate(sample, tau[cell], rho[cell], r[cell])


@routine
def fit_sample(sample: Floats, plan: Plan, fit: Fit) -> tuple[int, int]:
    """Fit ``sample`` (variable, event). Gives its status and its quality flags."""
    d, n = sample.shape
    criterion, quality = plan.marginal_criterion, 0
    # Stephens's (1970) 5 % point of KS, as the studies take it. It is lenient for fitted parameters.
    critical = 1.358 / (math.sqrt(n) + 0.12 + 0.11 / math.sqrt(n)) if criterion >= criteria.RMSE else math.inf
    for pair in range(len(fit.copulas)):
        blank_rows(fit.copulas[pair])
    fitted, measured = 0, plan.every_score or criterion >= criteria.KS
    for variable in range(d):
        table, whole_months = fit.marginals[variable], is_censored(plan, variable)
        floor = plan.floors[variable] if whole_months else 0.0
        blank_rows(table)
        fit_marginals(sample[variable], floor, whole_months, plan.marginals[variable], measured, table)
        best = criteria.best_row(table, criterion, critical)
        if best < 0:
            best, quality = criteria.best_row(table, criterion, math.inf), Quality.NO_MARGINAL_PASSES.value
        if best >= 0:
            copy(table[best], fit.chosen[variable])
            fitted += 1
    if fitted < d:
        return Status.NO_MARGINAL_FITS.value, 0
    if not fit_copula(sample, plan, fit):
        return Status.NO_COPULA_FITS.value, 0
    for pair in range(len(fit.copulas)):
        quality |= Quality.THETA_ON_BOUND.value * int(fit.chosen[d + pair, criteria.ON_BOUND])
    return Status.FITTED.value, quality


@formula
def new_fit(plan: Plan) -> Fit:
    d, pairs = len(plan.marginals), len(plan.copulas)
    return Fit(
        np.empty((d, plan.marginals.shape[1], criteria.WIDTH)),
        np.empty((pairs, plan.copulas.shape[1], criteria.WIDTH)),
        np.empty((d + pairs, criteria.WIDTH)),
        np.empty(d, np.int64),
    )


@routine
def complete_events(observed: Floats, positions: Integers) -> int:
    """List the events that have every variable. The last of a record has no inter-arrival time."""
    n = 0
    for event in range(observed.shape[1]):
        known = 0
        for variable in range(len(observed)):
            known += abs(observed[variable, event]) < math.inf
        positions[n] = event
        n += known == len(observed)
    return n


@formula
def events_at(observed: Floats, positions: Integers) -> Floats:
    sample = np.empty((len(observed), len(positions)))
    for variable in range(len(observed)):
        for i in range(len(positions)):
            sample[variable, i] = observed[variable, positions[i]]
    return sample


@routine
def store_model(fit: Fit, stored: Stored, row: int) -> None:
    marginal_family, marginal_parameters, pair_family, pair_parameters, variable_position = stored
    d = len(fit.order)
    for position in range(d):
        variable_position[row, fit.order[position]] = position
    for variable in range(d):
        marginal_family[row, variable] = fit.chosen[variable, criteria.FAMILY]
        for parameter in range(3):
            marginal_parameters[row, variable, parameter] = fit.chosen[variable, criteria.SHAPE + parameter]
    for pair in range(len(fit.copulas)):
        pair_family[row, pair] = fit.chosen[d + pair, criteria.FAMILY]
        pair_parameters[row, pair, 0] = fit.chosen[d + pair, criteria.THETA]


@routine
def _correlate(sample: Floats, tau: Floats, rho: Floats, r: Floats) -> None:
    d, ranks = len(sample), np.empty(sample.shape)
    for j in range(d):
        average_ranks(sample[j], ranks[j])
        for i in range(j):
            pair = pair_number(i, j, d)
            tau[pair], rho[pair] = kendall_tau(sample[i], sample[j]), pearson_r(ranks[i], ranks[j])
            r[pair] = pearson_r(sample[i], sample[j])
