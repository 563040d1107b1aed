"""The part of one file's variable that was asked for, as a lazy (time, lat, lon) array."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import tokenize
from numpy.typing import NDArray

from geodrought import geometry
from geodrought.blocks import BLOCK_BYTES, tile_shape
from geodrought.errors import FileError, InputError, check_number, warn
from geodrought.io.axes import degrees
from geodrought.kernels.special import HUGE

Box: TypeAlias = tuple[float, float, float, float]
_EDGE = 1e-6  # degrees; a centre on the edge of the box is inside it


def check_box(bbox: Sequence[float] | str) -> Box:
    """West, south, east and north, from four numbers or text such as ``44,25,64,40``."""
    try:
        west, south, east, north = (
            float(part) for part in (bbox.split(",") if isinstance(bbox, str) else bbox)
        )
    except (TypeError, ValueError):
        raise InputError(f"bbox must be west,south,east,north, such as 44,25,64,40, not {bbox!r}.") from None
    if not -90 <= south <= north <= 90:
        raise InputError(f"bbox is west,south,east,north, with -90 <= south <= north <= 90; {bbox!r} is not.")
    return check_number("bbox", west), south, check_number("bbox", east), north


@dataclass(frozen=True)
class Selection:
    """Positions along one axis of a file, in the order wanted, and their coordinate."""

    dim: str
    positions: NDArray[np.int64]
    coordinate: xr.Variable


def select_cells(lat: xr.DataArray, lon: xr.DataArray, box: Box | None) -> tuple[Selection, Selection]:
    """The cells whose centres lie in ``box``, from south to north and from west to east."""
    all_lats, rows = np.unique(degrees(lat), return_index=True)
    columns, all_lons = geometry.in_one_piece(degrees(lon))
    lats, lons = all_lats, all_lons
    if box is not None:
        west, south, east, north = box
        width = 360.0 if east - west >= 360 else (east - west) % 360
        if west > east and width > 180 > np.ptp(lons):
            raise InputError(f"the box's west ({west:g}) is east of its east ({east:g}). Are they swapped?")
        inside = (lats >= south - _EDGE) & (lats <= north + _EDGE)
        rows, lats = rows[inside], lats[inside]
        if width < 360:
            west = (west + 180) % 360 - 180
            columns, lons = geometry.in_one_piece(degrees(lon), west - _EDGE)
            inside = lons <= west + width + _EDGE
            columns, lons = columns[inside], lons[inside]
        if not (len(lats) and len(lons)):
            raise InputError(
                f"the box {','.join(f'{edge:g}' for edge in box)} (west,south,east,north) holds no cell "
                f"centre. They span {all_lons[0]:g},{all_lats[0]:g},{all_lons[-1]:g},{all_lats[-1]:g}."
            )
        if lons[0] >= 180:
            lons = lons - 360

    def coordinate(
        name: str, values: NDArray[Any], whole: NDArray[Any], attrs: dict[str, str]
    ) -> xr.Variable:
        size = {"cell_size": float(np.median(np.diff(whole)))} if len(values) == 1 < len(whole) else {}
        return xr.Variable(name, values, attrs | size)

    return (
        Selection(str(lat.dims[0]), rows, coordinate("lat", lats, all_lats, geometry.LATITUDE)),
        Selection(str(lon.dims[0]), columns, coordinate("lon", lons, all_lons, geometry.LONGITUDE)),
    )


@dataclass(frozen=True)
class _Reader:
    """What dask slices. Each read covers unbroken stretches of the file, which NetCDF reads fastest."""

    path: Path
    name: str
    variable: xr.Variable
    dims: tuple[str, ...]
    positions: tuple[NDArray[np.int64], ...]
    lowest: float
    valid: tuple[float, float]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(positions) for positions in self.positions)

    @property
    def ndim(self) -> int:
        return len(self.dims)

    @property
    def dtype(self) -> np.dtype[Any]:
        stored = self.variable.encoding.get("dtype", self.variable.dtype)
        return np.dtype(np.float64 if stored == np.float64 else np.float32)

    def __getitem__(self, key: tuple[slice | int, ...]) -> NDArray[Any]:
        wanted = [positions[part] for positions, part in zip(self.positions, key, strict=True)]
        shape = tuple(positions.size for positions in wanted if positions.ndim)
        if 0 in shape:
            return np.empty(shape, self.dtype)
        wanted = [np.atleast_1d(positions) for positions in wanted]
        stretches = np.split(wanted[-1], np.flatnonzero(abs(np.diff(wanted[-1])) > 1) + 1)
        pieces = [self._read([*wanted[:-1], columns]) for columns in stretches]
        values = pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=-1)
        if np.isfinite(self.valid).any():
            values = np.where((values < self.valid[0]) | (values > self.valid[1]), np.nan, values)
        marks = (values <= self.lowest) | (values > HUGE)
        if marks.any():
            warn(
                f"{self.path}: {self.name!r} holds undeclared marks such as -999 or 9.97e36, read as missing."
            )
            values = np.where(marks, np.nan, values)
        return values.reshape(shape)

    def _read(self, wanted: list[NDArray[np.int64]]) -> NDArray[Any]:
        span = {dim: slice(each.min(), each.max() + 1) for dim, each in zip(self.dims, wanted, strict=True)}
        try:
            values = self.variable.isel(span).load().transpose(*self.dims).values
        except (OSError, RuntimeError) as error:
            raise FileError(f"{self.path}: the file is damaged or gone; reading it gave '{error}'.") from None
        for axis, positions in enumerate(wanted):
            if (np.diff(positions) != 1).any():
                values = values.take(positions - positions.min(), axis)
        return values.astype(self.dtype, copy=False)


def _valid_range(field: xr.DataArray) -> tuple[float, float]:
    """CF's ``valid_range``, or ``valid_min`` and ``valid_max``, in unpacked values."""
    limits = [field.attrs.get("valid_min", -np.inf), field.attrs.get("valid_max", np.inf)]
    if np.size(field.attrs.get("valid_range", ())) == 2:
        limits = list(field.attrs["valid_range"])
    scale, offset = field.encoding.get("scale_factor", 1), field.encoding.get("add_offset", 0)
    unpacked = []
    for limit, side in zip(limits, (-1, 1), strict=True):
        if isinstance(limit, np.integer) and np.dtype(field.encoding.get("dtype")).kind in "iu":
            unpacked.append((int(limit) + side / 2) * float(scale) + float(offset))
        elif isinstance(limit, str):
            unpacked.append(side * np.inf)
        else:  # float32 rounding must not cut off a value that is on the limit
            unpacked.append(float(limit) + side * 1e-6 * abs(float(limit)))
    return min(unpacked), max(unpacked)


def read_window(
    path: Path, field: xr.DataArray, selections: Sequence[Selection], lowest: float, as_stored: bool
) -> xr.DataArray:
    """``field`` at the selected time, lat and lon. Values at or below ``lowest`` are missing-value marks.

    Blocks hold whole records, or whole maps if ``as_stored`` and the file keeps one map after another.
    """
    known = [selection.dim for selection in selections]
    field = field.squeeze(
        [dim for dim in field.dims if dim not in known and field.sizes[dim] == 1], drop=True
    )
    extra = [
        Selection(str(dim), np.arange(size), field[dim].variable.to_base_variable())
        for dim, size in field.sizes.items()
        if dim not in known
    ]
    axes = [*extra, *selections]
    reader = _Reader(
        path,
        str(field.name),
        field.variable,
        tuple(axis.dim for axis in axes),
        tuple(axis.positions for axis in axes),
        lowest,
        _valid_range(field),
    )
    months, rows, columns = reader.shape[-3:]
    chunks = (months, *tile_shape(rows, columns, BLOCK_BYTES // (months * reader.dtype.itemsize)))
    stored_months = field.encoding.get("preferred_chunks", {}).get(known[0], 1)
    if as_stored and stored_months < months / 4:
        maps = BLOCK_BYTES // (rows * columns * reader.dtype.itemsize)
        chunks = (max(maps // stored_months, 1) * stored_months, rows, columns)
    token = tokenize(path.resolve(), path.stat().st_mtime_ns, field.name, reader.positions, lowest, chunks)
    data = da.from_array(
        reader,
        (1,) * len(extra) + chunks,
        name=f"read-{token}",
        fancy=False,
        meta=np.empty((0,) * reader.ndim, reader.dtype),
    )
    coords = {axis.coordinate.dims[0]: axis.coordinate for axis in axes}
    return xr.DataArray(data, coords, list(coords), name=field.name)
