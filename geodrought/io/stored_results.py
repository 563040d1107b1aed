"""What a run stores, and how it is opened again: a calibration, a model, or its maps."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from geodrought.core import metadata
from geodrought.core.blocks import BLOCK_BYTES
from geodrought.core.errors import FileError, InputError, blaming, quoted, some_of
from geodrought.core.locations import Location, reaching
from geodrought.execution.zarr_blocks import zarr_store
from geodrought.frequency.model import DroughtModel
from geodrought.frequency.stored_best import model_parts
from geodrought.frequency.stored_model import BOOTSTRAP
from geodrought.io.grids.source_files import open_netcdf
from geodrought.io.paths import is_zarr
from geodrought.io.write.zarr_store import ORDER

IN_MEMORY_BYTES = 16 * 2**20
CALIBRATION = "calibration.nc"


def in_float32(array: xr.DataArray) -> xr.DataArray:
    return array.astype("float32") if array.dtype.kind == "f" else array


def open_result(path: Location) -> xr.Dataset:
    """A NetCDF file or a Zarr store that this run wrote."""
    options: dict[str, Any] = {"cache": False, "decode_timedelta": False}
    if isinstance(path, Path) and path.suffix == ".nc":
        return xr.open_dataset(path, engine="netcdf4", **options)
    store: Any = zarr_store(path, read_only=True)
    return _like_netcdf(xr.open_dataset(store, engine="zarr", **options))


def _like_netcdf(file: xr.Dataset) -> xr.Dataset:
    """Zarr has another type of text, keeps attributes as JSON, and lists variables in any order."""
    if ORDER not in file.attrs:
        return file
    names = [*(name for name in file.attrs.pop(ORDER) if name in file), *file.variables]
    own = {name: file.variables[name] for name in names}
    for name, variable in own.items():
        if variable.dtype.kind == "T":
            own[name] = xr.Variable(variable.dims, variable.values.astype(object), variable.attrs)
    file = xr.Dataset(own, attrs=file.attrs).set_coords(file.coords)
    for attrs in (file.attrs, *(each.attrs for each in file.variables.values())):
        attrs.update({key: _as_in_netcdf(value) for key, value in attrs.items() if isinstance(value, list)})
    return file


def _as_in_netcdf(values: list[Any]) -> Any:
    if len(values) == 1:
        return values[0]
    return values if any(isinstance(each, str) for each in values) else np.array(values)


def is_result(path: Location) -> bool:
    """Whether geodrought wrote this NetCDF file or Zarr store."""
    try:
        with open_netcdf(path) as file:
            return "geodrought_format" in file.attrs
    except (InputError, OSError):
        return False


def open_calibration(path: Location) -> xr.Dataset:
    with reaching(path):
        is_there = path.is_file()
    if not is_there:
        raise FileError(f"{path}: no such saved calibration. Calibration years are written as 1961-1990.")
    return _open_in_blocks(path)


def _open_in_blocks(path: Location) -> xr.Dataset:
    """A calibration or a model that a run saved, lazily, in blocks of whole stored chunks."""
    file = _like_netcdf(open_netcdf(path))
    lazy = file.copy(data={name: _in_blocks(each) for name, each in file.data_vars.variables.items()})
    lazy.set_close(file.close)
    return lazy


def _in_blocks(variable: xr.Variable) -> Any:
    if variable.dtype.kind not in "fiu" or not variable.ndim:
        return variable.values
    stored = variable.encoding.get("chunksizes") or variable.encoding.get("chunks")
    chunks = da.core.normalize_chunks("auto", variable.shape, BLOCK_BYTES, variable.dtype, stored)
    return variable.chunk(chunks).data


def open_maps(path: Location) -> xr.Dataset:
    """A result file without its events, refits and best model. A large one is read as it is used."""
    file = open_result(path)
    maps = file.drop_vars(model_parts(file)).drop_dims(["event", BOOTSTRAP], errors="ignore")
    maps.set_close(file.close)
    if maps.nbytes <= IN_MEMORY_BYTES:
        maps.load().close()
    return maps


@contextmanager
def open_model(path: Location) -> Iterator[xr.Dataset]:
    """A ``risk.nc`` that can be asked again."""
    with _open_in_blocks(path) as file:
        with blaming(path):
            metadata.check_format("This model", file.attrs.get("geodrought_format"))
            if "marginal_family" not in file:
                raise InputError(
                    f"this is no saved model: it holds {some_of(file.data_vars)}. "
                    "Give the risk.nc that `geodrought risk` wrote."
                )
            DroughtModel.from_dataset(file)
            if "geodrought_recipe" not in file.attrs or "worst_year" not in file:
                raise InputError(
                    "this model lacks the layers that a run saves. Ask it in Python, with DroughtModel."
                )
        yield file


def model_file(path: Location) -> Location:
    """A folder stands for the one ``risk.nc`` or ``risk.zarr`` in it."""
    path, names = path.expanduser(), ("risk.nc", "risk.zarr/zarr.json")  # a server may keep an empty folder
    with reaching(path):
        found = [path] if path.exists() else []
        if found and path.is_dir() and not is_zarr(path):
            found = sorted(each for name in names for each in path.glob(name))
            found = found or sorted(each for name in names for each in path.glob(f"*/{name}"))
            found = [each.parent if each.suffix == ".json" else each for each in found]
    if len(found) > 1:
        raise FileError(f"{path}: it holds several models. Choose from {quoted(found)}.")
    if not found:
        raise FileError(f"{path}: no saved model is there. Give the risk.nc of an earlier run.")
    return found[0]


def scenarios(risk: xr.Dataset) -> list[dict[str, float]]:
    """The event of each scenario."""
    columns = {str(name): f"scenario_{name}" for name in risk["variable"].values}
    rows = [risk.isel(scenario=row) for row in range(risk.sizes.get("scenario", 0))]
    return [{name: float(row[key]) for name, key in columns.items() if row[key].notnull()} for row in rows]
