"""``candidates.csv``: every family that was tried, for each station or for chosen cells of a grid."""

from collections.abc import Hashable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from geodrought import geometry
from geodrought.errors import InputError
from geodrought.frequency.model import DroughtModel
from geodrought.io.tables import write_csv
from geodrought.spatial.sampling import containing_cells
from geodrought.workflow.frequency_settings import Results


def cells_at(grid: xr.Dataset, places: Sequence[Sequence[float]]) -> list[dict[Hashable, list[int]]]:
    if not places:
        return []
    lat, lon = np.array(places, float).T
    rows, columns, inside = containing_cells(grid, lon, lat)
    if not inside.all():
        raise InputError(
            f"candidates_at: {places[int(inside.argmin())]} is not on the grid. The latitude comes first."
        )
    y, x = geometry.grid_dims(grid)
    return [{y: [row], x: [column]} for row, column in dict.fromkeys(zip(rows, columns, strict=True))]


def write_candidates(home: Path, asked: Results) -> None:
    """From the ``risk.nc`` in ``home``."""
    with xr.open_dataset(home / "risk.nc", engine="netcdf4", decode_timedelta=False) as risk:
        parts = (
            [risk]
            if geometry.STATION in risk.dims
            else [*map(risk.isel, cells_at(risk, asked.candidates_at))]
        )
        tables = [DroughtModel.from_dataset(part).candidates() for part in parts]
    if tables:
        write_csv(pd.concat(tables), home / "candidates.csv")
