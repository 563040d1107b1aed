"""Results as CSV tables."""

from pathlib import Path

import numpy as np
import xarray as xr

_CELLS_AT_ONCE = 200


def append_long_csv(index: xr.DataArray, path: Path) -> None:
    """Add a row for each month of each cell that has values, below a header if the file is empty."""
    cells = [dim for dim in index.dims if dim != "time"]
    dated = index.reset_coords(drop=True).assign_coords(time=index["time"].dt.strftime("%Y-%m-%d"))
    table = dated.stack(cell=cells).dropna("cell", how="all").transpose("cell", "time")
    for start in range(0, table.sizes["cell"], _CELLS_AT_ONCE):
        rows = table[start : start + _CELLS_AT_ONCE].astype(np.float64).round(4).to_dataframe()
        rows = rows[[index.name]].reset_index()
        rows.to_csv(path, mode="a", header=path.stat().st_size == 0, index=False, lineterminator="\n")
