"""The zone that each cell or station belongs to."""

import os

import numpy as np
import shapely
import xarray as xr
from numpy.typing import NDArray

from geodrought.core import geometry
from geodrought.core.errors import FileError
from geodrought.spatial.argument_checks import check_data
from geodrought.spatial.grid_sampling import station_points
from geodrought.spatial.overlap_areas import overlaps
from geodrought.spatial.zones import ZONE, Zones

_SHORE = 0.1  # degrees; a coarse outline leaves coastal stations this far outside


def zone_labels(
    data: xr.DataArray | xr.Dataset, zones: str | os.PathLike[str], *, zone_field: str | None = None
) -> xr.DataArray:
    """The name of the zone in which each cell or station lies, for ``pool``. It is empty outside all zones.

    A cell takes the zone that covers most of it. A station takes the nearest, within a tenth of a degree.

    Parameters
    ----------
    data
        A grid, or stations with coordinates.
    zones
        A shapefile, GeoPackage, GeoJSON or other vector file, in any CRS.
    zone_field
        The attribute that names the zones. Features with the same name form one zone.
    """
    check_data("data", data)
    return labels_in(Zones.read(zones, zone_field), data)


def labels_in(zones: Zones, data: xr.DataArray | xr.Dataset) -> xr.DataArray:
    dims = geometry.place_dims(data)
    numbers = _of_stations(zones, data) if geometry.STATION in dims else _of_cells(zones, data)
    if (numbers < 0).all():
        raise FileError(f"{zones.source}: no cell or station lies in any of its zones.")
    names = np.array([*zones.names, ""])[numbers].reshape([data.sizes[dim] for dim in dims])
    return xr.DataArray(names, {dim: data[dim].variable for dim in dims if dim in data.coords}, dims, ZONE)


def _of_cells(zones: Zones, grid: xr.DataArray | xr.Dataset) -> NDArray[np.int64]:
    """Each one's zone by number, or −1."""
    areas = overlaps(grid, zones.shapes).tocoo()
    numbers, rising = np.full(areas.shape[1], -1), np.argsort(areas.data, kind="stable")
    numbers[areas.col[rising]] = areas.row[rising]  # the last, and so the largest, stays
    return numbers


def _of_stations(zones: Zones, stations: xr.DataArray | xr.Dataset) -> NDArray[np.int64]:
    lon, lat = station_points(stations)
    numbers, placed = np.full(len(lon), -1), np.flatnonzero(~np.isnan(lon + lat))
    tree = shapely.STRtree(zones.shapes)
    for turn in (-360, 360, 0):
        points = shapely.points(geometry.wrapped(lon[placed]) + turn, lat[placed])
        found, nearest = tree.query_nearest(points, _SHORE, all_matches=False)
        numbers[placed[found]] = nearest
    return numbers
