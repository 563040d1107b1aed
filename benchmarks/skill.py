"""How well the map from one half of a real record predicts the other half.

    GEODROUGHT_TEST_DATA=FOLDER python benchmarks/skill.py [copula] [pooled] [simulated] [--records NAME ...]

Prints the held-out deviance and the pattern agreement, as means over three SPI-3 and three SPI-12 droughts.
Cells with under 8 mm a month are left out. The halves are cut by hand, and all cells count. --as-run takes
gd.skill instead, which samples the cells as a run does, and also tests each pattern and the 50-year deficit.
"""

import argparse
import os
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import geodrought as gd
from geodrought.core.status import Quality
from geodrought.frequency.skill.measures import droughts_reaching, held_out_deviance, pattern_agreement

SCENARIOS = {3: ((3, 2), (6, 5), (10, 10)), 12: ((6, 3), (12, 10), (24, 25))}
RECORDS = {
    "stations": "Iranian stations with 90 % of the months of 1966-2017",
    "awap": "AWAP, 1910-2009; before that, many cells hold years of false zeros",
    "gpcc": "GPCC, 1946-2015, without the cells that repeat a climatology",
    "awap-all": "AWAP, 1900-2009",
    "gpcc-all": "GPCC, 1946-2015",
}
Estimator = Callable[[xr.DataArray, int], gd.DroughtModel]  # of rain and a scale
ESTIMATORS: dict[str, Estimator] = {
    "copula": lambda rain, scale: gd.fit(gd.find_events(gd.spi(rain, scale))),
    "pooled": lambda rain, scale: gd.fit(gd.find_events(gd.spi(rain, scale)), pool=True),
    "simulated": lambda rain, scale: gd.simulate(gd.spi, rain, scale=scale),
}


@cache
def record(name: str) -> xr.DataArray:
    data = Path(os.environ["GEODROUGHT_TEST_DATA"])
    if name == "stations":
        table, places = (data / f"stations/iran_77_{each}.csv" for each in ("precip_wide", "locations"))
        rain = gd.open_stations(table, locations=places, period=(1966, 2017)).precip
        rain = rain.sel(station=rain.notnull().mean("time") >= 0.9)
    elif name.startswith("awap"):
        years = (1910, 2009) if name == "awap" else None
        rain = gd.open_grid(data / "grids/awap_australia.nc", period=years).precip.load()
    else:
        rain = gd.open_grid(data / "grids/gpcc_africa_mideast.nc", period=(1946, 2015)).precip.load()
        if name == "gpcc":
            rain = rain.where(gd.spi_dataset(rain).quality & Quality.REPEATED_YEARS == 0)
    return rain.where(rain.mean("time") >= 8)


def measures(rain: xr.DataArray, estimator: Estimator) -> pd.DataFrame:
    """A row for each drought."""
    middle, rows = rain.sizes["time"] // 24 * 12, {}
    halves = rain.isel(time=slice(middle)), rain.isel(time=slice(middle, None))
    for scale, droughts in SCENARIOS.items():
        events = [gd.find_events(gd.spi(half, scale)) for half in halves]
        models = [estimator(half, scale) for half in halves]
        years = [each.valid_months / 12 for each in events]
        for duration, severity in droughts:
            drought = {"duration": duration, "severity": severity}
            periods = [model.return_period(**drought).transpose(*years[0].dims) for model in models]
            counts = [droughts_reaching(each, drought) for each in events]
            rows[scale, duration, severity] = {
                "deviance": held_out_deviance(periods, counts, years),
                "agreement": pattern_agreement(*periods),
            }
    return pd.DataFrame(rows).T.rename_axis(["scale", "duration", "severity"])


def as_run(rain: xr.DataArray, estimator: str) -> pd.DataFrame:
    """A row for each map."""
    best, rows = estimator.replace("copula", "pooled"), {}
    for scale, droughts in SCENARIOS.items():
        found = gd.skill(gd.spi, rain, scale, scenarios=droughts, return_periods=50, best=best)
        maps = {"copula" if estimator == "copula" else "best": droughts}
        maps |= {key: ["50 years"] for key in ("deficit", "deficit_percent") if estimator == "simulated"}
        for key, labels in maps.items():
            names = {"deviance": "held_out_deviance", "agreement": "pattern_agreement"}
            names["chance"] = "chance_agreement"
            columns = {title: found.get(f"{name}_{key}", np.nan) for title, name in names.items()}
            rows[key, scale] = pd.DataFrame(columns, [*map(str, labels)])
    table = pd.concat(rows, names=["map", "scale", "drought"]).sort_index(level=0, sort_remaining=False)
    return table.assign(real=table.agreement > table.chance)


def worst_droughts() -> None:
    rain = gd.open_grid(
        Path(os.environ["GEODROUGHT_TEST_DATA"], "grids/gpcc_africa_mideast.nc")
    ).precip.load()
    print("GPCC's cells whose worst drought is given over 100 times the record's length, by seed")
    for scale in (1, 3, 12):
        worst, shares = gd.worst_event(gd.find_events(gd.spi(rain, scale))), []
        for seed in range(3):
            model = gd.simulate(gd.spi, rain, scale, seed=seed)
            years = model.return_period(duration=worst.duration, severity=worst.severity)
            shares.append(f"{(years > 100 * rain.sizes['time'] / 12).sum() / years.count():.1%}")
        print(f"  SPI-{scale}: {', '.join(shares)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("estimators", nargs="*", metavar="|".join(ESTIMATORS))
    parser.add_argument("--records", nargs="+", choices=RECORDS, default=list(RECORDS))
    parser.add_argument("--each", action="store_true", help="also print each drought's figures")
    parser.add_argument("--as-run", action="store_true")
    parser.add_argument("--worst", action="store_true", help="only judge GPCC's worst droughts")
    asked = parser.parse_args()
    warnings.simplefilter("ignore", gd.DataWarning)
    if asked.worst:
        return worst_droughts()
    print(f"{'estimator':<10} {'deviance':>8} {'agreement':>9}  record")
    for estimator in asked.estimators or ESTIMATORS:
        for name in asked.records:
            rain = record(name)
            table = as_run(rain, estimator) if asked.as_run else measures(rain, ESTIMATORS[estimator])
            of_droughts = table.drop(["deficit", "deficit_percent"], errors="ignore")
            deviance, agreement = of_droughts[["deviance", "agreement"]].mean(skipna=False)
            print(f"{estimator:<10} {deviance:>8.3f} {agreement:>9.3f}  {RECORDS[name]}")
            if asked.each or asked.as_run:
                print(table.round(2), end="\n\n")


if __name__ == "__main__":
    main()
