"""How often a map's pattern is called real, in synthetic climates that have none and in one that has.

    python benchmarks/chance.py [--best simulated pooled] [--records 8] [--years 60] [--side 10]

Each climate's records alternate between SPI-3 and SPI-12, and every second pair has gaps. A share counts
three droughts, or the return periods of 10 and 50 years.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
import xarray as xr
from climates import CLIMATES, HALVES, rain

import geodrought as gd

SCENARIOS = {3: [(3, 3), (6, 5), (9, 10)], 12: [(6, 5), (12, 10), (24, 25)]}


def with_gaps(record: xr.DataArray, seed: int) -> xr.DataArray:
    """The east lacks 3 % of its months and the west none. A third of the cells start up to 15 years late."""
    random, (months, *cells) = np.random.default_rng(seed), record.shape
    is_lost = random.random(record.shape) < np.linspace(0, 0.03, cells[1])
    start = random.integers(180, size=cells) * (random.random(cells) < 1 / 3)
    return record.where(~is_lost & (np.arange(months)[:, None, None] >= start))


def called_real(record: xr.DataArray, scale: int, best: str, seed: int) -> dict[str, float]:
    """For each kind of map, the share of those that could be tested."""
    asked = {"scenarios": SCENARIOS[scale], "return_periods": [10, 50], "best": best, "seed": seed}
    found = gd.skill(gd.spi, record, scale, **asked)
    keys = [name.removeprefix("chance_agreement_") for name in map(str, found) if name.startswith("chance")]
    margins = {key: found[f"pattern_agreement_{key}"] - found[f"chance_agreement_{key}"] for key in keys}
    return {key: float((each > 0).where(each.notnull()).mean()) for key, each in margins.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--best", nargs="+", default=["simulated", "pooled"])
    parser.add_argument("--records", type=int, default=8, help="of each climate")
    parser.add_argument("--years", type=int, default=60)
    parser.add_argument("--side", type=int, default=10, help="of the square of cells")
    asked = parser.parse_args()
    warnings.simplefilter("ignore", gd.DataWarning)
    for best in asked.best:
        rows = {}
        for climate in CLIMATES:
            for seed in range(asked.records):
                scale, has_gaps = (3, 12)[seed % 2], seed % 4 > 1
                record = rain(climate, asked.years, seed, asked.side)
                record = with_gaps(record, seed) if has_gaps else record
                rows[climate, scale, has_gaps, seed] = called_real(record, scale, best, seed)
        table = 100 * pd.DataFrame(rows).T.rename_axis(["climate", "scale", "gaps", "seed"])
        uniform = table.drop(HALVES)
        lines = [table.groupby("climate", sort=False).mean(), uniform.mean().to_frame("all uniform").T]
        lines += [uniform.groupby(by).mean().rename(f"uniform, {by} {{}}".format) for by in ("scale", "gaps")]
        print(f"Per cent called real, with best={best}\n{pd.concat(lines).round(1).to_string()}", flush=True)


if __name__ == "__main__":
    main()
