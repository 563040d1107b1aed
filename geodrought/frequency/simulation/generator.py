"""Run the generator that a simulated model holds: as fitted, or with its errors added, for intervals.

A replicate moves each band's power, and each month's mean and spread, by a normal multiple of its standard
error. That also changes which droughts the noise gives, so an interval holds the simulation's own error too.

Last, the generator's form may be wrong. Its slow signals are normal, and a climate's may jump between
regimes. So a replicate also multiplies the logarithm of each chance by exp(a z), with z normal. a grows with
the share of the index's variance that memory of ten years or more adds. Its constants make intervals hold the
truth in synthetic climates.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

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
from geodrought.frequency.simulation.memory import BANDS, PERIODS, window_shares
from geodrought.frequency.stored_model import BOOTSTRAP

MOMENTS, POWER, ERROR = "generator_moments", "band_power", "band_power_error"
TABLE, DEFICITS = "simulated_droughts", "simulated_deficits"
SEASON, BAND, CLASS, PERIOD = "calendar_month", "memory_band", "duration_class", "deficit_period"
WITHIN = (SEASON, "moment", BAND, CLASS, "column", "deficit", PERIOD)
# By calendar month: the index's mean and deviation, its share of idle steps, and the normal amount.
SEASONS = ("index_mean", "index_deviation", "idle_share", "normal_amount")
INPUTS = ("status", "record_months", MOMENTS, POWER, ERROR, *SEASONS)
_DRAWS = BANDS + 12 + 12 + 2  # for the bands, the months' spreads and means, the index's mean, and the form
_FORM_ERROR, _FORM_ERROR_OF_DRIFT = 0.0035, 0.15


class Plan(NamedTuple):
    """What a model's attributes say of its simulation."""

    family: int
    rules: counting.Rules
    skips_idle: bool
    seed: int
    years: int

    @classmethod
    def of(cls, attrs: Mapping[Any, Any]) -> "Plan":
        limit, onset = (np.inf if attrs[key] == "none" else float(attrs[key]) for key in ("limit", "onset"))
        rules = counting.Rules(
            int(attrs["scale"]),
            attrs["distribution"] == "log-logistic",
            float(attrs["zero_position"]),
            limit,
            float(attrs["threshold"]),
            onset,
            attrs["from_onset"] == "true",
            int(attrs["min_duration"]),
            int(attrs["merge_gap"]),
            attrs["severity"] == "absolute",
        )
        noise = int(attrs["simulation_seed"]), int(attrs["simulated_years"])
        return cls(int(attrs["generator_family"]), rules, attrs["idle"] == "skip", *noise)


def simulated(model: xr.Dataset, stretch: xr.DataArray | None = None) -> xr.Dataset:
    """What the answers need. ``stretch`` numbers each cell's part of the noise, if that is not the first."""
    return _run(model, stretch, np.zeros((1, _DRAWS))).isel({BOOTSTRAP: 0})


def replicates(model: xr.Dataset, samples: int, seed: int) -> xr.Dataset:
    """The same along ``bootstrap``. Each error takes evenly spaced normal scores, in an order of its own."""
    scores = np.tile(special.ndtri((np.arange(samples) + 0.5) / samples), (_DRAWS, 1))
    return _run(model, None, np.random.default_rng(seed).permuted(scores, axis=1).T)


def _run(model: xr.Dataset, stretch: xr.DataArray | None, draws: Floats) -> xr.Dataset:
    def output(title: str, sizes: Mapping[str, int], units: str = "1") -> Output:
        return Output(np.float32, metadata.number(title, units=units), {BOOTSTRAP: len(draws), **sizes})

    table = {CLASS: len(counting.SHORTEST), "column": len(counting.COLUMNS)}
    deficits = {"deficit": 2, PERIOD: len(counting.DEFICIT_YEARS)}
    outputs = {
        TABLE: output("Log of the chance of lasting so long; mean and deviation of root intensity", table),
        "mean_interarrival": output("Mean time between droughts", {}, MONTHS),
        "longest_counted": output("Return period beyond which the tail is fitted", {}, YEARS),
        DEFICITS: output("Deficit of each return period, in the record's units and in per cent", deficits),
    }
    inputs = [*(model[name] for name in INPUTS), xr.DataArray(0) if stretch is None else stretch]
    found = map_cells(simulate_cells, inputs, WITHIN, (Plan.of(model.attrs), draws), outputs)
    return found.assign_coords(
        {
            CLASS: (CLASS, counting.SHORTEST, VARIABLES["duration"] | {"long_name": "Shortest duration"}),
            PERIOD: (PERIOD, counting.DEFICIT_YEARS, metadata.number("Return period", units=YEARS)),
        }
    )


def simulate_cells(status: Floats, *given: Any) -> None:
    """Takes the other ``INPUTS``, the stretches, the plan and the draws, and then fills the outputs."""
    rows, (plan, every_draw, *outputs) = np.flatnonzero(status == Status.FITTED), given[len(INPUTS) :]
    months, moments, power, error, mean, deviation, idle, normal, stretches = (
        each[rows] for each in given[: len(INPUTS)]
    )
    scale, noise = plan.rules.scale, long_record.band_noise(plan.seed)
    normals = long_record.window_totals(normal, scale)
    # Where the calibration is of other years, the index's mean is itself an estimate.
    mean_error = deviation * (mean.any(axis=1) * np.sqrt(scale * power[:, -1] / months))[:, None]
    added = window_shares(power, scale) - window_shares(np.ones(BANDS), scale)
    drift = np.maximum(added[:, PERIODS.index(120) :].sum(axis=1, keepdims=True), 0.0)
    for replicate, draws in enumerate(every_draw if len(rows) else ()):
        own_power = power * np.exp(draws[:BANDS] * error / np.maximum(power, error + 1e-9))
        laws = margins.laws_of(_disturbed(moments, months / 12, draws[BANDS:-2], plan.family), plan.family)
        generators = long_record.generators_of(laws, own_power, scale)
        seasons = np.stack([mean + draws[-2] * mean_error, deviation, idle * plan.skips_idle], axis=-1)
        found = [np.full(each[rows, replicate].shape, np.nan) for each in outputs]
        counting.count_droughts(
            noise, stretches, generators, seasons, normals, plan.rules, plan.years, *found
        )
        found[0][..., counting.LOG_SURVIVAL] *= np.exp(
            draws[-1] * (_FORM_ERROR + _FORM_ERROR_OF_DRIFT * drift)
        )
        for output, values in zip(outputs, found, strict=True):
            output[rows, replicate] = values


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
