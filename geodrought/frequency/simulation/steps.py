"""From each cell's record to its simulated droughts, in three steps.

``summary_of`` fits a small generator to each cell, ``region_of`` pools their memories, and ``model_of``
simulates each cell. Only the second needs other cells.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from inspect import signature
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from geodrought.core import metadata
from geodrought.core.arguments import check_choice, check_seed, check_whole
from geodrought.core.blocks import Output, map_cells
from geodrought.core.compiler import Booleans, Floats, Integers
from geodrought.core.errors import InputError
from geodrought.core.status import Status
from geodrought.events.run_theory import find_events
from geodrought.frequency import pooling
from geodrought.frequency.fitting.record import record_of
from geodrought.frequency.pooling import GROUP, POSITION, Pool, by_group
from geodrought.frequency.simulation import margins, shared_noise
from geodrought.frequency.simulation.generator import (
    BAND,
    CLASS,
    ERROR,
    MOMENTS,
    POWER,
    SEASON,
    TABLE,
    simulated,
)
from geodrought.frequency.simulation.memory import BANDS, FOLDS, band_powers
from geodrought.frequency.simulation.model import SimulatedModel
from geodrought.frequency.simulation.neighbours import Lenders, Memories, alone, borrowed, lenders_of
from geodrought.frequency.stored_model import OBSERVED
from geodrought.frequency.two_passes import boxed, unboxed

YEARS, FEWEST_YEARS, MOST_YEARS = 20_000, 500, 2_000_000
FEWEST_MONTHS = 120
_BATCH = 512  # cells that weigh their lenders at once
_NOISE, _MONTHS, _PLACE = "band_power_noise", "effective_months", "place"
_TRAITS = (MOMENTS, POWER, "index_mean")
Region: TypeAlias = xr.Dataset | xr.Variable  # as it is, or in its box from ``between_passes``
EVENT_RULES = {key: each.default for key, each in signature(find_events).parameters.items() if key != "index"}


def check_years(years: Any, name: str = "years") -> int:
    return check_whole(name, years, FEWEST_YEARS, MOST_YEARS)


@dataclass(frozen=True)
class Simulation:
    events: Mapping[str, Any] = field(default_factory=dict)  # arguments of ``find_events``
    years: int | None = None
    seed: int = 0

    @classmethod
    def checked(cls, events: Any, years: Any, seed: Any) -> "Simulation":
        if not isinstance(events, Mapping | None) or isinstance(events, xr.Dataset):
            raise InputError(
                'events must hold arguments of find_events, such as {"threshold": -0.5}, '
                f"not a {type(events).__name__}."
            )
        for key in events or ():
            check_choice("argument of find_events in events:", key, EVENT_RULES)
        return cls(events or {}, None if years is None else check_years(years), check_seed(seed))

    def attrs(self) -> dict[str, Any]:
        own = {"estimator": "simulated", "simulated_years": self.years or YEARS, "simulation_seed": self.seed}
        return metadata.settings(**EVENT_RULES | dict(self.events)) | own


def generator_of(series: xr.DataArray, phase: int, family: int) -> xr.Dataset:
    """The margins and the memory of each cell. ``phase`` is the calendar month of the first step, from 0."""
    bands = {BAND: BANDS}
    outputs = {
        MOMENTS: Output(
            np.float32,
            metadata.number("Dry share, and mean, L-spread and L-skewness of the other amounts"),
            {SEASON: 12, "moment": len(margins.MOMENTS)},
        ),
        "record_months": Output(np.float32, metadata.number("Months that the generator rests on")),
        POWER: Output(np.float32, {}, bands),
        _NOISE: Output(np.float32, {}, bands | {"fold": FOLDS}),
        _MONTHS: Output(np.float32, {}, bands),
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
    is_known = summary[MOMENTS].notnull().all([SEASON, "moment"]) & summary[_MONTHS].notnull().all(BAND)
    is_enough = (status != Status.FITTED) | (is_known & (summary["record_months"] >= FEWEST_MONTHS))
    status = status.where(is_enough, np.int8(Status.SHORT_CALIBRATION))
    return summary.assign({"status": status, _PLACE: pooling.places_of(status, pool)})


def region_of(summary: xr.Dataset, pool: Pool, settings: Simulation | None = None) -> xr.Dataset:
    """The pooled memory of each group's ``lender`` tiles. Without pooling it is empty.

    With ``settings`` it also has the ``trial`` cells that correct the shared noise.
    """
    cells = sorted(summary["status"].dims, key=str)
    is_usable = (summary["status"].transpose(*cells).values == Status.FITTED) & (pool is not False)
    usable = xr.Dataset(attrs=summary.attrs)
    for name, each in summary.items():
        each = each.transpose(*cells, ...)
        usable[name] = ("trial", *each.dims[len(cells) :]), each.values[is_usable]
    reach = None if pool is True else pool if isinstance(pool, float) else math.inf
    places, groups, trials = usable[_PLACE].values, [], []
    for _, rows in by_group(places):
        own = (usable[name].values[rows].astype(float) for name in (_PLACE, _MONTHS, POWER, _NOISE))
        groups.append(lenders_of(Memories(*own), reach))
        spread = pooling.donors(places[rows], np.ones(len(rows), bool), shared_noise.TRIALS)
        trials.append(np.resize(rows[spread], shared_noise.TRIALS))
    within, region = {"places": [POSITION], "near": []}, xr.Dataset()
    for name, columns in zip(Lenders._fields, zip(*groups, strict=True), strict=False):
        region[name] = ["lender", *within.get(name, [BAND])], np.concatenate(columns)
    if settings is None or not trials:
        return region
    chosen = _with_memory(usable.isel(trial=np.concatenate(trials)), region).assign_attrs(settings.attrs())
    traits = shared_noise.traits_of(*(chosen[name].values for name in _TRAITS), summary.attrs["scale"])
    return region.assign(
        trial_group=("trial", chosen[_PLACE].values[:, GROUP]),
        trial_traits=(("trial", "trait"), traits),
        trial_gains=shared_noise.gains_of(chosen),
    )


def _batches(places: Floats, groups: Floats) -> Iterator[tuple[Integers, Booleans]]:
    """A few rows of one group at a time, with those of ``groups`` that are its own."""
    for group, rows in by_group(places):
        if (is_own := groups == group).any():
            yield from ((batch, is_own) for batch in np.split(rows, range(_BATCH, len(rows), _BATCH)))


def _by_rows(function: Callable[..., Any], cells: int, *given: Any) -> Any:
    """Call ``function`` with a row for each cell of a block, in float64, and with the region last."""
    *blocks, box = given
    shape = blocks[0].shape[:cells]
    found = function(*(each.reshape(-1, *each.shape[cells:]).astype(float) for each in blocks), unboxed(box))
    return found.reshape(*shape, *found.shape[1:]).astype(np.float32)


def _with_region(
    function: Callable[..., Any], model: xr.Dataset, names: Sequence[str], region: Region, **sizes: int
) -> xr.DataArray:
    """``function`` of these variables of each cell and of the region. Its result has ``sizes`` in a cell."""
    cells = model["status"].dims
    arrays = [
        model[name].chunk(blocks) if (blocks := model["status"].chunksizes) else model[name] for name in names
    ]
    return xr.apply_ufunc(
        partial(_by_rows, function, len(cells)),
        *(each.transpose(*cells, ...) for each in arrays),
        boxed(region),
        input_core_dims=[*([dim for dim in each.dims if dim not in cells] for each in arrays), []],
        output_core_dims=[[*sizes]],
        dask="parallelized",
        output_dtypes=[np.float32],
        dask_gufunc_kwargs={"output_sizes": sizes},
    )


def _borrow(power: Floats, months: Floats, places: Floats, region: xr.Dataset) -> Floats:
    pooled, variance = alone(power, months)
    for rows, is_own in _batches(places, region["places"].values[:, GROUP]) if region else ():
        lenders = Lenders(*(region[name].values[is_own] for name in Lenders._fields))
        pooled[rows], variance[rows] = borrowed(power[rows], months[rows], places[rows], lenders)
    return np.stack([np.maximum(pooled, 0.0), np.sqrt(variance)], axis=1)


def _with_memory(summary: xr.Dataset, region: Region) -> xr.Dataset:
    """With the pooled power in place of the cell's own, and its error."""
    found = _with_region(_borrow, summary, [POWER, _MONTHS, _PLACE], region, part=2, **{BAND: BANDS})
    titles = {POWER: "Pooled power of the band, where 1 is no memory", ERROR: "Standard error of that power"}
    return summary.assign(
        {
            name: found.isel(part=part).drop_attrs(deep=False).assign_attrs(metadata.number(title))
            for part, (name, title) in enumerate(titles.items())
        }
    )


def _correct(scale: int, tables: Floats, places: Floats, *given: Any) -> Floats:
    *parts, region = given
    traits = shared_noise.traits_of(parts[0], parts[1], parts[2], scale)
    for rows, is_own in _batches(places, region["trial_group"].values) if "trial" in region.dims else ():
        trials = (region[name].values[is_own] for name in ("trial_traits", "trial_gains"))
        tables[rows] = shared_noise.corrected(tables[rows], traits[rows], *trials)
    return tables


def model_of(
    summary: xr.Dataset, region: Region, settings: Simulation, events: xr.Dataset | None = None
) -> SimulatedModel:
    """With the record's own ``events``, it can also tell their return periods."""
    model = _with_memory(summary, region).assign_attrs(settings.attrs())
    model = model.assign(simulated(model))
    correct, sizes = (
        partial(_correct, model.attrs["scale"]),
        {dim: model.sizes[dim] for dim in (CLASS, "column")},
    )
    tables = _with_region(correct, model, [TABLE, _PLACE, *_TRAITS], region, **sizes)
    model[TABLE] = tables.drop_attrs(deep=False).assign_attrs(model[TABLE].attrs)
    model = model.drop_vars([_NOISE, _MONTHS, _PLACE])
    has_droughts = (model["status"] != Status.FITTED) | model["mean_interarrival"].notnull()
    model["status"] = model["status"].where(has_droughts, np.int8(Status.TOO_FEW_EVENTS))
    model.coords["variable"] = "variable", ["duration", "severity"], {"long_name": "Event variable"}
    model.coords["whole_months"] = "variable", np.int8([1, 0]), {"long_name": "1 if d stands for (d - 1, d]"}
    if events is not None:
        model[OBSERVED] = record_of(events, ["duration", "severity"])[OBSERVED]
        model.update(events[["n_events", "valid_months"]])
    return SimulatedModel(model)
