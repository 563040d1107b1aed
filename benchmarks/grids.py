"""Synthetic rain, stored as CRU stores it: float32, with one compressed map after another."""

from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import rasterio.features
from rasterio.transform import from_origin

from geodrought.spatial.countries import countries

FIRST_YEAR = 1901
_MISSING = np.float32(9.96921e36)


def write_globe(path: Path, months: int = 1488) -> int:
    """Every half-degree cell that touches land north of 60° S. Returns their number."""
    land = rasterio.features.rasterize(
        countries().values(), (360, 720), transform=from_origin(-180, 90, 0.5, 0.5), all_touched=True
    )[::-1].astype(bool)
    land[:60] = False
    return _write(path, land, np.arange(-89.75, 90, 0.5), np.arange(-179.75, 180, 0.5), months)


def write_nation(path: Path, cells: int, months: int) -> int:
    """About ``cells`` cells in a round country, on a square grid of 0.02°. Returns their number."""
    side = round(np.sqrt(4 * cells / np.pi))
    steps = np.arange(side) - (side - 1) / 2
    land = np.hypot(steps, steps[:, None]) <= side / 2
    return _write(path, land, 32 + 0.02 * steps, 54 + 0.02 * steps, months)


def _write(path: Path, land: np.ndarray, lat: np.ndarray, lon: np.ndarray, months: int) -> int:
    """Seasonal gamma rain from desert to wet, rounded to 0.1 mm."""
    random, cells = np.random.default_rng(0), int(land.sum())
    shape, mean = random.uniform(0.8, 5, cells), np.geomspace(8, 200, cells)
    dates = pd.date_range(str(FIRST_YEAR), periods=months, freq="MS") + pd.Timedelta(days=15)
    axes = {
        "time": ((dates - pd.Timestamp("1900-01-01")).days, "days since 1900-1-1"),
        "lat": (lat, "degrees_north"),
        "lon": (lon, "degrees_east"),
    }
    with netCDF4.Dataset(path, "w") as file:
        file.synthetic = "true"
        for name, (values, units) in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", (name,)).units = units
            file[name][:] = values
        rain = file.createVariable(
            "pre", "f4", tuple(axes), "zlib", chunksizes=(1, *land.shape), fill_value=_MISSING
        )
        rain.setncatts({"long_name": "precipitation", "units": "mm/month"})
        field = np.full(land.shape, _MISSING)
        for month in range(months):
            season = 1 + 0.7 * np.cos(month * np.pi / 6)
            field[land] = random.gamma(shape, season * mean / shape).round(1)
            rain[month] = field
    return cells
