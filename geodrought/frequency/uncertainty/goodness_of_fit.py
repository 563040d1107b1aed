"""Tests of fit by a parametric bootstrap (Genest et al. 2009).

Of B samples from the model, k lie at least as far from their own fit as the droughts do from theirs. The
p-value is (1 + k)/(1 + B). The distances are KS and Sₙ, as in ``fitting.criteria``.
"""

from dataclasses import replace

import numpy as np
import xarray as xr

from geodrought.core import metadata
from geodrought.core.arguments import check_seed
from geodrought.core.blocks import Output, map_cells
from geodrought.core.compiler import Floats, Integers
from geodrought.core.linking import routine
from geodrought.core.numerics.special import normal_quantile, normal_tails
from geodrought.core.status import Status
from geodrought.frequency import stored_model
from geodrought.frequency.copulas.joint import draw
from geodrought.frequency.fitting import criteria
from geodrought.frequency.fitting.cell_fit import complete_events, events_at, fit_sample, new_fit
from geodrought.frequency.fitting.criteria import Fit
from geodrought.frequency.fitting.settings import Plan, Settings
from geodrought.frequency.marginals.location_scale import marginal_quantile
from geodrought.frequency.stored_model import Model, Stored, load_model, marginal_at, model_kernel, new_model
from geodrought.frequency.uncertainty import bootstrap


def goodness_of_fit(model: xr.Dataset, samples: int, seed: int) -> xr.Dataset:
    stored_model.refuse_pooled(model, "has no test of fit")
    settings = Settings.of(model)
    # The kernel puts each cell's own families in the place of these.
    single = replace(settings.with_copula("independence"), marginal_criterion="aic")
    single = replace(single, domain_marginals=("exponential",) * len(settings.variables))
    titles = {f"{name}_ks": f"KS distance of the {name} marginal" for name in settings.variables}
    titles["copula_cvm"] = "Cramér–von Mises distance of the copula"
    titles["copula_ks"] = "KS distance of the copula"
    samples, seed = bootstrap.check_samples(samples), check_seed(seed)
    found = map_cells(
        bootstrap_p_values,
        [*(model[name] for name in stored_model.PARAMETERS), stored_model.observed(model)],
        stored_model.WITHIN,
        (single.plan(model.attrs, every_score=True), samples, seed),
        dict.fromkeys(("distance", "p_value"), Output(np.float64, {}, {"test": len(titles)})),
    )
    tests = xr.Dataset(attrs=metadata.inherited(model))
    for position, (name, title) in enumerate(titles.items()):
        own, attrs = found.isel(test=position), {"units": "1"} | tests.attrs
        tests[name] = own["distance"].assign_attrs(attrs, long_name=title)
        tests[f"{name}_p_value"] = own["p_value"].assign_attrs(attrs, long_name=f"p-value of the {title}")
    return tests.assign_attrs(bootstrap_samples=samples, bootstrap_seed=seed)


@model_kernel
def bootstrap_p_values(
    stored: Stored,
    observed: Floats,
    shared_plan: Plan,
    samples: int,
    seed: int,
    distances: Floats,
    p_values: Floats,
) -> None:
    """How often a sample from the model, refitted with its families, lies as far from its fit."""
    marginal_family, _, pair_family, _, _ = stored
    plan, d = bootstrap.copy_plan(shared_plan), observed.shape[1]
    found, model, state = new_fit(plan), new_model(d, plan.vine), np.empty(1, np.int64)
    positions, simulated = np.empty(observed.shape[2] + 1, np.int64), np.empty(d + 2)
    for cell in range(len(observed)):
        if not load_model(stored, cell, model):
            continue
        bootstrap.keep_families(marginal_family[cell], plan.marginals)
        bootstrap.keep_families(pair_family[cell], plan.copulas)
        for position in range(d):
            plan.order[position] = model.order[position]
        events = events_at(observed[cell], positions[: complete_events(observed[cell], positions)])
        if fit_sample(events, plan, found)[0] != Status.FITTED.value:
            continue
        _distances(found, plan.vine, distances[cell])
        bootstrap.seed_from(events, seed, state)
        sample, beyond, refitted = np.empty(events.shape), np.zeros(d + 2), 0
        for _ in range(samples):
            _simulate(model, plan, events, state, sample)
            if fit_sample(sample, plan, found)[0] == Status.FITTED.value:
                _distances(found, plan.vine, simulated)
                refitted += 1
                for i in range(d + 2):
                    beyond[i] += simulated[i] >= distances[cell, i] * (1.0 - 1e-9)
        for i in range(d + 2 if refitted > 0 else 0):
            p_values[cell, i] = (beyond[i] + 1.0) / (refitted + 1.0)


@routine
def _simulate(model: Model, plan: Plan, like: Floats, state: Integers, sample: Floats) -> None:
    """Events from the model, rounded to months if those in ``like`` are."""
    d, n = sample.shape
    levels, scores = np.empty(d), np.empty(d)
    for event in range(n):
        for position in range(d):
            u = bootstrap.uniform(state)
            levels[position] = normal_quantile(u, 1.0 - u)
        draw(model.joint, levels, scores, 1e-5)
        for position in range(d):
            p, q = normal_tails(scores[position])
            sample[model.order[position], event] = marginal_quantile(marginal_at(model, position), p, q)
    for variable in range(d):
        is_whole = plan.floors[variable] >= 0.0
        for event in range(n):
            is_whole &= like[variable, event] == np.floor(like[variable, event])
        for event in range(n if is_whole else 0):
            months = np.ceil(sample[variable, event] - (0.0 if plan.censor else 0.5))
            sample[variable, event] = max(months, plan.floors[variable] + 1.0)


@routine
def _distances(fit: Fit, vine: bool, distances: Floats) -> None:
    """Each marginal's KS distance, then the copula's Sₙ and KS. A vine's pairs add to them."""
    d = len(fit.order)
    for variable in range(d):
        distances[variable] = fit.chosen[variable, criteria.KS]
    distances[d], distances[d + 1] = 0.0, 0.0
    for row in range(d, len(fit.chosen) if vine else d + 1):
        distances[d] += fit.chosen[row, criteria.CVM]
        distances[d + 1] = max(distances[d + 1], fit.chosen[row, criteria.KS])
