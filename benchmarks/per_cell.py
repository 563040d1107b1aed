"""CPU time per cell through the public functions, warm and on one core, beside peers in the same run.

    python benchmarks/per_cell.py [--cells 2000] [--months 1440]

The rain is synthetic. Every program gets every cell, and their answers are compared as well.
"""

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
import pyvinecopulib as pv
import xarray as xr
from climate_indices import compute, indices
from scipy import stats

import geodrought as gd

Result = TypeVar("Result")
FIRST_YEAR = 1901
MARGINALS = {
    "exponential": stats.expon,
    "gamma": stats.gamma,
    "weibull": stats.weibull_min,
    "lognormal": stats.lognorm,
}
COPULAS = ("clayton", "frank", "gumbel", "joe", "gaussian")


def synthetic_rain(cells: int, months: int) -> xr.DataArray:
    """Seasonal gamma rain from desert to wet, rounded to 0.1 mm and laid out as in a CRU file."""
    random = np.random.default_rng(0)
    season = 1 + 0.7 * np.cos(np.arange(months) * np.pi / 6)[:, None]
    shape, mean = random.uniform(0.8, 5, cells), np.geomspace(8, 200, cells)
    rain = random.gamma(shape, season * mean / shape).round(1).astype(np.float32)
    dates = pd.date_range(str(FIRST_YEAR), periods=months, freq="MS")
    return xr.DataArray(rain.reshape(months, -1, 20), {"time": dates}, ("time", "lat", "lon"))


def timed(function: Callable[[], Result], repeats: int = 3) -> tuple[float, Result]:
    """The least CPU time of a few calls, which leaves out a first call's warm-up, and the result."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = function()
        seconds.append(time.process_time() - start)
    return min(seconds), result


def report(label: str, seconds: float, cells: int, ours: float | None = None) -> None:
    ratio = "" if ours is None else f"   geodrought is {seconds / ours:.1f} times as fast"
    print(f"  {label:<46}{1e6 * seconds / cells:>9,.0f} us a cell{ratio}")


def spi_benchmark(rain: xr.DataArray) -> None:
    cells, last_year = rain[0].size, int(rain.time.dt.year[-1])
    settings = 12, indices.Distribution.gamma, FIRST_YEAR, FIRST_YEAR, last_year, compute.Periodicity.monthly
    rows = np.ascontiguousarray(rain.values.reshape(len(rain), -1).T)
    ours, index = timed(lambda: gd.spi(rain, scale=12))
    looped, peer = timed(lambda: np.array([indices.spi(row, *settings) for row in rows]))
    whole, _ = timed(lambda: indices.spi(rain.values, *settings, spatial_time_major=True))
    print("SPI, scale 12")
    report("geodrought", ours, cells)
    report("climate_indices, cell by cell", looped, cells, ours)
    report("climate_indices, the whole grid in one call", whole, cells, ours)
    difference = np.nanmax(abs(index.values.reshape(len(rain), -1).T - peer))
    print(f"  largest difference {difference:.1e} (the peer uses Thom's approximation)")


def peer_fit(sample: np.ndarray, controls: pv.FitControlsBicop) -> tuple[str, float]:
    """The loop that users write: scipy's marginals by AIC, then pyvinecopulib's selection."""
    uniform = []
    for values in sample.T:
        fits = [(law, law.fit(values, floc=0)) for law in MARGINALS.values()]
        law, parameters = min(fits, key=lambda fit: len(fit[1]) + fit[0].nnlf(fit[1], values))
        uniform.append(law.cdf(values, *parameters))
    copula = pv.Bicop.from_data(np.column_stack(uniform), controls=controls)
    return copula.family.name, copula.parameters[0, 0]


def fit_benchmark(rain: xr.DataArray) -> None:
    cells, events = rain[0].size, gd.find_events(gd.spi(rain, scale=6))
    pairs = np.stack([events.duration.values, events.severity.values], -1).reshape(cells, -1, 2).astype(float)
    samples = [rows[~np.isnan(rows[:, 0])] for rows in pairs]
    controls = pv.FitControlsBicop(
        family_set=[getattr(pv.families, name) for name in COPULAS],
        parametric_method="mle",
        selection_criterion="aic",
        preselect_families=False,
        allow_rotations=False,
    )
    options = {"marginals": list(MARGINALS), "copulas": COPULAS}
    ours, model = timed(lambda: gd.fit(events, ties="ignore", **options))
    censored, _ = timed(lambda: gd.fit(events, **options))
    peer_fit(samples[0], controls)
    looped, peer = timed(lambda: [peer_fit(sample, controls) for sample in samples], repeats=1)
    print(f"Fit of four marginals and five copulas, scale 6, {events.n_events.mean():.0f} events a cell")
    report('geodrought, ties="ignore"', ours, cells)
    report("scipy.stats and pyvinecopulib", looped, cells, ours)
    report('geodrought, ties="censor" (the default)', censored, cells)
    fitted = model.to_dataset()
    names = np.array(fitted.copula_family.flag_meanings.split())[fitted.copula_family.values.ravel()]
    same = names == np.array([name for name, _ in peer])
    error = abs(fitted.copula_theta.values.ravel() / np.array([theta for _, theta in peer]) - 1)[same]
    print(f"  same copula in {same.mean():.1%} of cells; median relative gap in theta {np.median(error):.1e}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=2000, help="a multiple of 20")
    parser.add_argument("--months", type=int, default=1440)
    arguments = parser.parse_args()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    warnings.simplefilter("ignore")
    peers = ", ".join(f"{name} {version(name)}" for name in ("climate_indices", "scipy", "pyvinecopulib"))
    print(f"{arguments.cells:,} cells x {arguments.months:,} months; {peers}")
    rain = synthetic_rain(arguments.cells, arguments.months)
    spi_benchmark(rain)
    fit_benchmark(rain)


if __name__ == "__main__":
    main()
