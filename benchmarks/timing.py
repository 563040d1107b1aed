"""What the per-cell benchmarks share: synthetic weather, and CPU time on one core. Import it before NumPy."""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
os.environ["CLIMATE_INDICES_LOG_LEVEL"] = "ERROR"  # its log lines would count as its time

import argparse
import time
import warnings
from collections.abc import Callable
from importlib.metadata import version
from typing import TypeVar

import numpy as np
import pandas as pd
import xarray as xr

Result = TypeVar("Result")
FIRST_YEAR = 1901


def start(description: str | None, *peers: str) -> xr.DataArray:
    """Read the command line, keep to one core, print the heading, and give the rain."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--cells", type=int, default=2000, help="a multiple of 20")
    parser.add_argument("--months", type=int, default=1440)
    arguments = parser.parse_args()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    warnings.simplefilter("ignore")
    versions = ", ".join(f"{name} {version(name)}" for name in peers)
    print(f"{arguments.cells:,} cells x {arguments.months:,} months; {versions}")
    return synthetic_rain(arguments.cells, arguments.months)


def synthetic_rain(cells: int, months: int) -> xr.DataArray:
    """Seasonal gamma rain from desert to wet, rounded to 0.1 mm and laid out as in a CRU file."""
    random = np.random.default_rng(0)
    season = 1 + 0.7 * np.cos(np.arange(months) * np.pi / 6)[:, None]
    shape, mean = random.uniform(0.8, 5, cells), np.geomspace(8, 200, cells)
    rain = random.gamma(shape, season * mean / shape).round(1).astype(np.float32)
    dates = pd.date_range(str(FIRST_YEAR), periods=months, freq="MS")
    return xr.DataArray(rain.reshape(months, -1, 20), {"time": dates}, ("time", "lat", "lon"))


def synthetic_pet(rain: xr.DataArray) -> xr.DataArray:
    """PET of about 800 mm a year that peaks in the dry season."""
    season = 65 - 50 * np.cos(np.arange(len(rain)) * np.pi / 6)[:, None, None]
    noise = np.random.default_rng(1).lognormal(0, 0.1, rain.shape)
    return rain.copy(data=(season * noise).astype(np.float32))


def by_cell(grid: xr.DataArray) -> np.ndarray:
    """A row for each cell."""
    return np.ascontiguousarray(grid.values.reshape(len(grid), -1).T)


def timed(function: Callable[[], Result], repeats: int = 3) -> tuple[float, Result]:
    """The least CPU time of a few calls, which leaves out a first call's warm-up, and the result."""
    seconds = []
    for _ in range(repeats):
        begun = time.process_time()
        result = function()
        seconds.append(time.process_time() - begun)
    return min(seconds), result


def report(label: str, seconds: float, cells: int, ours: float | None = None) -> None:
    ratio = "" if ours is None else f"   geodrought is {seconds / ours:,.1f} times as fast"
    print(f"  {label:<52}{1e6 * seconds / cells:>12,.0f} us a cell{ratio}", flush=True)
