"""The model of each group of cells: its families, fitted to a sample of all its droughts."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geodrought.core import metadata
from geodrought.core.blocks import map_cells
from geodrought.core.compiler import Floats, kernel
from geodrought.frequency import pooling, stored_model
from geodrought.frequency.fitting import cell_fit, selection
from geodrought.frequency.fitting.event_totals import MEASURED, draw_evenly
from geodrought.frequency.fitting.lenders import Lenders
from geodrought.frequency.fitting.misfit import WIDENING, Weighted, widening_and_misfit
from geodrought.frequency.fitting.moment_matching import Errors, match, summed, tau_of
from geodrought.frequency.fitting.settings import FEWEST_EVENTS, Plan, Settings
from geodrought.frequency.pooling import by_group
from geodrought.frequency.stored_model import (
    CYCLES,
    MISFIT,
    OBSERVED,
    PARAMETERS,
    POOLED_TOTALS,
    TOTAL,
    WITHIN,
    YEAR_BLOCK,
    Stored,
)

_DONORS, _SAMPLE_SIZE = 512, 2000


def about(settings: Settings) -> dict[str, dict[str, Any]]:
    """The attributes of what a cell's model keeps of its group's, as it is."""
    scores = {name: dict(output.attrs) for name, output in cell_fit.score_outputs(settings).items()}
    return scores | {MISFIT: metadata.number("Usual relative error of the families in the size of a drought")}


def handed_down(settings: Settings) -> dict[str, dict[str, int]]:
    """The variables of ``fit_groups`` that cells take, with their sizes."""
    outputs = stored_model.parameter_outputs(len(settings.variables), {}, float)
    outputs = {name: outputs[name] for name in PARAMETERS} | cell_fit.score_outputs(settings)
    sizes = {name: dict(output.sizes) for name, output in outputs.items()}
    return sizes | {name: {} for name in ("status", "quality", "tau", WIDENING, MISFIT)}


def fit_groups(
    places: Floats,
    counts: Floats,
    samples: NDArray[Any],
    lenders: Lenders,
    settings: Settings,
    rules: Mapping[Any, Any],
) -> xr.Dataset:
    """Along ``group``, for those with ``min_events`` droughts. Each cell lends ``counts`` of them."""
    lent = {code: lenders.totals[rows].sum(axis=0) for code, rows in by_group(lenders.places)}
    codes = [code for code, each in lent.items() if each[:, MEASURED].sum() >= settings.min_events]
    donors = pooling.donors(places, (counts > 0) & np.isin(places[:, pooling.GROUP], codes), _DONORS)
    pools = [_pooled(samples[donors[rows]], counts[donors[rows]]) for _, rows in by_group(places[donors])]
    if not pools:
        return xr.Dataset(coords={"group": codes})
    drawn = [_sample(*each) for each in pools]
    observed = np.full((len(drawn), samples.shape[1], max(each.shape[1] for each in drawn)), np.nan)
    for row, each in zip(observed, drawn, strict=True):
        row[:, : each.shape[1]] = each
    variables = {
        OBSERVED: (("group", "variable", "event"), observed),
        CYCLES: np.nan,
        "valid_months": ("group", np.ones(len(codes))),
    }
    record = xr.Dataset(variables, {"group": codes, "variable": list(settings.variables)}, rules)
    settings = selection.settled(replace(settings, min_events=FEWEST_EVENTS), lambda scores: scores(record))
    groups = selection.fitted(record, settings)
    totals = np.array([lent[code] for code in codes])
    with np.errstate(invalid="ignore"):
        groups["tau"] = "group", tau_of(totals.sum(axis=1).T)

    def model_with(trials: xr.Variable) -> xr.Dataset:
        return groups.assign(matched(groups.assign({POOLED_TOTALS: trials}), settings, rules))

    groups = groups.assign(widening_and_misfit(model_with, totals, pools))
    return groups[list(handed_down(settings))].drop_attrs(deep=False)


def _pooled(samples: NDArray[Any], counts: Floats) -> Weighted:
    """The samples of several cells, each of which stands for ``counts`` droughts, in the order of size."""
    cells, slots = np.nonzero(~np.isnan(samples[:, 0]))
    values, weights = samples[cells, :, slots].astype(float), (counts / np.bincount(cells))[cells]
    order = np.argsort(np.log(np.maximum(values, 1e-30)).sum(axis=1), kind="stable")
    return np.ascontiguousarray(values[order].T), weights[order]


def _sample(values: Floats, weights: Floats) -> Floats:
    drawn = np.empty((len(values), min(len(weights), _SAMPLE_SIZE)))
    _draw(values, weights, drawn)
    return drawn


@kernel
def _draw(values: Floats, weights: Floats, drawn: Floats) -> None:
    draw_evenly(values, weights, 0.5, drawn)


def matched(groups: xr.Dataset, settings: Settings, rules: Mapping[Any, Any]) -> xr.Dataset:
    """The parameters and the mean time between droughts, from a group's model and pooled totals."""
    inputs = [groups[name] for name in (*PARAMETERS, "tau", POOLED_TOTALS)]
    outputs = stored_model.parameter_outputs(len(settings.variables), {}, np.float64)
    return map_cells(_match_cells, inputs, (*WITHIN, YEAR_BLOCK, TOTAL), [settings.plan(rules)], outputs)


@stored_model.model_kernel
def _match_cells(
    start: Stored, tau: Floats, by_block: Floats, plan: Plan, stored: Stored, mean_interarrival: Floats
) -> None:
    once = np.ones(by_block.shape[1])
    for cell in range(len(by_block)):
        if start[2][cell, 0] > 0.0:
            totals = summed(by_block[cell], once)
            mean_interarrival[cell] = match(
                start, cell, tau[cell], totals, Errors(0.0, 0.0), plan, stored, cell
            )
