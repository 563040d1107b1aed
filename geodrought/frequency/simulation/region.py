"""What cells learn from each other, as a small Dataset; and how each block of cells takes its part of that.

It holds each group's pooled memory along ``lender``, and the ``trial`` cells that correct the shared noise.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from geodrought.core import metadata
from geodrought.core.compiler import Booleans, Floats, Integers
from geodrought.core.status import Status
from geodrought.frequency import pooling
from geodrought.frequency.pooling import GROUP, POSITION, by_group
from geodrought.frequency.simulation import shared_noise
from geodrought.frequency.simulation.generator import (
    BAND,
    CLASS,
    ERROR,
    MOMENTS,
    POWER,
    TABLE,
)
from geodrought.frequency.simulation.memory import BANDS
from geodrought.frequency.simulation.neighbours import Lenders, Memories, alone, borrowed, lenders_of
from geodrought.frequency.simulation.summary import MONTHS, NOISE, PLACE
from geodrought.frequency.two_passes import boxed, unboxed

Region: TypeAlias = xr.Dataset | xr.Variable  # as it is, or in its box from ``between_passes``
_BATCH = 512  # cells that weigh their lenders at once
_TRAITS = (MOMENTS, POWER, "index_mean")


def usable_cells(summary: xr.Dataset) -> xr.Dataset:
    """Those that have a generator, along ``trial``."""
    cells, usable = sorted(summary["status"].dims, key=str), xr.Dataset(attrs=summary.attrs)
    is_usable = summary["status"].transpose(*cells).values == Status.FITTED
    for name, each in summary.items():
        each = each.transpose(*cells, ...)
        usable[name] = ("trial", *each.dims[len(cells) :]), each.values[is_usable]
    return usable


def pooled_memory(usable: xr.Dataset, reach: float | None) -> xr.Dataset:
    groups = [
        lenders_of(
            Memories(*(usable[name].values[rows] for name in (PLACE, MONTHS, POWER, NOISE))),
            reach,
        )
        for _, rows in by_group(usable[PLACE].values)
    ]
    within, region = {"places": [POSITION], "near": []}, xr.Dataset()
    for name, columns in zip(Lenders._fields, zip(*groups, strict=True), strict=True):
        region[name] = ["lender", *within.get(name, [BAND])], np.concatenate(columns)
    return region


def with_trials(region: xr.Dataset, usable: xr.Dataset) -> xr.Dataset:
    """``usable`` has the simulation's settings as attributes. A small group's cells are tried again."""
    places, trials = usable[PLACE].values, []
    for _, rows in by_group(places):
        spread = pooling.donors(places[rows], np.ones(len(rows), bool), shared_noise.TRIALS)
        trials.append(np.resize(rows[spread], shared_noise.TRIALS))
    chosen = with_memory(usable.isel(trial=np.concatenate(trials)), region)
    traits = shared_noise.traits_of(usable.attrs["scale"], *(chosen[name].values for name in _TRAITS))
    return region.assign(
        trial_group=("trial", chosen[PLACE].values[:, GROUP]),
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


def with_memory(summary: xr.Dataset, region: Region) -> xr.Dataset:
    """With the pooled power in place of the cell's own, and its error."""
    found = _with_region(_borrow, summary, [POWER, MONTHS, PLACE], region, part=2, **{BAND: BANDS})
    titles = {POWER: "Pooled power of the band, where 1 is no memory", ERROR: "Standard error of that power"}
    return summary.assign(
        {
            name: found.isel(part=part).drop_attrs(deep=False).assign_attrs(metadata.number(title))
            for part, (name, title) in enumerate(titles.items())
        }
    )


def _correct(scale: int, tables: Floats, places: Floats, *given: Any) -> Floats:
    *parts, region = given
    traits = shared_noise.traits_of(scale, *parts)
    for rows, is_own in _batches(places, region["trial_group"].values) if "trial" in region.dims else ():
        trials = (region[name].values[is_own] for name in ("trial_traits", "trial_gains"))
        tables[rows] = shared_noise.corrected(tables[rows], traits[rows], *trials)
    return tables


def corrected_tables(model: xr.Dataset, region: Region) -> xr.DataArray:
    correct = partial(_correct, model.attrs["scale"])
    sizes = {dim: model.sizes[dim] for dim in (CLASS, "column")}
    tables = _with_region(correct, model, [TABLE, PLACE, *_TRAITS], region, **sizes)
    return tables.drop_attrs(deep=False).assign_attrs(model[TABLE].attrs)
