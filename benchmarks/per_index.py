"""CPU time per cell of SPEI, PDSI and JDI, warm and on one core, beside peers in the same run.

    python benchmarks/per_index.py [--cells 2000] [--months 1440]

The weather is synthetic. geodrought gets every cell, and so does a peer's call on the whole grid. The loops
get cells spread evenly from desert to wet, and scipy gets single months of them: the output says how many.
"""

from timing import FIRST_YEAR, by_cell, report, start, synthetic_pet, timed

# isort: split
import numpy as np
import xarray as xr
from climate_indices import compute, indices, palmer
from scipy import stats

import geodrought as gd

INCH, AWC = 25.4, 150.0
LOOPED_CELLS, INTEGRALS = 100, 300


def spread(cells: int, count: int) -> np.ndarray:
    return np.linspace(0, cells - 1, min(count, cells)).astype(int)


def spei_benchmark(rain: xr.DataArray, pet: xr.DataArray) -> None:
    cells, years = rain[0].size, (FIRST_YEAR, FIRST_YEAR, int(rain.time.dt.year[-1]))
    settings = 12, indices.Distribution.loglogistic, compute.Periodicity.monthly, *years
    rows = list(zip(by_cell(rain), by_cell(pet), strict=True))
    ours, index = timed(lambda: gd.spei(rain, pet, scale=12))
    looped, peer = timed(lambda: np.array([indices.spei(*row, *settings) for row in rows]))
    whole, _ = timed(lambda: indices.spei(rain.values, pet.values, *settings, spatial_time_major=True))
    print("SPEI, scale 12, log-logistic")
    report("geodrought", ours, cells)
    report("climate_indices, cell by cell", looped, cells, ours)
    report("climate_indices, the whole grid in one call", whole, cells, ours)
    print(f"  largest difference {np.nanmax(abs(by_cell(index) - peer)):.1e}")


def palmer_benchmark(rain: xr.DataArray, pet: xr.DataArray) -> None:
    cells, settings = rain[0].size, (AWC / INCH, FIRST_YEAR, FIRST_YEAR, int(rain.time.dt.year[-1]))
    inches = [each.astype(float) / INCH for each in (rain, pet)]
    ours, index = timed(lambda: gd.pdsi(rain, pet, AWC))
    whole, peer = timed(lambda: palmer.pdsi(*(x.values for x in inches), *settings, spatial_time_major=True))
    print("PDSI with Z, PHDI and PMDI")
    report("geodrought", ours, cells)
    report("climate_indices, the whole grid in one call", whole, cells, ours)
    print(f"  {np.mean(abs(index.values - peer[0]) < 1e-3):.2%} of months within 0.001")

    chosen = spread(cells, LOOPED_CELLS)
    rows = list(zip(*(by_cell(each)[chosen] for each in inches), strict=True))
    ours, index = timed(lambda: gd.pdsi(rain, pet, AWC, self_calibrating=True))
    looped, peer = timed(lambda: np.array([palmer.scpdsi(*row, *settings)[0] for row in rows]), repeats=1)
    print("Self-calibrating PDSI")
    report("geodrought", ours, cells)
    report(f"climate_indices, {len(rows)} cells one by one", looped * cells / len(rows), cells, ours)
    print(f"  {np.mean(abs(by_cell(index)[chosen] - peer) < 1e-3):.2%} of months within 0.001")


def broadcast_count(scores: np.ndarray) -> np.ndarray:
    return (scores[None] <= scores[:, None]).all(axis=2).sum(axis=1)


def count_by_window(scores: np.ndarray) -> np.ndarray:
    drier = np.ones((len(scores), len(scores)), bool)
    for window in np.ascontiguousarray(scores.T):
        drier &= window <= window[:, None]
    return np.count_nonzero(drier, axis=1)


def jdi_benchmark(rain: xr.DataArray) -> None:
    """The peers are handed the twelve SPIs and stop at the copula. geodrought's time is the whole index's."""
    cells, chosen = rain[0].size, spread(rain[0].size, LOOPED_CELLS)
    exact = rain.astype(float)
    scores = np.stack([by_cell(gd.spi(exact, k, limit=None))[chosen, 11:] for k in range(1, 13)], axis=-1)
    months = scores.shape[1]

    ours, index = timed(lambda: gd.jdi(rain))
    print("Empirical JDI")
    report("geodrought", ours, cells)
    for label, count in (("one broadcast", broadcast_count), ("a broadcast a window", count_by_window)):
        looped, counts = timed(lambda count=count: [count(each) for each in scores], repeats=1)
        report(f"NumPy, {label}, {len(chosen)} cells", looped * cells / len(chosen), cells, ours)
    peer = stats.norm.ppf(stats.rankdata(counts, "max", axis=1) / (months + 1))
    print(f"  largest difference {abs(by_cell(index)[chosen, 11:] - peer).max():.1e}")

    ours, _ = timed(lambda: gd.jdi(rain, "gaussian"), repeats=2)
    laws = [stats.multivariate_normal(cov=np.corrcoef(each.T), seed=0) for each in scores]
    picks = np.random.default_rng(0).integers((len(chosen), months), size=(INTEGRALS, 2))
    integrated, _ = timed(lambda: [laws[cell].cdf(scores[cell, month]) for cell, month in picks], repeats=1)
    print("Gaussian JDI")
    report("geodrought", ours, cells)
    label = f"scipy, {INTEGRALS} months scaled to a cell's {months:,}"
    report(label, integrated / INTEGRALS * months * cells, cells, ours)


def main() -> None:
    rain = start(__doc__, "climate_indices", "numpy", "scipy")
    pet = synthetic_pet(rain)
    spei_benchmark(rain, pet)
    palmer_benchmark(rain, pet)
    jdi_benchmark(rain)


if __name__ == "__main__":
    main()
