"""Read the input once, and hand it on in blocks of whole records."""

from pathlib import Path

import dask.array as da
import xarray as xr

from geodrought.blocks import BLOCK_BYTES, BLOCKS_AT_ONCE, tile_shape

IN_MEMORY_BYTES = 8 * BLOCK_BYTES
_FEWEST_CELLS = 256  # in a block; below this, scheduling costs more than sharing the work saves


def read_once(climate: xr.Dataset, scratch: Path) -> xr.Dataset:
    """``climate``, which is chunked as its files are, held in memory or restaged by cell in ``scratch``.

    Climate files store one compressed map after another. Reading them tile by tile would inflate the
    whole of each file once for every tile.
    """
    rows, columns, months = (climate.sizes[dim] for dim in ("lat", "lon", "time"))
    record_bytes = months * max(variable.dtype.itemsize for variable in climate.data_vars.values())
    cells = min(BLOCK_BYTES // record_bytes, max(rows * columns // BLOCKS_AT_ONCE, _FEWEST_CELLS))
    tile = dict(zip(("lat", "lon"), tile_shape(rows, columns, cells), strict=True))
    if climate.nbytes <= IN_MEMORY_BYTES:
        return climate.compute().chunk(tile)
    staged = climate.copy()
    for name, variable in climate.data_vars.items():
        if len(variable.chunksizes["time"]) > 1:
            staged[name] = variable.copy(data=_restaged(variable, tile, scratch / f"{name}.zarr"))
    return staged.unify_chunks()


def _restaged(variable: xr.DataArray, tile: dict[str, int], path: Path) -> da.Array:
    import zarr  # a quarter of a second that small grids need not wait for

    slab = variable.chunk(time=max(variable.chunksizes["time"]))
    piece = dict(zip(slab.dims, slab.data.chunksize, strict=True)) | tile
    store = zarr.create_array(
        path, shape=slab.shape, chunks=tuple(piece.values()), dtype=slab.dtype, fill_value=float("nan")
    )
    da.store(slab.chunk(lat=-1, lon=-1).data, store, lock=False)  # type: ignore[arg-type]
    return da.from_zarr(store, chunks=tuple((piece | {"time": -1}).values()))
