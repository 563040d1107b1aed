"""Intervals by the percentile bootstrap (Efron and Tibshirani 1993): refits to resampled droughts.

With B refits, the interval of confidence 1 − α runs from the (B + 1)α/2-th least of their answers to the
(B + 1)α/2-th greatest. The refits are a model with one more dimension, so every question has an interval.
"""

import math
from collections.abc import Mapping

import numpy as np
import xarray as xr

from geodrought.core.arguments import check_number, check_seed, check_whole
from geodrought.core.blocks import Output, map_cells
from geodrought.core.compiler import Floats, Integers, formula, kernel
from geodrought.core.errors import InputError, warn
from geodrought.core.linking import routine
from geodrought.core.numerics.moments import sort_into
from geodrought.core.status import Status
from geodrought.frequency import stored_model
from geodrought.frequency.fitting import cell_fit
from geodrought.frequency.fitting.settings import P_VALUE, Plan, Settings
from geodrought.frequency.stored_model import BOOTSTRAP, CYCLES, PARAMETERS, WITHIN, Stored, model_kernel
from geodrought.frequency.uncertainty.year_bootstrap import resampled_years

SAMPLES = 200
FEWEST_SAMPLES, _MOST_SAMPLES = 19, 10_000_000  # 19 for a p-value of 0.05
CONFIDENCE = 0.9
_GOLDEN, _FIRST_MIX, _SECOND_MIX = np.array(
    [0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB], np.uint64
)


def check_samples(value: int, name: str = "samples") -> int:
    return check_whole(name, value, FEWEST_SAMPLES, _MOST_SAMPLES)


def check_confidence(value: float) -> float:
    if not 0 < check_number("confidence", value) < 1:
        raise InputError(f"confidence must lie between 0 and 1, such as 0.9, not {value!r}.")
    if value <= 0.2:
        warn(f"A confidence of {value:g} gives very narrow intervals. Did you mean {1 - value:g}?")
    return float(value)


def resampled(model: xr.Dataset, samples: int, seed: int) -> xr.Dataset:
    """The model with its refits, whose variables start with ``bootstrap_``."""
    settings, extra = Settings.of(model), {BOOTSTRAP: check_samples(samples)}
    outputs = stored_model.parameter_outputs(len(settings.variables), extra, np.float32)
    refit = resampled_years if stored_model.is_pooled(model) else _resampled_droughts
    refits = refit(model, settings, check_seed(seed), outputs)
    refits = refits.transpose(BOOTSTRAP, "variable", "pair", "parameter", ...)
    stored = {f"{BOOTSTRAP}_{name}": each.variable for name, each in refits.items()}
    return model.drop_dims(BOOTSTRAP, errors="ignore").assign(stored).assign_attrs(bootstrap_seed=int(seed))


def _resampled_droughts(
    model: xr.Dataset, settings: Settings, seed: int, outputs: Mapping[str, Output]
) -> xr.Dataset:
    keep_copulas = settings.criterion == P_VALUE  # choosing again would take a bootstrap in each sample
    if keep_copulas:
        settings = settings.with_copula(settings.copulas[0])
    inputs = [stored_model.observed(model), model[CYCLES], model["mean_interarrival"], model["pair_family"]]
    return map_cells(resample, inputs, WITHIN, (settings.plan(model.attrs), keep_copulas, seed), outputs)


def refits(model: xr.Dataset) -> xr.Dataset:
    """A model whose cells have the further dimension ``bootstrap``."""
    model = model if BOOTSTRAP in model.dims else resampled(model, SAMPLES, 0)
    return model.assign({name: model[f"{BOOTSTRAP}_{name}"] for name in (*PARAMETERS, "mean_interarrival")})


@model_kernel
def resample(
    observed: Floats,
    interarrival: Floats,
    fitted_interarrival: Floats,
    fitted_pairs: Floats,
    shared_plan: Plan,
    keep_copulas: bool,
    seed: int,
    stored: Stored,
    mean_interarrival: Floats,
) -> None:
    """Repeat the whole fit, with its choices, on events drawn with replacement.

    An event brings its inter-arrival time along, so a sample of long droughts has fewer of them a year.
    """
    plan = copy_plan(shared_plan)
    found, state = cell_fit.new_fit(plan), np.empty(1, np.int64)
    positions, drawn = np.empty(observed.shape[2] + 1, np.int64), np.empty(observed.shape[2], np.int64)
    for cell in range(len(observed)):
        if not fitted_pairs[cell, 0] > 0.0:
            continue
        if keep_copulas:
            keep_families(fitted_pairs[cell], plan.copulas)
        n = cell_fit.complete_events(observed[cell], positions)
        cycle = _mean_cycle(interarrival[cell], positions[:n])
        seed_from(cell_fit.events_at(observed[cell], positions[:n]), seed, state)
        own = stored[0][cell], stored[1][cell], stored[2][cell], stored[3][cell], stored[4][cell]
        for i in range(mean_interarrival.shape[1]):
            for event in range(n):
                drawn[event] = positions[int(n * uniform(state))]
            sample = cell_fit.events_at(observed[cell], drawn[:n])
            if cell_fit.fit_sample(sample, plan, found)[0] != Status.FITTED.value:
                continue
            cell_fit.store_model(found, own, i)
            change = _mean_cycle(interarrival[cell], drawn[:n]) / cycle
            mean_interarrival[cell, i] = fitted_interarrival[cell] * (change if change > 0.0 else 1.0)


@routine
def _mean_cycle(interarrival: Floats, positions: Integers) -> float:
    total, count = 0.0, 0
    for event in positions:
        if interarrival[event] > 0.0:
            total, count = total + interarrival[event], count + 1
    return total / count


@formula
def copy_plan(plan: Plan) -> Plan:
    """A copy whose candidates can be set cell by cell."""
    return Plan(plan.marginals.copy(), plan.copulas.copy(), plan.order.copy(), *plan[3:])


@routine
def keep_families(families: Floats, candidates: Integers) -> None:
    for i in range(len(families)):
        candidates[i, 0] = families[i]


@routine
def uniform(state: Integers) -> float:
    """A random number inside (0, 1), by SplitMix64 (Steele et al. 2014)."""
    state[0] = z = np.uint64(state[0]) + _GOLDEN
    z = (z ^ (z >> np.uint64(30))) * _FIRST_MIX
    z = (z ^ (z >> np.uint64(27))) * _SECOND_MIX
    return (np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(12)) + 0.5) / 2.0**52


@routine
def seed_from(sample: Floats, seed: int, state: Integers) -> None:
    """From the cell's own events, so that its draws depend neither on its place nor on other cells."""
    state[0] = seed
    for variable in range(len(sample)):
        for value in sample[variable]:
            state[0] = int(uniform(state) * 2.0**52) ^ np.int64(np.float32(value).view(np.int32))


def bounds(answers: xr.DataArray, confidence: float) -> xr.Dataset:
    """``NAME_lower`` and ``NAME_upper``, from each refit's answer."""
    outputs = {}
    for side in ("lower", "upper"):
        title = f"{answers.attrs['long_name']}, {side} end of the {100 * confidence:g} % interval"
        attrs = answers.attrs | {"long_name": title, "confidence": confidence}
        outputs[f"{answers.name}_{side}"] = Output(np.float64, attrs)
    return map_cells(percentiles, [answers], [BOOTSTRAP], [confidence], outputs)


@kernel
def percentiles(answers: Floats, confidence: float, lower: Floats, upper: Floats) -> None:
    """The central interval of each row, unless over half of it is NaN. An infinite end is missing."""
    known, ordered = np.empty(answers.shape[1]), np.empty(answers.shape[1])
    for cell in range(len(answers)):
        n = 0
        for value in answers[cell]:
            if not math.isnan(value):
                known[n], n = value, n + 1
        if 2 * n < answers.shape[1]:
            continue
        sort_into(known[:n], ordered)
        place = max(0.5 * (1.0 - confidence) * (n + 1) - 1.0, 0.0)  # the ith of n leaves i/(n + 1) below it
        lower[cell], upper[cell] = _at_place(ordered, place), _at_place(ordered, n - 1 - place)


@formula
def _at_place(ordered: Floats, place: float) -> float:
    low, high = ordered[int(place)], ordered[math.ceil(place)]
    return low + (place - int(place)) * (high - low) if high - low < math.inf else math.nan
