"""From each cell's record to its simulated droughts, in three steps.

``summary_of`` fits a small generator to each cell, ``region_of`` pools their memories, and ``model_of``
simulates each cell. Only the second needs other cells.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from inspect import signature
from typing import Any

import numpy as np
import xarray as xr

from geodrought.core import metadata
from geodrought.core.arguments import check_choice, check_seed, check_whole
from geodrought.core.blocks import Output, map_cells
from geodrought.core.compiler import Floats
from geodrought.core.errors import InputError
from geodrought.core.status import Status
from geodrought.events.run_theory import find_events
from geodrought.frequency import pooling
from geodrought.frequency.fitting.neighbourhoods import by_group
from geodrought.frequency.fitting.record import record_of
from geodrought.frequency.pooling import GROUP, POSITION, Pool
from geodrought.frequency.simulation import margins
from geodrought.frequency.simulation.generator import ERROR, POWER, simulated
from geodrought.frequency.simulation.memory import BANDS, FOLDS, band_powers
from geodrought.frequency.simulation.model import SimulatedModel
from geodrought.frequency.simulation.neighbours import Lenders, Memories, alone, borrowed, lenders_of
from geodrought.frequency.stored_model import OBSERVED
from geodrought.frequency.two_passes import boxed, unboxed

YEARS, FEWEST_YEARS, MOST_YEARS = 60_000, 500, 2_000_000
FEWEST_MONTHS = 120
_BATCH = 512  # cells that weigh their lenders at once
_NOISE, _MONTHS, _PLACE = "band_power_noise", "effective_months", "place"
POOLED = ["status", _PLACE, _MONTHS, POWER, _NOISE]  # all that ``region_of`` reads of a summary
_EVENT_RULES = {
    key: each.default for key, each in signature(find_events).parameters.items() if key != "index"
}


def check_years(years: Any, name: str = "years") -> int:
    return check_whole(name, years, FEWEST_YEARS, MOST_YEARS)


@dataclass(frozen=True)
class Simulation:
    events: Mapping[str, Any] = field(default_factory=dict)  # arguments of ``find_events``
    years: int | None = None
    seed: int = 0

    @classmethod
    def checked(cls, events: Any, years: Any, seed: Any) -> "Simulation":
        if not isinstance(events, Mapping | None):
            raise InputError(
                'events must hold arguments of find_events, such as {"threshold": -0.5}, '
                f"not a {type(events).__name__}."
            )
        for key in events or ():
            check_choice("argument of find_events in events:", key, _EVENT_RULES)
        return cls(events or {}, None if years is None else check_years(years), check_seed(seed))

    def attrs(self) -> dict[str, Any]:
        own = {"estimator": "simulated", "simulated_years": self.years or YEARS, "simulation_seed": self.seed}
        return metadata.settings(**_EVENT_RULES | dict(self.events)) | own


def generator_of(series: xr.DataArray, phase: int, family: int) -> xr.Dataset:
    """The margins and the memory of each cell. ``phase`` is the calendar month of the first step, from 0."""
    bands = {"memory_band": BANDS}
    outputs = {
        "generator_moments": Output(
            np.float32,
            metadata.number("Dry share, and mean, L-spread and L-skewness of the other amounts"),
            {"calendar_month": 12, "moment": len(margins.MOMENTS)},
        ),
        "record_months": Output(np.float32, metadata.number("Months that the generator rests on")),
        POWER: Output(np.float32, {}, bands),
        _NOISE: Output(np.float32, {}, bands | {"fold": FOLDS}),
        _MONTHS: Output(np.float32),
    }
    return map_cells(fit_generators, [series], ["time"], (phase, family), outputs)


def fit_generators(
    series: Floats, phase: int, family: int, moments: Floats, valid: Floats, *memory: Floats
) -> None:
    scores, gains = np.full((2, *series.shape), np.nan)
    margins.fit_months(series, phase, family, moments, scores, gains)
    valid[:] = (~np.isnan(scores)).sum(axis=1)
    deviations = margins.laws_of(np.nan_to_num(moments), family).deviation
    weights = np.sqrt(deviations / np.maximum(deviations.max(axis=1, keepdims=True), 1e-300))
    band_powers(scores, gains, weights[:, (np.arange(series.shape[1]) + phase) % 12], *memory)


def with_places(summary: xr.Dataset, pool: Pool) -> xr.Dataset:
    """Ready for ``region_of``. A cell whose record is too short for a generator gets that ``status``."""
    status = summary["status"]
    is_known = summary["generator_moments"].notnull().all(["calendar_month", "moment"]) & (
        summary[_MONTHS] > 0
    )
    is_enough = (status != Status.FITTED) | (is_known & (summary["record_months"] >= FEWEST_MONTHS))
    status = status.where(is_enough, np.int8(Status.SHORT_CALIBRATION))
    return summary.assign({"status": status, _PLACE: pooling.places_of(status, pool)})


def region_of(summary: xr.Dataset, pool: Pool) -> xr.Dataset:
    """The pooled memory of each group's ``lender`` tiles. Without pooling there is none."""
    cells = sorted(summary["status"].dims, key=str)
    status, *parts = (
        (each := summary[name].transpose(*cells, ...)).values.reshape(-1, *each.shape[len(cells) :])
        for name in POOLED
    )
    usable = [each[(status == Status.FITTED) & (pool is not False)] for each in parts]
    reach = None if pool is True else pool if isinstance(pool, float) else math.inf
    groups = [
        lenders_of(Memories(*(each[rows].astype(float) for each in usable)), reach)
        for _, rows in by_group(usable[0])
    ]
    within = {"places": [POSITION], "near": []}
    return xr.Dataset(
        {
            name: (["lender", *within.get(name, ["memory_band"])], np.concatenate(columns))
            for name, columns in zip(Lenders._fields, zip(*groups, strict=True), strict=False)
        }
    )


def _borrow(power: Floats, months: Floats, places: Floats, box: Any) -> tuple[Floats, Floats]:
    region, shape = unboxed(box), power.shape
    power, months = power.reshape(-1, BANDS).astype(float), np.ravel(months).astype(float)
    pooled, variance = alone(power, months)
    known, places = np.flatnonzero(months > 0), places.reshape(len(months), -1)
    for group, members in by_group(places[known]) if region else ():
        if (is_lender := region["places"].values[:, GROUP] == group).any():
            lenders = Lenders(*(region[name].values[is_lender] for name in Lenders._fields))
            for rows in np.split(known[members], range(_BATCH, len(members), _BATCH)):
                pooled[rows], variance[rows] = borrowed(power[rows], months[rows], places[rows], lenders)
    return np.maximum(pooled, 0.0).reshape(shape).astype(np.float32), np.sqrt(variance).reshape(shape).astype(
        np.float32
    )


def model_of(
    summary: xr.Dataset,
    region: xr.Dataset | xr.Variable,
    settings: Simulation,
    events: xr.Dataset | None = None,
) -> SimulatedModel:
    """With the record's own ``events``, it can also tell their return periods."""
    places = (
        summary[_PLACE].chunk(summary["status"].chunksizes) if summary["status"].chunks else summary[_PLACE]
    )
    power, error = xr.apply_ufunc(
        _borrow,
        *(summary[POWER], summary[_MONTHS], places, boxed(region)),
        input_core_dims=[["memory_band"], [], [POSITION], []],
        output_core_dims=[["memory_band"], ["memory_band"]],
        dask="parallelized",
        output_dtypes=[np.float32, np.float32],
    )
    model = summary.drop_vars([_NOISE, _MONTHS, _PLACE]).assign_attrs(settings.attrs())
    model[POWER] = power.assign_attrs(metadata.number("Pooled power of the band, where 1 is no memory"))
    model[ERROR] = error.assign_attrs(metadata.number("Standard error of the pooled power"))
    model = model.assign(simulated(model))
    has_droughts = (model["status"] != Status.FITTED) | model["mean_interarrival"].notnull()
    model["status"] = model["status"].where(has_droughts, np.int8(Status.TOO_FEW_EVENTS))
    model.coords["variable"] = "variable", ["duration", "severity"], {"long_name": "Event variable"}
    model.coords["whole_months"] = "variable", np.int8([1, 0]), {"long_name": "1 if d stands for (d - 1, d]"}
    if events is not None:
        model[OBSERVED] = record_of(events, ["duration", "severity"])[OBSERVED]
        model.update(events[["n_events", "valid_months"]])
    return SimulatedModel(model)
