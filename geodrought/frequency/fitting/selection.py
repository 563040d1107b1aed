"""Compare candidate families: by bootstrap p-values, over the whole domain, or in a table for the user."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from geodrought.core import metadata
from geodrought.core.blocks import Output, map_cells
from geodrought.core.compiler import Floats, kernel
from geodrought.frequency import stored_model
from geodrought.frequency.fitting import cell_fit, criteria
from geodrought.frequency.fitting.settings import P_VALUE, Plan, Settings
from geodrought.frequency.stored_model import PARAMETERS, WITHIN
from geodrought.frequency.uncertainty.bootstrap import SAMPLES
from geodrought.frequency.uncertainty.goodness_of_fit import goodness_of_fit

CANDIDATE, COLUMN = "candidate", "column"
_PARAMETERS = ("shape", "scale", "location", "theta")
Scores: TypeAlias = Callable[[xr.Dataset], xr.DataArray]  # of each candidate, from a record


def fitted(record: xr.Dataset, settings: Settings) -> xr.Dataset:
    """The model of ``record``, which holds the observed events and ``valid_months``.

    ``settings`` have been ``settled``.
    """
    is_by_p_value = settings.criterion == P_VALUE
    model = _by_p_value(record, settings) if is_by_p_value else cell_fit.fit_each_cell(record, settings)
    return model.assign_attrs(settings.attrs())


def _tested(record: xr.Dataset, settings: Settings, family: str, samples: int, seed: int) -> xr.Dataset:
    """The model whose pairs all have one family, with the p-value of its Sₙ as their score."""
    model = cell_fit.fit_each_cell(record, settings.with_copula(family))
    test = goodness_of_fit(model, samples, seed)
    p_value = test["copula_cvm_p_value"]
    score = p_value.broadcast_like(model["pair_score"]).variable
    return model.assign(pair_score=(score.dims, score.data, p_value.attrs), copula_cvm=test["copula_cvm"])


def _by_p_value(record: xr.Dataset, settings: Settings) -> xr.Dataset:
    """Equal p-values go to the smaller distance, since a bootstrap has a least one."""
    families = settings.domain_copula or settings.copulas
    best, *others = (_tested(record, settings, family, SAMPLES, 0) for family in families)
    for other in others:
        gain = (other["pair_score"] - best["pair_score"].fillna(-1)).isel(pair=0, drop=True)
        is_better = (gain > 0) | ((gain == 0) & (other["copula_cvm"] < best["copula_cvm"]))
        for name in ("status", "quality", *PARAMETERS, "marginal_score", "pair_score", "copula_cvm"):
            best[name] = best[name].where(~is_better, other[name])
    return best.drop_vars("copula_cvm")


def p_values(record: xr.Dataset, settings: Settings, samples: int, seed: int) -> xr.DataArray:
    """Every candidate copula's: (candidate, pair)."""
    tested = (_tested(record, settings, family, samples, seed) for family in settings.copulas)
    return xr.concat([model["pair_score"] for model in tested], CANDIDATE)


def settled(settings: Settings, everywhere: Callable[[Scores], xr.DataArray]) -> Settings:
    """With the families of the whole domain, if that is the scope. ``everywhere`` computes scores.

    One pass over the events chooses the marginals, and another the copula given those.
    """
    if settings.scope != "domain":
        return settings
    marginals = everywhere(partial(_criterion, settings, "variable"))
    chosen = [
        _overall(marginals.sel(variable=name), names, settings.marginal_criterion)
        for name, names in settings.marginals.items()
    ]
    settings = replace(settings, domain_marginals=tuple(chosen))
    copulas = everywhere(partial(_criterion, settings, "pair")).sum("pair", skipna=False)
    return replace(settings, domain_copula=(_overall(copulas, settings.copulas, settings.criterion),))


def _criterion(settings: Settings, dim: str, record: xr.Dataset) -> xr.DataArray:
    criterion = settings.criterion if dim == "pair" else settings.marginal_criterion
    if criterion == P_VALUE:
        return p_values(record, settings, SAMPLES, 0)
    return _scores(record, settings, dim).sel({COLUMN: criterion})


def _overall(scores: xr.DataArray, names: list[str], criterion: str) -> str:
    """Of the candidates that fit nearly as many cells as any, the best in total where they all fit."""
    table = scores.transpose(..., CANDIDATE).values.reshape(-1, scores.sizes[CANDIDATE])[:, : len(names)]
    fits = np.isfinite(table)
    is_able = fits.sum(axis=0) >= 0.99 * fits.sum(axis=0).max()
    totals = table[fits[:, is_able].all(axis=1)].sum(axis=0)
    is_maximised = criterion == P_VALUE or criteria.CRITERIA.index(criterion) in criteria.MAXIMISED
    return names[int(np.argmin(np.where(is_able, -totals if is_maximised else totals, np.inf)))]


def _scores(record: xr.Dataset, settings: Settings, dim: str) -> xr.DataArray:
    """Every candidate's row, for each ``variable``; or for each ``pair``, given the chosen marginals."""
    if dim == "variable":
        settings = replace(settings.with_copula("independence"), domain_marginals=())
    plan = replace(settings, domain_copula=()).plan(record.attrs, every_score=True)
    outputs = {}
    for own, codes in (("variable", plan.marginals), ("pair", plan.copulas)):
        sizes = {own: len(codes), f"of_{own}": codes.shape[1], COLUMN: criteria.WIDTH}
        outputs[f"by_{own}"] = Output(np.float64, {}, sizes)
    arguments = plan, int(settings.min_events)
    found = map_cells(score_candidates, [stored_model.observed(record)], WITHIN, arguments, outputs)
    labels = {COLUMN: [*criteria.COLUMNS], dim: settings.pairs if dim == "pair" else [*settings.variables]}
    return found[f"by_{dim}"].rename({f"of_{dim}": CANDIDATE}).assign_coords(labels)


@kernel
def score_candidates(observed: Floats, plan: Plan, fewest: int, marginals: Floats, copulas: Floats) -> None:
    """Every candidate's row, as the fit sees it when it chooses."""
    chosen, positions = cell_fit.new_fit(plan), np.empty(observed.shape[2] + 1, np.int64)
    for cell in range(len(observed)):
        n = cell_fit.complete_events(observed[cell], positions)
        if n >= fewest:
            found = criteria.Fit(marginals[cell], copulas[cell], chosen.chosen, chosen.order)
            cell_fit.fit_sample(cell_fit.events_at(observed[cell], positions[:n]), plan, found)


def candidate_table(model: xr.Dataset, samples: int | None, seed: int) -> pd.DataFrame:
    stored_model.refuse_pooled(model, "lists no candidates")
    settings, cells = Settings.of(model), [str(dim) for dim in model["status"].dims]
    marginals = _scores(model, settings, "variable").to_dataset(COLUMN)
    copulas = _scores(model, settings, "pair").to_dataset(COLUMN)
    copulas = copulas.rename(shape="theta").drop_vars(["scale", "location"])
    if samples := SAMPLES if samples is None and settings.criterion == P_VALUE else samples:
        copulas["p_value"] = p_values(model, settings, samples, seed).reset_coords(drop=True)
    parts = [
        _rows(marginals, model["marginal_family"], "variable", name, names)
        for name, names in settings.marginals.items()
    ] + [_rows(copulas, model["pair_family"], "pair", name, settings.copulas) for name in settings.pairs]
    table = pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)
    table = table.assign(on_bound=table["on_bound"] == 1)
    columns = [*cells, "part", "family", "chosen", "fitted", *_PARAMETERS, "on_bound", *criteria.CRITERIA]
    return table[columns + (["p_value"] if "p_value" in table else [])]


def _rows(scores: xr.Dataset, chosen: xr.DataArray, dim: str, part: str, names: list[str]) -> pd.DataFrame:
    """A row for each cell and candidate, indexed by the cell's number."""
    own = scores.sel({dim: part}, drop=True).isel({CANDIDATE: slice(len(names))}).reset_coords(drop=True)
    winner = chosen.sel({dim: part}, drop=True)
    own["chosen"] = own["family"] == winner.variable
    table = own.to_dataframe([*winner.dims, CANDIDATE]).reset_index()
    # A gamma or Weibull whose shape has no best value is fitted as an exponential.
    found = table["family"].map(metadata.class_names(chosen))
    family = found.where(found.notna(), np.array(names)[table[CANDIDATE]])
    table = table.assign(part=part, fitted=found.notna(), family=family)
    return table.set_axis(table.index // len(names))
