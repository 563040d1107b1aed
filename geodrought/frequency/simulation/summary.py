"""What a simulation keeps of each cell's record: its margins, its memory and its place."""

import numpy as np
import xarray as xr

from geodrought.core import metadata
from geodrought.core.blocks import Output, map_cells
from geodrought.core.compiler import Floats
from geodrought.core.status import Status
from geodrought.frequency import pooling
from geodrought.frequency.pooling import Pool
from geodrought.frequency.simulation import margins
from geodrought.frequency.simulation.generator import (
    BAND,
    MOMENTS,
    POWER,
    SEASON,
)
from geodrought.frequency.simulation.memory import BANDS, FOLDS, band_powers

FEWEST_MONTHS = 120
NOISE, MONTHS, PLACE = "band_power_noise", "effective_months", "place"  # these serve only for pooling


def generator_of(series: xr.DataArray, phase: int, family: int) -> xr.Dataset:
    """The margins and the memory of each cell. ``phase`` is the calendar month of the first step, from 0."""
    bands = {BAND: BANDS}
    outputs = {
        MOMENTS: Output(
            np.float32,
            metadata.number("Dry share, and mean, L-spread and L-skewness of the other amounts"),
            {SEASON: 12, "moment": len(margins.MOMENTS)},
        ),
        "record_months": Output(np.float32, metadata.number("Months that the generator rests on")),
        POWER: Output(np.float32, {}, bands),
        NOISE: Output(np.float32, {}, bands | {"fold": FOLDS}),
        MONTHS: Output(np.float32, {}, bands),
    }
    return map_cells(fit_generators, [series], ["time"], (phase, family), outputs)


def fit_generators(
    series: Floats, phase: int, family: int, moments: Floats, valid: Floats, *memory: Floats
) -> None:
    scores, gains = np.full((2, *series.shape), np.nan)
    margins.fit_months(series, phase, family, moments, scores, gains)
    valid[:] = (~np.isnan(scores)).sum(axis=1)
    deviations = margins.laws_of(np.nan_to_num(moments), family).deviation
    weights = np.sqrt(deviations / np.maximum(deviations.max(axis=1, keepdims=True), 1e-300))
    band_powers(scores, gains, weights[:, (np.arange(series.shape[1]) + phase) % 12], *memory)


def with_places(summary: xr.Dataset, pool: Pool) -> xr.Dataset:
    """Ready for pooling. A cell whose record is too short for a generator gets that ``status``."""
    status = summary["status"]
    is_known = summary[MOMENTS].notnull().all([SEASON, "moment"]) & summary[MONTHS].notnull().all(BAND)
    is_enough = (status != Status.FITTED) | (is_known & (summary["record_months"] >= FEWEST_MONTHS))
    status = status.where(is_enough, np.int8(Status.SHORT_CALIBRATION))
    return summary.assign({"status": status, PLACE: pooling.places_of(status, pool)})
