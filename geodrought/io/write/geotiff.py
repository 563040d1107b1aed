"""Cloud-optimised GeoTIFF output."""

import errno
import itertools
import math
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
import rioxarray  # noqa: F401  (adds the .rio accessor)
import xarray as xr
from rasterio.transform import Affine
from rasterio.windows import Window

from geodrought.core import geometry, metadata
from geodrought.core.blocks import BLOCK_BYTES
from geodrought.core.errors import InputError
from geodrought.execution.whole_files import whole_file
from geodrought.io.paths import GEOTIFF_ENDINGS, FilePath, check_output
from geodrought.io.write.cf_conventions import STORAGE_ATTRS
from geodrought.io.write.colours import class_colours
from geodrought.spatial.argument_checks import check_layer
from geodrought.spatial.grid_sampling import to_lat_lon
from geodrought.spatial.raster import Raster

_CACHE = 2 * BLOCK_BYTES  # GDAL's own default is a twentieth of the machine's memory
_TILES = 128, 256, 512  # a small grid is padded to a whole tile, and the padding takes time to compress


def write_geotiff(layer: xr.DataArray, path: FilePath) -> None:
    """Write a map as a cloud-optimised GeoTIFF: north up, with pixel centres on the coordinates.

    Further dimensions become bands. Numbers are stored as float32 with NaN as nodata, and CF flags as
    integers, with a colour table for classes. The CRS is the layer's own, or else EPSG:4326. A grid that
    GeoTIFF cannot describe, such as one with a rotated pole, is warped to EPSG:4326 by nearest neighbour.
    The file appears whole or not at all, and a missing folder is made.
    """
    check_layer("layer", layer)
    check_output(path, GEOTIFF_ENDINGS)
    if not layer.size:
        raise InputError(f"layer is empty: its sizes are {dict(layer.sizes)}.")
    if geometry.STATION in layer.dims:
        raise InputError("A GeoTIFF holds a grid. Make one from stations with interpolate first.")
    own = geometry.own_crs(layer)
    if not geometry.is_lat_lon(layer) and (own is None or not _can_hold(own.to_wkt())):
        layer, own = to_lat_lon(layer), None
    crs = own or layer.rio.crs or rasterio.CRS.from_epsg(4326)
    raster = Raster.of(layer, crs.is_geographic)
    array = raster.array.squeeze([dim for dim in raster.array.dims[:-2] if layer.sizes[dim] == 1])
    transform = Affine(raster.cell_width, 0, raster.west, 0, -raster.cell_height, raster.north)
    # The COG driver can only copy, so the values and the bands' details go into a draft first.
    with whole_file(path) as scratch, _draft_for(array, scratch) as draft, rasterio.Env(GDAL_CACHEMAX=_CACHE):
        checksums = _write_draft(array, crs, transform, draft)
        resampling = "average" if _storage(array)[0] == np.float32 else "nearest"
        tile = next((side for side in _TILES if max(array.shape[-2:]) <= side), _TILES[-1])
        options = {"compress": "deflate", "resampling": resampling, "bigtiff": "if_safer", "blocksize": tile}
        rasterio.shutil.copy(draft, scratch, driver="COG", **options)
        with rasterio.open(scratch) as file:  # GDAL may say nothing of a write that fails as it closes a file
            if any(zlib.crc32(file.read(window=window).data) != each for window, each in checksums):
                raise OSError(errno.EIO, "The file does not read back as it was written", str(path))


@contextmanager
def _draft_for(array: xr.DataArray, beside: Path) -> Iterator[str]:
    if array.nbytes <= BLOCK_BYTES:
        with rasterio.MemoryFile() as memory:
            yield memory.name
        return
    try:
        yield str(draft := beside.with_suffix(".draft"))
    finally:
        draft.unlink(missing_ok=True)


def _write_draft(array: xr.DataArray, crs: Any, transform: Affine, path: str) -> list[tuple[Window, int]]:
    """Returns the checksum of each strip."""
    (dtype, nodata), (height, width), checksums = _storage(array), array.shape[-2:], []
    layout = {"width": width, "height": height, "count": math.prod(array.shape[:-2]), "dtype": dtype}
    with rasterio.open(path, "w", "GTiff", crs=crs, transform=transform, nodata=nodata, **layout) as file:
        file.update_tags(**_tags(array))
        file.descriptions = _descriptions(array)
        file.units = [str(array.attrs.get("units", ""))] * file.count
        if (colours := class_colours(array)) and file.count == 1 and dtype == np.uint8:
            file.write_colormap(1, {code: tuple(bytes.fromhex(rgb[1:])) for code, rgb in colours.items()})
        for start, stop in _strips(array):
            values = array.variable[..., start:stop, :].values.reshape(file.count, -1, width)
            if values.dtype.kind == "f":  # integers have no NaN, and their type may not hold nodata
                values = np.where(np.isnan(values), nodata, values)
            values = np.ascontiguousarray(values, dtype)
            file.write(values, window=(window := Window(0, start, width, stop - start)))
            checksums.append((window, zlib.crc32(values.data)))
    return checksums


def _strips(array: xr.DataArray) -> Iterator[tuple[int, int]]:
    """Rows that make about a block. A lazy array's own blocks stay whole, so that each is computed once."""
    height, start = array.shape[-2], 0
    most = max(BLOCK_BYTES * height // (8 * array.size), 1)
    for stop in itertools.accumulate(array.chunks[-2]) if array.chunks else range(1, height + 1):
        if stop - start >= most or stop == height:
            yield start, stop
            start = stop


@cache
def _can_hold(wkt: str) -> bool:
    """Whether a CRS comes back from a GeoTIFF that has no side file."""
    shape = {"width": 1, "height": 1, "count": 1, "dtype": "uint8", "transform": Affine.scale(2, -2)}
    with rasterio.Env(GDAL_PAM_ENABLED="NO"), rasterio.MemoryFile() as trial:
        trial.open(driver="GTiff", crs=wkt, **shape).close()
        with trial.open() as file:
            return file.crs is not None and file.crs.is_projected


def _storage(array: xr.DataArray) -> tuple[type, float]:
    """The type of the file's values, and its nodata value."""
    names = metadata.class_names(array)
    if not names or min(names) < 0:
        return np.float32, np.nan
    dtype: type = np.uint32
    if "flag_values" in array.attrs:
        dtype = np.uint8 if max(names) < 255 else np.uint16
    absent = (code for code, name in names.items() if name in metadata.NO_CLASS)
    return dtype, next(absent, np.iinfo(dtype).max)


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
