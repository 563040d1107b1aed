"""Run the generator that a simulated model holds: as fitted, or with its errors added, for intervals.

A replicate moves each band's power, and each month's mean and spread, by a normal multiple of its standard
error. It also takes other noise. So an interval holds the error of the record and that of the simulation.
"""

from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from geodrought.core import metadata
from geodrought.core.blocks import Output, map_cells
from geodrought.core.compiler import Floats
from geodrought.core.status import Status
from geodrought.events.run_theory import MONTHS, VARIABLES
from geodrought.frequency.return_periods.questions import YEARS
from geodrought.frequency.simulation import counting, long_record, margins
from geodrought.frequency.simulation.memory import BANDS
from geodrought.frequency.stored_model import BOOTSTRAP

POWER, ERROR = "band_power", "band_power_error"
TABLE, DEFICITS = "simulated_droughts", "simulated_deficits"
CLASS, PERIOD = "duration_class", "deficit_period"
WITHIN = ("calendar_month", "moment", "memory_band", CLASS, "column", "deficit", PERIOD)
# By calendar month: the index's mean and deviation, 1 if its zeros are idle, and the normal amount.
SEASONS = ("index_mean", "index_deviation", "idle_season", "normal_amount")
INPUTS = ("status", "record_months", "generator_moments", POWER, ERROR, *SEASONS)


def simulated(model: xr.Dataset, replicates: int = 0, seed: int = 0) -> xr.Dataset:
    """What the answers need. With ``replicates``, drawn by ``seed``, it has the dimension ``bootstrap``."""
    attrs, extra = model.attrs, {BOOTSTRAP: replicates} if replicates else {}
    table = {CLASS: len(counting.SHORTEST), "column": len(counting.COLUMNS)}
    deficits = {"deficit": 2, PERIOD: len(counting.DEFICIT_YEARS)}
    titles = {
        TABLE: (
            "Log of the chance of lasting so long; mean and deviation of the root of intensity",
            "1",
            table,
        ),
        "mean_interarrival": ("Mean time between droughts", MONTHS, {}),
        "longest_counted": ("Return period beyond which the tail is fitted", YEARS, {}),
        DEFICITS: ("Deficit of each return period, in the record's units and in per cent", "1", deficits),
    }
    outputs = {
        name: Output(np.float32, metadata.number(title, units=units), extra | sizes)
        for name, (title, units, sizes) in titles.items()
    }
    noise = int(attrs["simulation_seed"]), int(attrs["simulated_years"])
    arguments = (
        int(attrs["generator_family"]),
        _rules(attrs),
        attrs["idle"] == "skip",
        *noise,
        replicates,
        seed,
    )
    found = map_cells(simulate_cells, [model[name] for name in INPUTS], WITHIN, arguments, outputs)
    return found.assign_coords(
        {
            CLASS: (CLASS, counting.SHORTEST, VARIABLES["duration"] | {"long_name": "Shortest duration"}),
            PERIOD: (PERIOD, counting.DEFICIT_YEARS, metadata.number("Return period", units=YEARS)),
        }
    )


def _rules(attrs: dict[Any, Any]) -> counting.Rules:
    return counting.Rules(
        int(attrs["scale"]),
        float(attrs["zero_position"]),
        np.inf if attrs["limit"] == "none" else float(attrs["limit"]),
        float(attrs["threshold"]),
        np.inf if attrs["onset"] == "none" else float(attrs["onset"]),
        attrs["from_onset"] == "true",
        int(attrs["min_duration"]),
        int(attrs["merge_gap"]),
        attrs["severity"] == "absolute",
    )


def simulate_cells(status: Floats, *given: Any) -> None:
    """Takes the other ``INPUTS``, the arguments and the outputs that ``simulated`` names."""
    rows = np.flatnonzero(status == Status.FITTED)
    months, moments, power, error, *seasonal, normal = (each[rows] for each in given[: len(INPUTS) - 1])
    family, rules, skips_idle, noise_seed, years, replicates, seed, *outputs = given[len(INPUTS) - 1 :]
    seasonal[-1] = seasonal[-1] * skips_idle
    seasons, normals = np.stack(seasonal, axis=-1), long_record.window_totals(normal, rules.scale)
    for replicate, draws in enumerate(_draws(replicates, seed) if len(rows) else ()):
        own_power = power * np.exp(draws[:BANDS] * error / np.maximum(power, error))
        laws = margins.laws_of(_disturbed(moments, months / 12, draws[BANDS:-1], family), family)
        own_seasons = seasons.copy()
        # Where the calibration is of other years, the index's mean is itself an estimate.
        is_shifted = seasons[..., 0].any(axis=1) * np.sqrt(rules.scale * np.maximum(power[:, -1], 0) / months)
        own_seasons[..., 0] += draws[-1] * is_shifted[:, None] * seasons[..., 1]
        targets = [each[:, replicate] if replicates else each for each in outputs]
        found = [np.full(each[rows].shape, np.nan) for each in targets]
        generators = long_record.generators_of(laws, own_power, rules.scale)
        stretch = (replicate + 1) if replicates else 0
        noise = long_record.band_noise(noise_seed)
        counting.count_droughts(noise, generators, own_seasons, normals, rules, years, stretch, *found)
        for target, values in zip(targets, found, strict=True):
            target[rows] = values


def _draws(replicates: int, seed: int) -> Floats:
    """A row for each replicate. Each column holds evenly spaced normal scores, in an order of its own."""
    count = max(replicates, 1)
    scores = np.tile(special.ndtri((np.arange(count) + 0.5) / count), (BANDS + 25, 1))
    return np.random.default_rng(seed).permuted(scores, axis=1).T


def _disturbed(moments: Floats, years: Floats, draws: Floats, family: int) -> Floats:
    """The mean has the error σ/√n, and the ratio of spread to mean about 0.7/√n of itself."""
    moments = moments.copy()
    amounts = np.maximum(years[:, None] * (1 - moments[..., margins.DRY_SHARE]), 1.0)
    moments[..., margins.SPREAD] *= np.exp(0.7 * draws[:12] / np.sqrt(amounts))
    if family != margins.SIGNED:
        variation = moments[..., margins.SPREAD] / np.maximum(moments[..., margins.MEAN], 1e-300)
        change = np.exp(np.sqrt(np.pi / amounts) * variation * draws[12:])
        moments[..., [margins.MEAN, margins.SPREAD]] *= change[..., None]
    return moments
