"""The cells and the two spans of years on which skill is measured."""

import math
from collections.abc import Hashable, Mapping

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geodrought.core.months import Numbers
from geodrought.frequency import pooling

CELL = "cell"
MOST_CELLS, FEWEST_CELLS = 200, 12
FEWEST_YEARS = 10  # in each half, which an index needs for its calibration
_FEWEST_VALUES = 180  # of an index in a cell; twenty years give these even at a long scale
_CHOICE = 100  # cells for each one that is picked; a larger grid is thinned first


def sampled(valid_months: xr.DataArray, most: int) -> dict[Hashable, xr.Variable]:
    """For ``isel``: evenly spread cells that have enough months, along ``cell`` and in the array's order.

    They are of one member of an ensemble, since a difference between members is no pattern of a map.
    """
    usable = valid_months >= _FEWEST_VALUES
    step = max(math.floor((int(usable.sum()) / (_CHOICE * most)) ** (1 / max(usable.ndim, 1))), 1)
    usable = usable.isel(dict.fromkeys(usable.dims, slice(None, None, step)))
    places = pooling.places_of(usable, True).transpose(*usable.dims, ...).values.reshape(usable.size, -1)
    groups = places[:, pooling.GROUP].astype(int)
    fullest = np.bincount(groups, usable.values.ravel()).argmax()
    rows = np.sort(pooling.donors(places, usable.values.ravel() & (groups == fullest), most))
    positions = np.unravel_index(rows, usable.shape) if usable.ndim else ()
    return {dim: xr.Variable(CELL, step * each) for dim, each in zip(usable.dims, positions, strict=True)}


def pool_among(
    cells: xr.DataArray, pool: pooling.Pool, picks: Mapping[Hashable, xr.Variable]
) -> pooling.Pool:
    """``pool`` for the sample: any zones are put on its cells."""
    if not isinstance(pool, xr.DataArray):
        return pool
    if not set(pool.dims) <= set(pool.indexes):
        return xr.DataArray(pool.variable.isel(picks, missing_dims="ignore"))
    return pool


def second_half_start(months: Numbers, is_known: NDArray[np.bool_]) -> int | None:
    """The January nearest the middle, unless another leaves over twice as many cells two long halves.

    ``is_known`` is (month, cell). None if no January leaves enough cells.
    """
    januaries = np.flatnonzero(months % 12 == 0)
    januaries = januaries[np.argsort(abs(2 * januaries - len(months)), kind="stable")]
    before = (is_known.cumsum(axis=0) - is_known)[januaries]
    shorter = np.minimum(before, is_known.sum(axis=0) - before)
    serves = shorter >= 12 * FEWEST_YEARS
    cells = serves.sum(axis=1)
    if cells.max(initial=0) < FEWEST_CELLS:
        return None
    if cells[0] >= max(cells.max() / 2, FEWEST_CELLS):
        return int(januaries[0])
    return int(januaries[np.lexsort((-(serves * shorter).sum(axis=1), -cells))[0]])
