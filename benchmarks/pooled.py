"""Pooled copulas on synthetic climates: their error, and how often their intervals hold the truth.

    python benchmarks/pooled.py [--records N] [--years 40 100] [--missing SHARE] [--climates NAME ...]

The answer is the AND return period of the drought at a percentile of both duration and severity. The truth
is counted in 64,000 years. Each record is judged at 16 of its 256 cells.
"""

import argparse
import itertools
import warnings
from functools import cache

import climates
import numpy as np
import pandas as pd
import xarray as xr

import geodrought as gd

SCALES, PERCENTILES, SIDE = (1, 3, 12), (80, 95, 99), 16
JUDGED = {"lat": slice(1, None, 4), "lon": [1, 6, 9, 14]}


@cache
def truths(memory: str) -> dict[int, xr.Dataset]:
    """By scale: each percentile's ``duration``, ``severity`` and ``years``."""
    rain, found = climates.rain(memory, 1000, side=8, reach=0.01), {}
    for scale in SCALES:
        events = gd.find_events(gd.spi(rain, scale))
        sizes = events[["duration", "severity"]]
        truth = sizes.quantile(np.divide(PERCENTILES, 100), method="lower")
        counts = (sizes >= truth).to_dataarray().all("variable").sum(events.duration.dims)
        found[scale] = truth.assign(years=events.valid_months.sum() / 12 / counts)
    return found


def judged(climate: str, years: int, seed: int, missing: float) -> list[dict]:
    rain, rows = climates.rain(climate, years, seed, SIDE), []
    rain = rain.where(np.random.default_rng(seed).random(rain.shape) >= missing)
    for scale in SCALES:
        columns = [truths(memory)[scale] for memory in climates.memories(climate, SIDE)]
        truth = xr.concat(columns, rain.lon).isel(lon=JUDGED["lon"])
        model = gd.fit(gd.find_events(gd.spi(rain, scale)), pool=True)
        model = gd.DroughtModel.from_dataset(model.to_dataset().isel(JUDGED))
        drought = {"duration": truth.duration, "severity": truth.severity}
        error = np.log(model.return_period(**drought) / truth.years)
        lower, upper = model.interval("return_period", **drought).values()
        holds = (lower <= truth.years) & (truth.years <= upper)
        for level, percentile in enumerate(PERCENTILES):
            cells = zip(*(each.isel(quantile=level).values.ravel() for each in (error, holds)), strict=True)
            case = {"climate": climate, "years": years, "scale": scale, "percentile": percentile}
            rows += [case | {"error": one, "holds": held} for one, held in cells]
    return rows


def figures(table: pd.DataFrame, *by: str) -> pd.DataFrame:
    groups = table.groupby([*by, "percentile"])
    found = {
        "median ratio": np.exp(groups["error"].median()),
        "RMS of ln": groups["error"].agg(lambda errors: np.sqrt((errors**2).mean())),
        "intervals hold": groups["holds"].mean(),
    }
    return pd.DataFrame(found).unstack().round(2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=5, help="of each climate and length")
    parser.add_argument("--years", type=int, nargs="+", default=[40, 100])
    parser.add_argument("--missing", type=float, default=0.0, help="the share of months to leave out")
    parser.add_argument("--climates", nargs="+", choices=climates.CLIMATES, default=climates.CLIMATES)
    asked = parser.parse_args()
    warnings.simplefilter("ignore", gd.DataWarning)
    cases = itertools.product(asked.climates, asked.years, range(1, asked.records + 1))
    table = pd.DataFrame([row for case in cases for row in judged(*case, asked.missing)])
    print(f"All intervals hold the truth in {table['holds'].mean():.1%} of cases.\n")
    for by in (("climate", "scale"), ("years", "scale"), ("years",)):
        print(figures(table, *by).to_string(), end="\n\n")


if __name__ == "__main__":
    main()
