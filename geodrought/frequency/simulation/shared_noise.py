"""Take out the error that one short noise series gives to all cells alike.

20,000 years hold only a hundred droughts of a 200-year size, so their count is some 10 % off. Cells with
like seasons and memory share that error, and no mean over a map removes it. So a few trial cells of each
group are simulated again, each for longer and with noise of its own. A cell's table is then moved by

    Σ w Δ / (1 + Σ w),    w = exp(−d²/0.1)

where Δ is what a trial cell's table gained. Between two cells, d²/2 is about one less the correlation of
their simulated indices. This is the method of control variates.
"""

import numpy as np
import xarray as xr

from geodrought.core.compiler import Floats
from geodrought.frequency.simulation import counting, margins
from geodrought.frequency.simulation.generator import TABLE, simulated
from geodrought.frequency.simulation.memory import window_shares

TRIALS = 24  # in a group
_LONGER = 3
_ALIKE = 0.1


def traits_of(scale: int, moments: Floats, power: Floats, index_mean: Floats) -> Floats:
    """A point for each cell, from its months' spread, the bands that its window passes, and its mean."""
    seasons = moments[..., margins.SPREAD] * (1 - moments[..., margins.DRY_SHARE])
    seasons /= np.maximum(np.linalg.norm(seasons, axis=1, keepdims=True), 1e-30)
    return np.column_stack([seasons, np.sqrt(window_shares(power, scale)), index_mean.mean(axis=1)])


def gains_of(trials: xr.Dataset) -> xr.Variable:
    """Δ of each cell along ``trial``. Each group has ``TRIALS`` of them, one after another."""
    longer = trials.assign_attrs(simulated_years=_LONGER * trials.attrs["simulated_years"])
    stretches = xr.DataArray(1 + np.arange(trials.sizes["trial"]) % TRIALS, dims="trial")
    return simulated(longer, stretches)[TABLE].variable - simulated(trials)[TABLE].variable


def corrected(tables: Floats, traits: Floats, trial_traits: Floats, gains: Floats) -> Floats:
    """For some cells of one group."""
    distances = ((traits[:, None] - trial_traits) ** 2).sum(axis=2)
    weights = np.exp(-distances / _ALIKE) * ~np.isnan(gains[:, 0, 0])
    weights /= 1 + weights.sum(axis=1, keepdims=True)
    return moved(tables, np.tensordot(weights, np.nan_to_num(gains), 1))


def moved(tables: Floats, change: Floats) -> Floats:
    """Longer droughts stay rarer, and the deviations stay as they are."""
    tables = tables.copy()
    survival = tables[..., counting.LOG_SURVIVAL] + change[..., counting.LOG_SURVIVAL]
    tables[..., counting.LOG_SURVIVAL] = np.minimum.accumulate(survival, axis=-1)
    tables[..., counting.ROOT_MEAN] += change[..., counting.ROOT_MEAN]
    return tables
