"""Cloud-optimised GeoTIFF output."""

import itertools
import os
from functools import cache
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
import rioxarray  # noqa: F401  (adds the .rio accessor)
import xarray as xr
from rasterio.transform import Affine

from geodrought import geometry, metadata
from geodrought.errors import InputError, quoted
from geodrought.geometry import Raster
from geodrought.io.atomic import whole_file
from geodrought.io.colours import class_colours
from geodrought.io.netcdf import STORAGE_ATTRS
from geodrought.spatial.sampling import to_lat_lon


def write_geotiff(layer: xr.DataArray, path: str | os.PathLike[str]) -> None:
    """Write a map as a cloud-optimised GeoTIFF: north up, with pixel centres on the coordinates.

    Further dimensions become bands. Numbers are stored as float32 with NaN as nodata, and CF flags as
    integers, with a colour table for classes. The CRS is the layer's own, or else EPSG:4326. A grid that
    GeoTIFF cannot describe, such as one with a rotated pole, is warped to EPSG:4326 by nearest neighbour.
    """
    if isinstance(layer, xr.Dataset):
        raise InputError(f"A GeoTIFF holds one variable. Pick one of {quoted(layer.data_vars)}.")
    if not isinstance(layer, xr.DataArray) or layer.dtype.kind not in "fiub":
        raise InputError("write_geotiff needs an xarray.DataArray of numbers.")
    if geometry.STATION in layer.dims:
        raise InputError("A GeoTIFF holds a grid. Make one from stations with interpolate first.")
    own = geometry.own_crs(layer)
    if not geometry.is_lat_lon(layer) and (own is None or not _can_hold(own.to_wkt())):
        layer, own = to_lat_lon(layer), None
    crs = own or layer.rio.crs or rasterio.CRS.from_epsg(4326)
    raster = Raster.of(layer, crs.is_geographic)
    array = raster.array.squeeze([dim for dim in raster.array.dims[:-2] if layer.sizes[dim] == 1])
    colours = class_colours(array)
    values, nodata = _stored(array)
    image = xr.DataArray(values.reshape(-1, *values.shape[-2:]), dims=("band", "y", "x"))
    transform = Affine(raster.cell_width, 0, raster.west, 0, -raster.cell_height, raster.north)
    image = image.rio.write_crs(crs).rio.write_transform(transform).rio.write_nodata(nodata)
    # The COG driver can only copy, so band details are set on a draft first.
    with whole_file(path) as scratch, rasterio.MemoryFile() as draft:
        image.rio.to_raster(draft.name, driver="GTiff", tags=_tags(array), recalc_transform=False)
        with rasterio.open(draft.name, "r+") as file:
            file.descriptions = _descriptions(array)
            file.units = [str(array.attrs.get("units", ""))] * file.count
            if colours and file.count == 1 and values.dtype == np.uint8:
                file.write_colormap(1, {code: tuple(bytes.fromhex(rgb[1:])) for code, rgb in colours.items()})
        resampling = "average" if values.dtype.kind == "f" else "nearest"
        rasterio.shutil.copy(
            draft.name, scratch, driver="COG", compress="deflate", resampling=resampling, bigtiff="if_safer"
        )


@cache
def _can_hold(wkt: str) -> bool:
    """Whether a CRS comes back from a GeoTIFF that has no side file."""
    shape = {"width": 1, "height": 1, "count": 1, "dtype": "uint8", "transform": Affine.scale(2, -2)}
    with rasterio.Env(GDAL_PAM_ENABLED="NO"), rasterio.MemoryFile() as trial:
        trial.open(driver="GTiff", crs=wkt, **shape).close()
        with trial.open() as file:
            return file.crs is not None and file.crs.is_projected


def _stored(array: xr.DataArray) -> tuple[Any, float]:
    """The values in the type of the file, and its nodata value."""
    values, names = array.values, metadata.class_names(array)
    if not names or min(names) < 0:
        return values.astype(np.float32), np.nan
    dtype = np.uint8 if "flag_values" in array.attrs and max(names) < 255 else np.uint16
    nodata = next((code for code, name in names.items() if name in metadata.NO_CLASS), np.iinfo(dtype).max)
    return np.nan_to_num(values.astype(np.float64), nan=nodata).astype(dtype), nodata


def _descriptions(array: xr.DataArray) -> list[str]:
    title = str(array.attrs.get("long_name", array.name or "value"))
    if metadata.is_synthetic(array):
        title += " (synthetic data)"
    axes = []
    for bands in (array[dim] for dim in array.dims[:-2]):
        labels = bands.dt.strftime("%Y-%m") if bands.name == "time" and bands.dtype.kind in "MO" else bands
        axes.append([f"{bands.name} {label}" for label in labels.values.tolist()])
    return [", ".join([title, *labels]) for labels in itertools.product(*axes)]


def _tags(array: xr.DataArray) -> dict[str, str]:
    attrs = {key: value for key, value in array.attrs.items() if key not in (*STORAGE_ATTRS, "grid_mapping")}
    return {key: " ".join(map(str, np.ravel(value))) for key, value in (attrs | metadata.stamp()).items()}
