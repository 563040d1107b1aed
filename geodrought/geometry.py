"""Latitude–longitude grids: their axes, their order and the size of their cells."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geodrought.errors import InputError, quoted, warn

LATITUDE = {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north", "axis": "Y"}
LONGITUDE = {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east", "axis": "X"}
_NOMINAL_CELL = 0.5


def in_one_piece(longitudes: NDArray[Any], west: float | None = None) -> tuple[NDArray[Any], NDArray[Any]]:
    """The order that makes longitudes rise without a break, and their values in that order.

    They start at ``west`` or, by default, lie on −180…180. A grid across 180° runs on beyond it.
    """
    start = -180.0 if west is None else west
    values, order = np.unique((longitudes - 360 * np.floor((longitudes - start) / 360)).round(10), True)
    gaps = np.diff(values, append=values[0] + 360)
    widest = int(gaps.argmax())
    if (
        west is None
        and len(gaps) > 1
        and gaps[widest] > 1.5 * max(np.median(np.delete(gaps, widest)), gaps[-1])
    ):
        values = np.concatenate([values[widest + 1 :], values[: widest + 1] + 360])
        order = np.roll(order, -widest - 1)
    return order, values


def horizontal_dims(array: xr.DataArray | xr.Dataset) -> tuple[Hashable, Hashable] | None:
    """The names of the north–south and east–west dimensions, if there are both."""
    names = {str(dim).lower(): dim for dim in array.dims if dim in array.coords}
    y = next((names[name] for name in ("lat", "latitude", "y") if name in names), None)
    x = next((names[name] for name in ("lon", "longitude", "x") if name in names), None)
    return None if y is None or x is None else (y, x)


@dataclass(frozen=True)
class Raster:
    """An array with rows from north to south and columns from west to east, and where it lies."""

    array: xr.DataArray  # (..., y, x)
    west: float
    north: float
    cell_width: float
    cell_height: float

    @property
    def east(self) -> float:
        return self.west + self.cell_width * self.array.shape[-1]

    @property
    def south(self) -> float:
        return self.north - self.cell_height * self.array.shape[-2]

    @classmethod
    def of(cls, array: xr.DataArray, geographic: bool = True) -> "Raster":
        dims = horizontal_dims(array)
        if dims is None:
            raise InputError(
                f"A raster needs 'lat' and 'lon' dimensions with coordinates; this has {quoted(array.dims)}."
            )
        y, x = dims
        array = array.sortby(y, ascending=False).sortby(x).transpose(..., y, x)
        if geographic:
            if abs(array[y]).max() > 90.001:
                raise InputError(
                    f"{y!r} is no latitude. Give a projected grid its CRS with .rio.write_crs()."
                )
            order, values = in_one_piece(array[x].values.astype(float))
            array = array.isel({x: order}).assign_coords({x: (x, values, array[x].attrs)})
        height, width = _step(array[y]), _step(array[x])
        if not (height or width):
            warn(f"A grid of one cell does not tell the cell's size; it is drawn {_NOMINAL_CELL}° wide.")
        height, width = height or width or _NOMINAL_CELL, width or height or _NOMINAL_CELL
        return cls(array, float(array[x][0]) - width / 2, float(array[y][0]) + height / 2, width, height)


def _step(axis: xr.DataArray) -> float | None:
    values = axis.values.astype(float)
    if len(values) == 1:
        return axis.attrs.get("cell_size")
    even, step = np.linspace(values[0], values[-1], len(values), retstep=True)
    if abs(values - even).max() > 0.25 * abs(step):  # lets rounded and Gaussian latitudes pass
        raise InputError(f"{axis.name!r} is unevenly spaced, and a raster's cells must all be the same size.")
    return abs(float(step))
