"""Everything in an analysis's ``risk.nc``, as a lazy dataset."""

from typing import Any

import numpy as np
import xarray as xr

from geodrought import metadata
from geodrought.events import VARIABLES, summarise
from geodrought.frequency.fit import fit
from geodrought.frequency.model import KIND_LABELS, DroughtModel
from geodrought.kernels.flags import Status
from geodrought.risk import risk_index
from geodrought.workflow.recipe import Analysis

# A saved model must give the answers that were saved beside it.
_FULL_PRECISION = ("marginal_parameters", "pair_parameters", "mean_interarrival")


def compute_risk(analysis: Analysis, index: xr.Dataset, events: xr.Dataset) -> xr.Dataset:
    model = fit(events, **analysis.fit.model_dump())
    risk = model.to_dataset()
    # The index knows why it is missing; the fit sees only that it is.
    status = index["status"].where(index["status"] != Status.FITTED, risk["status"])
    risk["status"] = status.assign_attrs(metadata.STATUS)
    risk["quality"] = (risk["quality"] | index["quality"]).assign_attrs(metadata.QUALITY)
    risk["valid_months"] = events["valid_months"]
    for name in ("duration", "severity"):
        summary = summarise(events[name])
        risk[f"mean_{name}"], risk[f"max_{name}"] = summary["mean"], summary["max"]
    risk.update(_return_periods(model, analysis.results.scenarios or []))
    if analysis.results.return_periods:
        risk.update(model.design_event(analysis.results.return_periods, analysis.results.design_kind))
    risk.update(risk_index(events, analysis.results.weights))
    for key, layer in risk.data_vars.items():
        stored = layer.astype(np.float32) if layer.dtype.kind == "f" and key not in _FULL_PRECISION else layer
        risk[key] = stored.assign_attrs(metadata.inherited(index))
    return risk


def _return_periods(model: DroughtModel, scenarios: list[dict[str, float]]) -> xr.Dataset:
    periods = xr.Dataset()
    if not scenarios:
        return periods
    for kind in KIND_LABELS:
        each = [model.return_period(kind=kind, **scenario) for scenario in scenarios]
        years = xr.concat(each, "scenario").chunk(scenario=-1)
        periods[years.name] = years
        periods[years.name].attrs = {key: each[0].attrs[key] for key in ("long_name", "units", "kind")}
    coords: dict[str, Any] = {
        "scenario": ("scenario", np.arange(len(scenarios), dtype="i4"), {"long_name": "Scenario"})
    }
    for name in model.variables:
        coords[f"scenario_{name}"] = "scenario", [s.get(name, np.nan) for s in scenarios], VARIABLES[name]
    return periods.assign_coords(coords)
