"""How near the best estimate comes to the truth, in the synthetic climates of climates.py.

    python benchmarks/best_estimates.py [estimates] [gaps] [cost] [--domains 8]

The truth is counted by gd.spi and gd.find_events in 512,000 years of each climate. An event is a percentile
of both duration and severity, and the target is its AND return period. Each domain has 16 x 16 cells, a
record of its own and a seed of its own.
"""

import timing  # isort: skip

import argparse
import itertools
import tracemalloc
from functools import cache

import climates
import numpy as np
import pandas as pd
import xarray as xr

import geodrought as gd

SCALES, LENGTHS, PERCENTILES = (1, 3, 12), (100, 40), (80, 95, 99)
DEFICIT_YEARS = 50
FIRST_SEED = 100  # lower seeds gave the records on which the constants of the method were chosen


@cache
def counted(memory: str) -> xr.Dataset:
    """Along scale and percentile: each event and its return period; and the 50-year deficit."""
    rain, parts = climates.rain(memory, 2000, reach=1e-3), []
    for scale in SCALES:
        index = gd.spi(rain, scale)
        events = gd.find_events(index)
        duration, severity = (
            events[name].values[events.incomplete == 0] for name in ("duration", "severity")
        )
        months, size = (
            np.percentile(each, PERCENTILES, method="inverted_cdf") for each in (duration, severity)
        )
        years = events.valid_months.sum().item() / 12
        counts = ((duration >= months[:, None]) & (severity >= size[:, None])).sum(axis=1)

        sums = rain.rolling(time=scale).sum().groupby("time.month")
        shortfalls, is_dry = (
            (each.values.reshape(len(rain), -1).T.ravel()) for each in (sums.mean() - sums, index < 0)
        )
        starts = np.flatnonzero(is_dry[1:] & ~is_dry[:-1]) + 1
        deficits = np.sort(np.maximum.reduceat(np.where(is_dry, shortfalls, 0), starts))
        columns = {"duration": months, "severity": size, "years": years / counts}
        part = xr.Dataset({name: ("percentile", values) for name, values in columns.items()})
        parts.append(part.assign(deficit=deficits[-round(years / DEFICIT_YEARS)]))
    return xr.concat(parts, "scale").assign_coords(scale=[*SCALES], percentile=[*PERCENTILES])


def truth(climate: str, scale: int, rain: xr.DataArray) -> xr.Dataset:
    columns = [counted(each).sel(scale=scale) for each in climates.memories(climate, rain.sizes["lon"])]
    return xr.concat(columns, rain.lon)


def one_domain(climate: str, years: int, scale: int, seed: int) -> pd.DataFrame:
    """For each cell, ln(estimate/truth); and for eight of them, 1 if an interval holds the truth."""
    rain = climates.rain(climate, years, seed)
    true, model = truth(climate, scale, rain), gd.simulate(gd.spi, rain, scale, seed=seed)
    errors = np.log(model.return_period(duration=true.duration, severity=true.severity) / true.years)
    deficit = np.log(model.design_deficit(DEFICIT_YEARS).design_deficit / true.deficit)
    some, true = model.sel(lat=rain.lat[3::8], lon=rain.lon[2::4]), true.sel(lon=rain.lon[2::4])
    ends = some.bootstrap(19, seed).interval("return_period", duration=true.duration, severity=true.severity)
    holds = (ends.return_period_and_lower <= true.years) & (true.years <= ends.return_period_and_upper)
    columns = {each: errors.sel(percentile=each) for each in PERCENTILES} | {"deficit": deficit}
    columns |= {f"holds {each}": holds.sel(percentile=each).reindex_like(deficit) for each in PERCENTILES}
    table = pd.DataFrame({name: each.values.ravel().astype(float) for name, each in columns.items()})
    return table.assign(climate=climate, years=years, scale=scale)


def estimates(domains: int) -> None:
    cases = itertools.product(climates.CLIMATES, LENGTHS, SCALES, range(FIRST_SEED, FIRST_SEED + domains))
    rows = pd.concat(itertools.starmap(one_domain, cases)).set_index(["years", "climate", "scale"])
    errors = rows[[*PERCENTILES, "deficit"]].groupby(level=[0, 1, 2], sort=False)
    table = {
        "median ratio": np.exp(errors.median()),
        "RMS of its logarithm": errors.agg(lambda values: np.sqrt(np.mean(values**2))),
    }
    print(pd.concat(table, axis=1).round(2).to_string(), "\nPer cent of 90 % intervals that hold the truth")
    holds = 100 * rows.filter(like="holds").groupby(level=[0, 1], sort=False).mean()
    print(holds.assign(all=holds.mean(axis=1)).round(0).to_string())


def gaps(domains: int) -> None:
    print("Return period of the 95th-percentile drought with missing months, over that without; short memory")
    for scale, share in itertools.product(SCALES, (0.03, 0.2)):
        true, ratios = counted("short memory").sel(scale=scale, percentile=95), []
        for seed in range(domains):
            rain = climates.rain("short memory", 100, seed)
            records = rain.where(np.random.default_rng(seed).random(rain.shape) > share), rain
            models = (gd.simulate(gd.spi, each, scale) for each in records)
            gappy, whole = (
                each.return_period(duration=true.duration, severity=true.severity) for each in models
            )
            ratios.append(gappy / whole)
        print(f"  scale {scale:2}, {share:4.0%} missing: median {np.nanmedian(ratios):.3f}")


def cost(_: int) -> None:
    """CPU time, on 1,024 cells."""
    for years, scale in itertools.product(LENGTHS, SCALES):
        rain = climates.rain("short memory", years, side=32)
        events = gd.find_events(gd.spi(rain, scale))
        fit = timing.timed(lambda: gd.fit(events))[0]  # noqa: B023
        simulation = timing.timed(lambda: gd.simulate(gd.spi, rain, scale))[0]  # noqa: B023
        each = f"{1e3 * simulation / 1024:.2f} ms a cell against {1e3 * fit / 1024:.2f}"
        print(f"{years:3} years, scale {scale:2}: {each}, a ratio of {simulation / fit:.1f}")
    block = climates.rain("short memory", 40, side=32).chunk()
    for blocks in (2, 8, 32):
        rain = xr.concat([block.assign_coords(lon=block.lon / 2 + 8 * i) for i in range(blocks)], "lon")
        tracemalloc.start()
        gd.simulate(gd.spi, rain, 12, years=1000).return_period(duration=24).compute(scheduler="sync")
        print(f"{1024 * blocks:6,} lazy cells: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB at most")
        tracemalloc.stop()


if __name__ == "__main__":
    parts = {each.__name__: each for each in (estimates, gaps, cost)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(parts))
    parser.add_argument("--domains", type=int, default=8)
    asked = parser.parse_args()
    for name in asked.parts or parts:
        parts[name](asked.domains)
