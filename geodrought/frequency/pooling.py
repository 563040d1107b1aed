"""Which cells may lend each other their data, and how much: places, groups, weights and donors.

    w = exp(−d² / 2R²)

is the weight of a cell at the straight distance d, for a reach R. Cells pool only within one group: a zone,
and one label of each dimension that is no place, such as an ensemble's members.
"""

import math
import numbers
from collections.abc import Callable, Hashable, Iterator
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from geodrought.core import geometry
from geodrought.core.errors import InputError, quoted

Pool: TypeAlias = bool | float | xr.DataArray
POSITION = "position"  # x, y and z in km, and the group
GROUP = 3
_LONGITUDES, _LATITUDES = ("lon", "longitude"), ("lat", "latitude")
_PLACES = {*_LONGITUDES, *_LATITUDES, "x", "y", "cell", "location", geometry.STATION}
_NO_PLACES = {"member", "realization", "number", "experiment", "scenario", "model", "scale"}
_KM_IN = {"m": 1e-3, "metre": 1e-3, "meter": 1e-3, "metres": 1e-3, "meters": 1e-3, "km": 1.0}
_FEWEST_DONORS = 16
_CURVE_BITS = 20


def check_pool(pool: Any) -> Pool:
    """False, True, a reach in km, or the labels of zones, which are loaded."""
    if isinstance(pool, bool | np.bool_):
        return bool(pool)
    if isinstance(pool, numbers.Real) and float(pool) > 0:
        return float(pool)
    if isinstance(pool, xr.DataArray) and pool.ndim and not {"time", "event"} & set(pool.dims):
        return pool.compute()
    given = f"an array along {quoted(pool.dims) or 'nothing'}" if isinstance(pool, xr.DataArray) else None
    raise InputError(
        "pool must be True, False, a distance in km above 0, or zones: a vector file, or a DataArray with "
        f"a label for each cell. It is {given or repr(pool)[:60]}."
    )


def pool_text(pool: Pool) -> str:
    """For the attribute ``pool``: ``true``, ``false``, ``zones``, or such as ``300 km``."""
    if isinstance(pool, xr.DataArray):
        return "zones"
    return str(pool).lower() if isinstance(pool, bool) else f"{pool:g} km"


def places_of(like: xr.DataArray | xr.Dataset, pool: Pool) -> xr.DataArray:
    """Each cell's x, y, z and group, along ``position``. Every dimension but time and event is cells.

    x, y and z are NaN without coordinates. A part of the places gets the values that it has in the whole.
    The cells that lie in no zone form one more zone.
    """
    sizes = {dim: size for dim, size in like.sizes.items() if dim not in ("time", "event")}
    coords = {name: each.variable for name, each in like.coords.items() if set(each.dims) <= set(sizes)}
    cells = xr.DataArray(np.zeros(tuple(sizes.values())), coords, tuple(sizes))
    points = _points(cells)
    along = _place_dims(cells, points)
    if points is None:
        if isinstance(pool, float) and math.prod(sizes[dim] for dim in along) > 1:
            raise InputError("A pool in km needs the cells' 'lat' and 'lon'. Add them, or use pool=True.")
        points = xr.Variable(POSITION, np.full(3, np.nan))
    group = cells.variable + (_zone_codes(cells, pool) if isinstance(pool, xr.DataArray) else 0)
    for dim in sorted(set(sizes) - along, key=str):
        group = group * sizes[dim] + xr.Variable((dim,), np.arange(sizes[dim]))
    parts = [points.set_dims(sizes | {POSITION: 3}), group.set_dims(sizes | {POSITION: 1})]
    return xr.DataArray(xr.Variable.concat(parts, POSITION), coords, name="place")


def _named(cells: xr.DataArray, names: tuple[str, ...]) -> xr.Variable | None:
    for name, coord in cells.coords.items():
        is_it = str(name).lower() in names or coord.attrs.get("standard_name") in names
        if is_it and coord.dtype.kind in "fiu":
            return coord.variable.to_base_variable()
    return None


def _points(cells: xr.DataArray) -> xr.Variable | None:
    """In km, from longitude and latitude, or else from x and y."""
    east, north = _named(cells, _LONGITUDES), _named(cells, _LATITUDES)
    locate: Callable[..., NDArray[np.float64]] = partial(_on_earth, None)
    if east is None or north is None:
        east, north = _named(cells, ("x", "grid_longitude")), _named(cells, ("y", "grid_latitude"))
        if east is None or north is None:
            return None
        if (crs := geometry.own_crs(cells)) is not None:
            locate = partial(_on_earth, crs)
        elif north.attrs.get("units") in _KM_IN or np.abs(north.values).max(initial=0) > 90:
            locate = partial(_on_plane, _KM_IN.get(north.attrs.get("units", "m"), 1e-3))
    lazily: dict[str, Any] = {"dask": "parallelized", "dask_gufunc_kwargs": {"output_sizes": {POSITION: 3}}}
    return xr.apply_ufunc(locate, east, north, output_core_dims=[[POSITION]], output_dtypes=[float], **lazily)


def _on_earth(crs: Any, east: NDArray[Any], north: NDArray[Any]) -> NDArray[np.float64]:
    east, north = (each.astype(float) for each in np.broadcast_arrays(east, north))
    lon, lat = (east, north) if crs is None else geometry.to_degrees(crs)(east, north)
    is_known = np.isfinite(lon + lat)
    return geometry.EARTH_RADIUS * geometry.on_sphere(*np.where(is_known, [lon, lat], np.nan))


def _on_plane(km: float, east: NDArray[Any], north: NDArray[Any]) -> NDArray[np.float64]:
    return km * np.stack(np.broadcast_arrays(east, north, 0.0), axis=-1)


def _place_dims(cells: xr.DataArray, points: xr.Variable | None) -> set[Hashable]:
    """Those of the coordinates. Without any, their names must tell."""
    if points is not None:
        return set(points.dims) - {POSITION}
    known = {dim for dim in cells.dims if str(dim).lower() in _PLACES}
    return known or {dim for dim in cells.dims if str(dim).lower() not in _NO_PLACES}


def _zone_codes(cells: xr.DataArray, labels: xr.DataArray) -> xr.Variable:
    """From 1 in the order of the labels, and 0 for a missing or empty one."""
    names = pd.Series(labels.values.ravel())
    codes = pd.factorize(names.mask(names == ""), sort=True)[0].reshape(labels.shape) + 1
    picks = {}
    for dim, size in labels.sizes.items():
        if dim in labels.indexes and dim in cells.coords and labels.indexes[dim].is_unique:
            picks[dim] = _positions(labels.indexes[dim], cells[dim].variable)
        elif cells.sizes.get(dim) == size:
            picks[dim] = xr.Variable((dim,), np.arange(size))
        if dim not in picks or (picks[dim] < 0).any():
            raise InputError(
                f"The zones in pool must have a label for every cell, but their {str(dim)!r} does not match. "
                f"The zones have {dict(labels.sizes)}, and the cells {dict(cells.sizes)}."
            )
    return xr.Variable(labels.dims, codes).isel(picks)


def _positions(index: pd.Index, wanted: xr.Variable) -> xr.Variable:
    """−1 where absent. Numbers match as float32, in which many files store their axes."""
    values = wanted.values.ravel()
    if index.dtype.kind == "f" and values.dtype.kind == "f" and index.astype(np.float32).is_unique:
        index, values = index.astype(np.float32), values.astype(np.float32)
    return xr.Variable(wanted.dims, index.get_indexer(pd.Index(values)).reshape(wanted.shape))


def by_group(places: NDArray[Any]) -> Iterator[tuple[float, NDArray[np.int64]]]:
    """Each group's code, and its rows of ``places`` (cell, position)."""
    order = np.argsort(places[:, GROUP], kind="stable")
    codes, starts = np.unique(places[order, GROUP], return_index=True)
    return zip(codes, np.split(order, starts[1:]), strict=False)


def weights(places: NDArray[Any], lenders: NDArray[Any], reach: float) -> NDArray[np.float64]:
    """The weight of each of the ``lenders`` (columns) for each of the ``places`` (rows); ``reach`` in km.

    The nearest lender of a place's group has 1, however far it is. A place without coordinates weighs its
    whole group equally. A lender without them is farther than any other.
    """
    squares = np.nan_to_num(cdist(places[:, :GROUP], lenders[:, :GROUP], "sqeuclidean"), nan=1e30)
    is_fellow = places[:, GROUP, None] == lenders[:, GROUP]
    squares -= squares.min(axis=1, keepdims=True, where=is_fellow, initial=1e30)
    return np.exp(-0.5 * squares / reach**2, where=is_fellow, out=np.zeros(squares.shape))


def extent_of(places: NDArray[Any]) -> tuple[float, float] | None:
    """In km: the usual distance to the next place, and the greatest from their centre. None for one."""
    points = np.unique(places[~np.isnan(places).any(axis=1), :GROUP], axis=0)
    if len(points) < 2:
        return None
    spacing = np.median(KDTree(points).query(points, 2)[0][:, 1])
    return spacing, np.linalg.norm(points - points.mean(axis=0), axis=1).max()


def donors(places: NDArray[Any], usable: NDArray[Any], most: int) -> NDArray[np.int64]:
    """The numbers of about ``most`` of the ``usable`` rows of ``places`` (cell, position), evenly spread.

    They are taken at equal steps along a Z-order curve (Morton 1966), and come in its order, so the order of
    the rows matters only among cells in one place. Each group has its share, and at least 16 if it has them.
    """
    rows = np.flatnonzero(usable)
    rows = rows[np.lexsort((_along_curve(places[rows, :GROUP]), places[rows, GROUP]))]
    if len(rows) <= most:
        return rows
    picked = []
    for group in np.split(rows, np.flatnonzero(np.diff(places[rows, GROUP])) + 1):
        count = min(len(group), max(most * len(group) // len(rows), min(_FEWEST_DONORS, most)))
        picked.append(group[((np.arange(count) + 0.5) * len(group) / count).astype(int)])
    return np.concatenate(picked)


def _along_curve(points: NDArray[Any]) -> NDArray[np.int64]:
    """The bits of x, y and z, interleaved."""
    points = np.nan_to_num(points - np.fmin.reduce(points, axis=0, initial=np.inf))
    steps = (points * ((2**_CURVE_BITS - 1) / points.max(initial=1e-9))).astype(np.int64)
    keys = np.zeros(len(points), np.int64)
    for bit in range(_CURVE_BITS):
        keys |= ((steps >> bit) & 1) @ (1 << (3 * bit + np.arange(3)))
    return keys
