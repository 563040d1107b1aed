"""A seeded synthetic climate over Iran, in the layout of CRU TS. It imitates no real year."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely
import xarray as xr
from numpy.typing import NDArray
from scipy import ndimage, signal, special

from geodrought import geometry
from geodrought.io.atomic import whole_file
from geodrought.months import month_starts
from geodrought.spatial.countries import countries
from geodrought.workflow.recipe import Recipe
from geodrought.workflow.recipe_file import build_recipe

SEED = 1951
YEARS = 1951, 2020
_LAT, _LON = np.arange(25.25, 40, 0.5), np.arange(44.25, 63.5, 0.5)
_CRU_MISSING = np.float32(9.96921e36)
# The share of the year's rain in each month: wet winters and springs, dry summers.
_SEASON = np.array([15, 14, 16, 13, 7, 2, 1.5, 1.2, 1.3, 5, 10, 14]) / 100


def demo_recipe(folder: Path, maps: bool = True) -> Recipe:
    """Write the synthetic files into ``folder/input``, and return the recipe that analyses them."""
    files = []
    for name, dataset in synthetic_climate().items():
        files.append(folder / "input" / f"synthetic_iran.{YEARS[0]}.{YEARS[1]}.{name}.dat.nc")
        encoding: dict[Any, Any] = {axis: {"_FillValue": None} for axis in dataset.coords}
        encoding["time"] |= {"units": "days since 1900-1-1", "calendar": "gregorian", "dtype": "float32"}
        encoding[name] = {"_FillValue": _CRU_MISSING, "zlib": True, "chunksizes": (1, len(_LAT), len(_LON))}
        with whole_file(files[-1]) as scratch:
            dataset.to_netcdf(scratch, engine="netcdf4", encoding=encoding)
    return build_recipe(
        {
            "description": "SPI-12 drought risk on a synthetic grid over Iran",
            "input": {"files": [str(file) for file in files]},
            "output": {"folder": str(folder), "maps": maps},
        }
    )


def synthetic_climate() -> dict[str, xr.Dataset]:
    """The contents of the ``pre`` and ``tmp`` files."""
    random = np.random.default_rng(SEED)
    numbers = np.arange(12 * YEARS[0], 12 * YEARS[1] + 12)
    lon, lat = np.meshgrid(_LON, _LAT)
    land = shapely.intersects(
        countries()["Iran"], shapely.box(lon - 0.25, lat - 0.25, lon + 0.25, lat + 0.25)
    )
    month = (numbers % 12)[:, None, None]

    # Rain falls off towards the south-east, where it is also more erratic and droughts last longer.
    aridity = special.expit(((lon - 54) - 0.9 * (lat - 32)) / 3.5)
    caspian = np.exp(-(((lon - 51) / 2.8) ** 2) - ((lat - 37) / 0.9) ** 2)
    zagros = np.exp(-(((lon - 48.5) + 1.1 * (lat - 33.5)) ** 2) / 4 - ((lat - 33.5) / 3.5) ** 2)
    mean_rain = (55 + 290 * (1 - aridity) + 900 * caspian + 260 * zagros) * _SEASON[month]
    lasting = 0.01 + 0.1 * aridity
    anomaly = np.sqrt(1 - lasting) * _weather(random, len(numbers), 0.1, 4)
    anomaly += np.sqrt(lasting) * _weather(random, len(numbers), 0.85, 7)
    shape = 0.6 + 0.45 * np.sqrt(mean_rain)
    rain = special.gammaincinv(shape, special.ndtr(anomaly)) * mean_rain / shape
    rain = np.where(rain < 0.5, 0, rain)

    normal = 27 - 1.15 * (lat - 25) - 4 * zagros - (8 + 0.35 * (lat - 25)) * np.cos((month - 0.2) * np.pi / 6)
    warmth = normal + 1.1 * _weather(random, len(numbers), 0.3, 8) - 0.4 * anomaly

    coords = {
        "time": ("time", month_starts(numbers) + np.timedelta64(15, "D"), {"long_name": "time"}),
        "lat": ("lat", _LAT.astype(np.float32), geometry.LATITUDE),
        "lon": ("lon", _LON.astype(np.float32), geometry.LONGITUDE),
    }
    fields = {
        "pre": (rain, {"long_name": "precipitation", "units": "mm/month"}),
        "tmp": (warmth, {"long_name": "near-surface temperature", "units": "degrees Celsius"}),
    }
    return {
        name: xr.Dataset(
            {name: (tuple(coords), np.where(land, values.round(1), np.nan).astype(np.float32), attrs)},
            coords,
            {
                "title": f"Synthetic {attrs['long_name']} over Iran, made by geodrought demo",
                "synthetic": "true",
            },
        )
        for name, (values, attrs) in fields.items()
    }


def _weather(random: np.random.Generator, months: int, memory: float, reach: float) -> NDArray[np.float64]:
    """A standard normal field, smooth over ``reach`` cells, with the lag-one correlation ``memory``."""
    noise = ndimage.gaussian_filter(random.standard_normal((months, len(_LAT), len(_LON))), (0, reach, reach))
    field = signal.lfilter([1.0], [1.0, -memory], noise, axis=0)
    return (field - field.mean(axis=0)) / field.std(axis=0)
