"""CPU time per cell of SPI and the fit, warm and on one core, beside peers in the same run.

    python benchmarks/per_cell.py [--cells 2000] [--months 1440]

The rain is synthetic. Every program gets every cell, and their answers are compared as well.
"""

from timing import FIRST_YEAR, by_cell, report, start, timed

# isort: split
import itertools
from functools import partial

import numpy as np
import pyvinecopulib as pv
import xarray as xr
from climate_indices import compute, indices
from scipy import stats

import geodrought as gd

MARGINALS = {
    "exponential": stats.expon,
    "gamma": stats.gamma,
    "weibull": stats.weibull_min,
    "lognormal": stats.lognorm,
}
COPULAS = ("clayton", "frank", "gumbel", "joe", "gaussian")


def spi_benchmark(rain: xr.DataArray) -> None:
    cells, last_year = rain[0].size, int(rain.time.dt.year[-1])
    settings = 12, indices.Distribution.gamma, FIRST_YEAR, FIRST_YEAR, last_year, compute.Periodicity.monthly
    rows = by_cell(rain)
    ours, index = timed(lambda: gd.spi(rain, scale=12))
    looped, peer = timed(lambda: np.array([indices.spi(row, *settings) for row in rows]))
    whole, _ = timed(lambda: indices.spi(rain.values, *settings, spatial_time_major=True))
    print("SPI, scale 12")
    report("geodrought", ours, cells)
    report("climate_indices, cell by cell", looped, cells, ours)
    report("climate_indices, the whole grid in one call", whole, cells, ours)
    difference = np.nanmax(abs(by_cell(index) - peer))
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
    default, _ = timed(lambda: gd.fit(events))
    peer_fit(samples[0], controls)
    looped, peer = timed(lambda: [peer_fit(sample, controls) for sample in samples], repeats=1)
    print(f"Fit of four marginals and five copulas, scale 6, {events.n_events.mean():.0f} events a cell")
    for label, seconds in (
        ('geodrought, ties="ignore"', ours),
        ("geodrought, whole months", censored),
        ("geodrought's defaults: five candidates, whole months", default),
    ):
        report(label, seconds, cells)
        report("  scipy.stats and pyvinecopulib", looped, cells, seconds)
    fitted = model.to_dataset()
    names = np.array(fitted.copula_family.flag_meanings.split())[fitted.copula_family.values.ravel()]
    same = names == np.array([name for name, _ in peer])
    error = abs(fitted.copula_theta.values.ravel() / np.array([theta for _, theta in peer]) - 1)[same]
    print(f"  same copula in {same.mean():.1%} of cells; median relative gap in theta {np.median(error):.1e}")


def other_costs(rain: xr.DataArray) -> None:
    """What has no peer, on twenty cells."""
    events = gd.find_events(gd.spi(rain[:, 0], scale=6))
    model, four = gd.fit(events), ("duration", "severity", "interarrival", "peak")
    tasks = {
        "fit of all 20 marginals and 14 copulas": lambda: gd.fit(events, marginals="all", copulas="all"),
        "200 refits for intervals": model.bootstrap,
        "goodness of fit by 200 samples": model.goodness_of_fit,
    }
    for count, structure in itertools.product((3, 4), ("nested", "vine")):
        joint = gd.fit(events, four[:count], structure=structure)
        label, event = f"{count} variables, {structure}", dict(zip(four[:count], (9, 7, 12, 1), strict=False))
        tasks[f"{label}: fit"] = partial(gd.fit, events, four[:count], structure=structure)
        tasks[f"{label}: Kendall period"] = partial(joint.return_period, kind="kendall", **event)
        tasks[f"{label}: design event"] = partial(joint.design_event, 50)
    print("Other tasks, scale 6")
    for label, task in tasks.items():
        report(label, timed(task, repeats=2)[0], rain.sizes["lon"])


def main() -> None:
    rain = start(__doc__, "climate_indices", "scipy", "pyvinecopulib")
    spi_benchmark(rain)
    fit_benchmark(rain)
    other_costs(rain)


if __name__ == "__main__":
    main()
