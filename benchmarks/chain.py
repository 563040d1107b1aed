"""The peer of national.py: the script that users write, on one process for each core.

    python benchmarks/chain.py RAIN.nc FOLDER

climate_indices makes SPI-12, NumPy cuts the runs, scipy and pyvinecopulib fit geodrought's default
candidates, and rioxarray writes the AND and OR return periods of its three default scenarios. It saves no
index and no model, and maps no design events.
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pyvinecopulib as pv
import rioxarray  # noqa: F401
import xarray as xr
from climate_indices import compute, indices
from scipy import stats

SCENARIOS = np.array([(6, 5), (12, 10), (24, 25)], float)
NAMES = [f"return_period_{kind}_d{d:g}_s{s:g}" for kind in ("and", "or") for d, s in SCENARIOS]
_CELLS_A_TASK = 500


def runs(index: np.ndarray) -> np.ndarray:
    """A row of duration and severity for each."""
    edges = np.flatnonzero(np.diff(index < 0, prepend=False, append=False)).reshape(-1, 2)
    deficit = np.append(0, np.cumsum(np.where(index < 0, -index, 0)))
    return np.column_stack([np.diff(edges).ravel(), np.diff(deficit[edges]).ravel()])


def return_periods(index: np.ndarray, controls: pv.FitControlsBicop) -> np.ndarray:
    events, uniform, asked = runs(index), [], []
    if len(events) < 10:
        return np.full(len(NAMES), np.nan)
    for values, thresholds in zip(events.T, SCENARIOS.T, strict=True):
        fits = [(law, law.fit(values, floc=0)) for law in (stats.gamma, stats.weibull_min)]
        law, parameters = min(fits, key=lambda fit: fit[0].nnlf(fit[1], values))
        uniform.append(law.cdf(values, *parameters))
        asked.append(law.cdf(thresholds, *parameters))
    both = pv.Bicop.from_data(np.column_stack(uniform), controls=controls).cdf(np.column_stack(asked))
    years = np.isfinite(index).sum() / len(events) / 12
    return years / np.concatenate([1 - asked[0] - asked[1] + both, 1 - both])


def block(rain: np.ndarray, first: int, last: int) -> np.ndarray:
    """climate_indices takes the whole block in one call, which is its faster way."""
    settings = 12, indices.Distribution.gamma, first, first, last, compute.Periodicity.monthly
    index = indices.spi(rain[:, :, None], *settings, spatial_time_major=True)[:, :, 0]
    controls = pv.FitControlsBicop(
        family_set=[pv.families.gumbel, pv.families.joe, pv.families.gaussian],
        parametric_method="mle",
        selection_criterion="aic",
        preselect_families=False,
        allow_rotations=False,
    )
    return np.array([return_periods(cell, controls) for cell in np.ascontiguousarray(index.T)])


def main(path: str, folder: str) -> None:
    rain = xr.load_dataset(path)["pre"]
    land, years = rain[0].notnull().values, rain["time"].dt.year.values[[0, -1]].tolist()
    blocks = np.array_split(rain.values[:, land], -(-land.sum() // _CELLS_A_TASK), axis=1)
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        found = np.concatenate([*pool.map(block, blocks, *([year] * len(blocks) for year in years))])
    Path(folder).mkdir(exist_ok=True)
    for name, values in zip(NAMES, found.T, strict=True):
        layer = xr.full_like(rain[0], np.nan).drop_encoding()
        layer.values[land] = values
        layer = layer[::-1].rio.set_spatial_dims("lon", "lat").rio.write_crs(4326)
        layer.rio.to_raster(Path(folder) / f"{name}.tif", compress="deflate")


if __name__ == "__main__":
    main(*sys.argv[1:])
